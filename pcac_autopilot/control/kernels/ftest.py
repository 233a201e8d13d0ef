"""Variable-rate forgetting: an F-test of recent against earlier identification errors."""

import math

import numpy as np

from ...records import Floats
from ..config import Forgetting
from .jit import bind, kernel

# What is left of an output's errors below this share of their energy is rounding.
_NEGLIGIBLE = 1e-22


class FTest:
    """Watches `error`, which its owner rewrites at every step."""

    def __init__(self, config: Forgetting, error: Floats) -> None:
        self._eta = config.eta
        self._scale, self._threshold = critical_values(
            len(error), config.tau_n, config.tau_d, config.alpha
        )
        self._steps_to_wait = config.tau_d
        shape = (len(error), config.tau_d + 1)
        self._compare = bind(compare, error, np.zeros(shape), config.tau_n, np.zeros(shape))

    def beta(self) -> float:
        """Takes in the error, and returns the paper's beta = 1 / lambda."""
        ratio = self._compare()
        if self._steps_to_wait:
            self._steps_to_wait -= 1
            return 1.0
        g = math.sqrt(self._scale * ratio) - self._threshold
        return 1.0 + self._eta * g if g > 0 else 1.0


def critical_values(outputs: int, tau_n: int, tau_d: int, alpha: float) -> tuple[float, float]:
    """The scale and threshold of g = sqrt(scale * variance_ratio) - threshold."""
    p = outputs
    if p == 1:
        return 1.0, math.sqrt(_quantile(tau_n, tau_d, 1 - alpha))
    a = (tau_n + tau_d - p - 1) * (tau_d - 1) / ((tau_d - p - 3) * (tau_d - p))
    b = 4 + (p * tau_n + 2) / (a - 1)
    c = p * tau_n * (b - 2) / (b * (tau_d - p - 1))
    return tau_n / (c * tau_d), math.sqrt(_quantile(p * tau_n, b, 1 - alpha))


def _quantile(d1: float, d2: float, probability: float) -> float:
    from scipy.special import fdtri  # slow to import, and most loops never forget

    return fdtri(d1, d2, probability) if probability > 0 else 0.0  # older SciPy gives NaN


@kernel
def variance_ratio(errors: Floats, tau_n: int, work: Floats) -> float:
    """tr(Sn Sd^-1), from a row per output of the last tau_d + 1 errors, newest first.

    Gram-Schmidt whitens the errors into `work`, of the same shape. It leaves out any direction
    in which they do not vary, so a singular Sd acts as its pseudo-inverse.
    """
    outputs, window = errors.shape
    ratio = 0.0
    for i in range(outputs):
        total = energy = 0.0
        for j in range(window):
            total += errors[i, j]
            energy += errors[i, j] * errors[i, j]
        for j in range(window):
            work[i, j] = errors[i, j] - total / window
        for earlier in range(i):
            shared = 0.0
            for j in range(window):
                shared += work[i, j] * work[earlier, j]
            for j in range(window):
                work[i, j] -= shared * work[earlier, j]
        left = 0.0
        for j in range(window):
            left += work[i, j] * work[i, j]
        scale = 1.0 / math.sqrt(left) if left > _NEGLIGIBLE * energy else 0.0
        for j in range(window):
            work[i, j] *= scale

        total = energy = 0.0
        for j in range(tau_n + 1):
            total += work[i, j]
            energy += work[i, j] * work[i, j]
        ratio += max(energy - total * total / (tau_n + 1), 0.0)
    return ratio * (window - 1) / tau_n


@kernel
def compare(error: Floats, errors: Floats, tau_n: int, work: Floats) -> float:
    for i in range(len(error)):
        incoming = error[i]
        for j in range(errors.shape[1]):
            errors[i, j], incoming = incoming, errors[i, j]
    return variance_ratio(errors, tau_n, work)
