"""RLS beside a nominal model, and the choice of which one is flown (docs/theory.md, section 6)."""

import numpy as np

from ...records import Floats
from ..config import Forgetting, PcacConfig
from ..kernels.ftest import FTest
from ..kernels.jit import bind, kernel
from .carima import History, predict, realize_ahead
from .estimator import IncrementalEstimator
from .tuning import SUPERVISION

FORGETTING = Forgetting(eta=0.1, tau_n=10, tau_d=200, alpha=0.001)
# Its F-test's scale and threshold. SciPy would cost each loop's node 25 MB to work them out.
CRITICAL_VALUES = (1.0, 1.7671586144940312)


class SupervisedEstimator(IncrementalEstimator):
    """Both models predict from one history, and are judged on the first output."""

    def __init__(self, config: PcacConfig, noise_floor: float, longest_wait: int) -> None:
        super().__init__(config, longest_wait)
        self.nominal, self.dead_time = np.zeros(len(self.theta)), 0
        """Coefficients that the owner may rewrite, and steps of delay beyond those they hold."""
        self.trusted = False
        """Whether the plan is made on what RLS has learned."""
        self.learning, self.probed = True, False
        """Whether RLS may learn, and whether the control is known to be excited."""
        self._pause_after_hole = SUPERVISION.steps_after_hole
        self._floor, self._tested_error = noise_floor, np.zeros(1)
        self._f_test = FTest(FORGETTING, self._tested_error, CRITICAL_VALUES)
        self._first_trace = self._evidence = self._excitation = self._recent = self._reversed = 0.0
        self._variance = self._own = self._rival = (SUPERVISION.outlier * noise_floor) ** 2
        self._errors = bind(_errors, self.history, self.theta, self.nominal, then=(0, 0))
        forms = *self._forms, self.nominal, np.zeros(len(self.root))
        self._realize_nominal = bind(realize_ahead, *forms, then=(0,))

    @property
    def plan_wait(self) -> int:
        """Steps until a new move reaches the model that is flown."""
        return self.wait if self.trusted else self.wait + self.dead_time

    @property
    def outdone(self) -> bool:
        return self._own > SUPERVISION.outdone * self._rival

    @property
    def bears_out_its_sign(self) -> bool:
        """Whether the latest samples fit G far better than -G."""
        return self._reversed > SUPERVISION.sign_margin * self._recent

    def restart(self, theta: Floats, root: Floats) -> None:
        """RLS starts again from these coefficients, with the covariance root' root."""
        self.theta[:], self.root[:] = theta, root
        self._first_trace = float(np.vdot(root, root))
        self.reopen_contest()

    def reopen_contest(self) -> None:
        """The nominal model flies until RLS has shown anew that it predicts better."""
        self.trusted, self._own, self._rival = False, self._variance, self._variance
        self._evidence = 0.0

    def realize(self) -> None:
        (self._realize if self.trusted else self._realize_nominal)(self.plan_wait)

    def _learn(self) -> None:
        if not self.learning:
            return
        error, control_term, nominal_error = self._errors(self.wait, self.dead_time)
        square, steps = error * error, SUPERVISION.excitation_steps
        self._excitation += (control_term * control_term - self._excitation) / steps
        self._recent += (square - self._recent) / steps
        self._reversed += ((error + 2 * control_term) ** 2 - self._reversed) / steps
        # Closed-loop data with no excitation identifies the controller, not the plant.
        power = (self._excitation / self._variance) ** 2
        weight = 1.0 if self.probed else power / (1.0 + power)
        self.beta = self._forgetting(error)
        self._update(self.wait, weight / self._error_variance(square), self.beta)
        share = weight / SUPERVISION.evidence_steps
        self._own += share * (square - self._own)
        self._rival += share * (nominal_error * nominal_error - self._rival)
        most = SUPERVISION.hand_back if self.trusted else SUPERVISION.hand_over
        self._evidence += weight
        self.trusted = (
            self._own < most * self._rival and self._evidence > SUPERVISION.least_evidence
        )

    def _error_variance(self, square: float) -> float:
        """Follows the variance, and returns it; or more, for an outlier."""
        bound = SUPERVISION.outlier**2
        usual = square if square < bound * self._variance else bound * self._variance
        variance = self._variance + (usual - self._variance) / SUPERVISION.variance_steps
        if variance > self._floor * self._floor:
            self._variance = variance
        return self._variance if usual == square else square / bound

    def _forgetting(self, error: float) -> float:
        """The paper's beta, while the covariance is smaller than at the start."""
        # The F-test is scale-free, so it is given a floor of noise, or rounding would fire it.
        self._floor = -self._floor
        self._tested_error[0] = error + self._floor
        beta = self._f_test.beta()
        return beta if beta > 1.0 and np.vdot(self.root, self.root) < self._first_trace else 1.0


@kernel
def _errors(
    history: History, theta: Floats, nominal: Floats, wait: int, dead_time: int
) -> tuple[float, float, float]:
    """Of the first output: RLS's error, the control's term in it, and the nominal model's error."""
    predicted, control_term = predict(history, theta, wait, 0, 0)
    rival = predict(history, nominal, wait + dead_time, 0, 0)[0]
    return history.outputs[0, 0] - predicted, control_term, history.outputs[0, 0] - rival
