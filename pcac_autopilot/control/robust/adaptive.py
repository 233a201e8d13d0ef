"""One PCAC loop for a noisy plant: RLS on a CARIMA model, and GPC on that model."""

import math
from collections.abc import Sequence

import numpy as np

from ...records import Floats
from ..config import Forgetting
from ..kernels.ftest import FTest
from ..kernels.jit import bind, kernel
from .cusum import OUTLIER
from .gpc import RateMpc, TrackingError
from .siso import SisoModel
from .tuning import GpcTuning

# The first step of each block of moves, and then the horizon.
BLOCKS = (0, 1, 3, 6, 11, 18, 30)
FORGETTING = Forgetting(eta=0.1, tau_n=10, tau_d=200, alpha=0.001)
# Its F-test's scale and threshold. SciPy would cost each loop's node 25 MB to work them out.
CRITICAL_VALUES = (1.0, 1.7671586144940312)
VARIANCE_GAIN, EXCITATION_GAIN = 0.02, 0.1  # a step


class AdaptiveGpc:
    """RLS refines `prior`, which its owner may rewrite; `leak` is its sigma modification."""

    def __init__(
        self, tuning: GpcTuning, prior: Floats, psi: Floats, channels: int, longest_wait: int = 0
    ) -> None:
        self._tuning = tuning
        self.prior = prior
        # Off the imaginary axis, so that a lightly damped mode does not pass for a strong control.
        point = (1 / 2 + 1j) * tuning.frequency * tuning.sample_time
        self.model = SisoModel(prior, psi, tuning.prefilter, point, channels)
        self.leak = bind(_leak, self.model.theta, prior, then=(0.0,))
        self._mpc = RateMpc(self.model, BLOCKS, tuning.sample_time, longest_wait)
        self.pending = self._mpc.pending
        self._most_spread = self.model.spread
        self.settling = self.model.settling
        self._floor, self._tested_error = tuning.noise_floor, np.zeros(1)
        self._f_test = FTest(FORGETTING, self._tested_error, CRITICAL_VALUES)
        self.variance = (OUTLIER * tuning.noise_floor) ** 2
        self.excitation = 0.0
        self.error, self.beta, self._rate = math.nan, 1.0, 0.0
        self.solver_status, self.solver_failures = "idle", 0

    def observe(self, rate: float, controls: Sequence[float], learning: float) -> None:
        """Takes y_k, or NaN to go by the prediction, and the controls that led to it."""
        model, variance = self.model, self.variance
        error, share, self._rate = model.observe_one(rate, controls)
        self.beta, self.solver_status = 1.0, "idle"
        if math.isnan(rate):
            return
        self.error = error
        self.excitation += EXCITATION_GAIN * (share * share - self.excitation)
        square, usual = error * error, OUTLIER**2 * variance
        if learning and model.samples > self.settling:
            # The F-test is scale-free, so it is given a floor of noise, or rounding would fire it.
            self._floor = -self._floor
            self._tested_error[0] = error + self._floor
            if (beta := self._f_test.beta()) > 1.0 and model.spread < self._most_spread:
                self.beta = beta
            if square < usual + self.excitation:
                model.learn(learning / variance, self.beta)
        variance += VARIANCE_GAIN * ((square if square < usual else usual) - variance)
        if variance > self._floor**2:
            self.variance = variance

    def plan(
        self,
        error: TrackingError,
        limits: tuple[float, float, float],
        wait: int,
        stick: float,
        caution: float,
    ) -> float:
        """The next move. `stick` is a full stick in the units of the model's input."""
        tuning, power = self._tuning, self.model.response()[0] ** 2
        scale = 1.0 / (tuning.move_weight * power + tuning.least_move_weight / stick**2) / caution
        weights = scale * tuning.angle_weight, scale * tuning.rate_weight, tuning.offset_weight
        move = self._mpc.plan(error, self._rate, limits, wait, weights)
        if math.isfinite(move):
            self.solver_status = "solved"
            return move
        self.solver_status = "failed"
        self.solver_failures += 1
        return 0.0


@kernel
def _leak(theta: Floats, prior: Floats, share: float) -> None:
    for i in range(len(theta)):
        theta[i] += share * (prior[i] - theta[i])
