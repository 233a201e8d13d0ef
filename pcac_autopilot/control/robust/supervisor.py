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
        ("recent", float),  # the mean square error over as short a time
        ("reversed", float),  # the same, had G the other sign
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
        self.learning, self.probed = True, False
        """Whether RLS may learn, and whether the control is known to be excited."""
        self._pause_after_hole = SUPERVISION.steps_after_hole
        self._clear_ratio = tuning.early_hand_over
        self._hand_over, noise_floor = tuning.hand_over, tuning.noise_floor
        records = np.zeros(1, _STATISTICS)
        self._statistics = records[0]
        records["floor"], records["variance"] = (
            noise_floor,
            (SUPERVISION.outlier * noise_floor) ** 2,
        )
        rooms = np.zeros((2, 1, FORGETTING.tau_d + 1)), np.zeros((4, len(self.root)))
        learner = _Learner(self.theta, self.root, self.nominal, records, *rooms)
        self._supervise = bind(_supervise, self.history, learner, then=(0, False, False))
        forms = *self._forms, self.nominal, np.zeros(len(self.root))
        self._realize_nominal = bind(realize_ahead, *forms, then=(0,))
        self._first_root, self._most_trace = self.root.copy(), 0.0
        self._trial, self._dissents = 0, False
        self._error_ratio = 1.0  # of the mean squares, RLS's over the nominal model's

    @property
    def outdone(self) -> bool:
        return self._error_ratio > SUPERVISION.outdone

    @property
    def bears_out_its_sign(self) -> bool:
        """Whether it predicts clearly better with G than without."""
        statistics = self._statistics
        return bool(statistics["unforced"] > SUPERVISION.g_margin * statistics["own"])

    def restart(self, theta: Floats, root: Floats) -> None:
        """RLS starts again from these coefficients, with the covariance root' root."""
        self.theta[:], self.root[:] = theta, root
        self._first_root, self._most_trace = (
            root,
            SUPERVISION.most_inflation * float(np.vdot(root, root)),
        )
        self.reopen_contest()

    def reverse(self) -> None:
        """The control is said to act the other way now. All else stays as it was learned."""
        if not self._dissents:
            self._turn_round()
            self._trial = SUPERVISION.trial_steps * self.trusted
        self._dissents = False

    def reopen_contest(self) -> None:
        """The nominal model flies until RLS has shown anew that it predicts better."""
        statistics = self._statistics
        statistics["own"] = statistics["rival"] = statistics["unforced"] = statistics["variance"]
        statistics["evidence"], self._error_ratio, self.trusted = 0.0, 1.0, False
        self._trial, self._dissents = 0, False

    def realize(self) -> None:
        (self._realize if self.trusted else self._realize_nominal)(self.wait)

    def _turn_round(self) -> None:
        self.theta[-self._order * len(self.y) :] *= -1.0
        self.root[:, -self._order :] *= -1.0

    def _judge_sign(self) -> None:
        statistics = self._statistics
        self._trial -= 1
        if self._trial > SUPERVISION.trial_steps - SUPERVISION.blind_steps:
            statistics["recent"] = statistics["reversed"] = statistics["variance"] / 2
        elif statistics["recent"] > SUPERVISION.sign_margin * statistics["reversed"]:
            self._turn_round()
            self._trial, self._dissents = 0, True

    def _learn(self) -> None:
        if self._trial:
            self._supervise(self.wait, False, False)
            self._judge_sign()
        elif self.learning:
            self.beta, self._error_ratio, evidence = self._supervise(self.wait, self.probed, True)
            most = self._hand_over * (SUPERVISION.hysteresis if self.trusted else 1.0)
            clear = evidence > SUPERVISION.fewest and self._error_ratio < self._clear_ratio and self.bears_out_its_sign
            self.trusted = self._error_ratio < most and (evidence > SUPERVISION.least_evidence or clear or self.trusted)
            # Forgetting also inflates the directions that flight never excites. So once it has
            # gone this far, the covariance is reset to the prior's.
            if self.beta > 1.0 and np.vdot(self.root, self.root) > self._most_trace:
                self.root[:] = self._first_root


@kernel
def _supervise(
    history: History, learner: _Learner, wait: int, probed: bool, learning: bool
) -> tuple[float, float, float]:
    """Equations 10 and 12. Returns beta, the ratio of the two models' errors, and the evidence."""
    now, steps = learner.statistics[0], SUPERVISION.excitation_steps
    control_term = predict(history, learner.theta, wait, 0, 0)[1]
    error = history.error[0]
    rival = history.outputs[0, 0] - predict(history, learner.nominal, wait, 0, 0)[0]
    now["excitation"] += (control_term**2 - now["excitation"]) / steps
    now["recent"] += (error**2 - now["recent"]) / steps
    now["reversed"] += ((error + 2 * control_term) ** 2 - now["reversed"]) / steps
    if not learning:
        return 1.0, 1.0, 0.0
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
    now["unforced"] += weight / SUPERVISION.evidence_steps * ((error + control_term) ** 2 - now["unforced"])
    now["evidence"] += weight
    return beta, now["own"] / now["rival"], now["evidence"]
