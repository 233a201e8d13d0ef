"""RLS beside a nominal model, and the choice of which one is flown (docs/theory.md, section 6)."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...records import Floats
from ..config import Forgetting, PcacConfig
from ..kernels.ftest import compare
from ..kernels.jit import bind, kernel
from .carima import History, learn, predict, realize_ahead
from .estimator import IncrementalEstimator
from .tuning import SUPERVISION, RateTuning

FORGETTING = Forgetting(eta=0.1, tau_n=10, tau_d=200, alpha=0.001)
# Its F-test's scale and threshold. SciPy would cost each loop's node 25 MB to work them out.
CRITICAL_VALUES = (1.0, 1.7671586144940312)

_TAU_N, _ETA = FORGETTING.tau_n, FORGETTING.eta
_STATISTICS = np.dtype(
    [
        ("variance", float),  # of RLS's error
        ("excitation", float),  # the mean square of the control's term in the prediction
        ("own", float),  # the mean square error over informative samples
        ("rival", float),  # the nominal model's
        ("unforced", float),  # RLS's, without the control's term
        ("evidence", float),  # how many such samples there have been
        ("samples", float),  # that the F-test has had
        ("floor", float),  # of noise, with a sign that alternates
    ]
)


class _Learner(NamedTuple):
    theta: Floats
    root: Floats
    nominal: Floats
    statistics: Any  # one record of _STATISTICS
    errors: Floats  # the F-test's window, and as much room for its work
    work: Floats


class SupervisedEstimator(IncrementalEstimator):
    """Both models predict from one history, and are judged on the first output."""

    def __init__(self, config: PcacConfig, tuning: RateTuning, longest_wait: int) -> None:
        super().__init__(config, longest_wait)
        self.nominal = np.zeros(len(self.theta))
        """Coefficients that the owner may rewrite."""
        self.trusted = False
        """Whether the plan is made on what RLS has learned."""
        self.bears_out_its_sign = False
        """Whether RLS predicts clearly better with G than without."""
        self.learning, self.probed = True, False
        """Whether RLS may learn, and whether the control is known to be excited."""
        self._pause_after_hole = SUPERVISION.steps_after_hole
        self._tuning = tuning
        records = np.zeros(1, _STATISTICS)
        self._statistics = records[0]
        records["floor"] = tuning.noise_floor
        records["variance"] = (SUPERVISION.outlier * tuning.noise_floor) ** 2
        rooms = np.zeros((2, 1, FORGETTING.tau_d + 1)), np.zeros((4, len(self.root)))
        learner = _Learner(self.theta, self.root, self.nominal, records, *rooms)
        self._supervise = bind(_supervise, self.history, learner, then=(0, False))
        self._predict = bind(predict, self.history, self.theta, then=(0, 0, 0))
        forms = *self._forms, self.nominal, np.zeros(len(self.root))
        self._realize_nominal = bind(realize_ahead, *forms, then=(0,))
        self._first_root, self._most_trace = self.root.copy(), 0.0
        self._trial_steps = 0  # that are left, of a sign that it was told to take
        self._trial_errors = np.zeros(2)  # their sums of squares: with that sign, and the former
        self._dissents = False  # whether it has gone back to the former
        self._error_ratio = 1.0  # of the mean squares, RLS's over the nominal model's

    @property
    def outdone(self) -> bool:
        return self._error_ratio > SUPERVISION.outdone

    def restart(self, theta: Floats, root: Floats) -> None:
        """RLS starts again from these coefficients, with the covariance root' root."""
        self.theta[:], self.root[:] = theta, root
        self._first_root = root
        self._most_trace = SUPERVISION.most_inflation * float(np.vdot(root, root))
        self.reopen_contest()

    def reverse(self) -> None:
        """The control is said to act the other way now. All else stays as it was learned."""
        if not self._dissents:
            self._turn_round()
            self._trial_steps = SUPERVISION.trial_steps * self.trusted
            self._trial_errors[:] = SUPERVISION.trial_doubt * self._statistics["variance"]
        self._dissents = False

    def reopen_contest(self) -> None:
        """The nominal model flies until RLS has shown anew that it predicts better."""
        statistics = self._statistics
        statistics["own"] = statistics["rival"] = statistics["unforced"] = statistics["variance"]
        statistics["evidence"], self._error_ratio = 0.0, 1.0
        self.trusted = self.bears_out_its_sign = False
        self._trial_steps, self._dissents = 0, False

    def realize(self) -> None:
        (self._realize if self.trusted else self._realize_nominal)(self.wait)

    def _turn_round(self) -> None:
        self.theta[-self._order * len(self.y) :] *= -1.0
        self.root[:, -self._order :] *= -1.0

    def _judge_sign(self) -> None:
        """A mode that the nominal model lacks can pass there for a reversal, but not here."""
        self._trial_steps -= 1
        if self._trial_steps < SUPERVISION.trial_steps - SUPERVISION.blind_steps:
            error, control_term = self.error[0], self._predict(self.wait, 0, 0)[1]
            self._trial_errors += error**2, (error + 2 * control_term) ** 2
            told, former = self._trial_errors
            if told > SUPERVISION.sign_margin * former:
                self._turn_round()
                self._trial_steps, self._dissents = 0, True
            elif former > SUPERVISION.sign_margin * told:
                self._trial_steps = 0

    def _predicts_better(self, evidence: float) -> bool:
        ratio, tuning = self._error_ratio, self._tuning
        if self.trusted:
            return ratio < SUPERVISION.hysteresis * tuning.hand_over
        if evidence > SUPERVISION.least_evidence:
            return ratio < tuning.hand_over
        early = evidence > SUPERVISION.early_evidence and ratio < tuning.early_hand_over
        return early and self.bears_out_its_sign

    def _learn(self) -> None:
        if self._trial_steps:
            self._judge_sign()
        elif self.learning:
            self.beta, self._error_ratio, forcing, evidence = self._supervise(
                self.wait, self.probed
            )
            self.bears_out_its_sign = forcing > SUPERVISION.least_forcing
            self.trusted = self._predicts_better(evidence)
            # Forgetting also inflates the directions that flight never excites. So once it has
            # gone this far, the covariance is reset to the prior's.
            if self.beta > 1.0 and np.vdot(self.root, self.root) > self._most_trace:
                self.root[:] = self._first_root


@kernel
def _supervise(
    history: History, learner: _Learner, wait: int, probed: bool
) -> tuple[float, float, float, float]:
    """Equations 10 and 12. Returns beta, the two ratios of errors, and the evidence."""
    now, steps = learner.statistics[0], SUPERVISION.excitation_steps
    control_term = predict(history, learner.theta, wait, 0, 0)[1]
    error = history.error[0]
    rival = history.outputs[0, 0] - predict(history, learner.nominal, wait, 0, 0)[0]
    now["excitation"] += (control_term**2 - now["excitation"]) / steps
    # Closed-loop data with no excitation identifies the controller, not the plant.
    power = (now["excitation"] / now["variance"]) ** 2
    weight = 1.0 if probed else power / (1.0 + power)
    usual = min(error**2, SUPERVISION.outlier**2 * now["variance"])
    variance = now["variance"] + (usual - now["variance"]) / SUPERVISION.variance_steps
    now["variance"] = variance = max(variance, now["floor"] ** 2)
    # The F-test is scale-free, so it is given a floor of noise, or rounding would fire it.
    now["floor"], now["samples"] = -now["floor"], now["samples"] + 1
    tested, (scale, threshold) = learner.work[0, :1], CRITICAL_VALUES
    tested[0] = error + now["floor"]
    ratio = compare(tested, learner.errors[0], _TAU_N, learner.errors[1])
    full = now["samples"] >= learner.errors.shape[2]
    beta = 1.0 + _ETA * max(math.sqrt(scale * ratio) - threshold, 0.0) if full else 1.0
    variance = max(variance, error**2 / SUPERVISION.outlier**2)
    learn(history, learner.theta, learner.root, learner.work, wait, weight / variance, beta)
    now["own"] += weight / SUPERVISION.evidence_steps * (error**2 - now["own"])
    now["rival"] += weight / SUPERVISION.evidence_steps * (rival**2 - now["rival"])
    now["unforced"] += (
        weight / SUPERVISION.evidence_steps * ((error + control_term) ** 2 - now["unforced"])
    )
    now["evidence"] += weight
    return beta, now["own"] / now["rival"], now["unforced"] / now["own"], now["evidence"]
