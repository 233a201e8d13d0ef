"""The F-test that decides how fast old data is forgotten."""

import math

from ..records import Floats
from .jit import kernel

# What is left of an output's errors below this share of their energy is rounding.
_NEGLIGIBLE = 1e-22


def critical_values(outputs: int, tau_n: int, tau_d: int, alpha: float) -> tuple[float, float]:
    """The scale and threshold of g = sqrt(scale * variance_ratio) - threshold."""
    from scipy.special import fdtri  # slow to import, and most loops never forget

    p = outputs
    if p == 1:
        return 1.0, math.sqrt(fdtri(tau_n, tau_d, 1 - alpha))
    a = (tau_n + tau_d - p - 1) * (tau_d - 1) / ((tau_d - p - 3) * (tau_d - p))
    b = 4 + (p * tau_n + 2) / (a - 1)
    c = p * tau_n * (b - 2) / (b * (tau_d - p - 1))
    return tau_n / (c * tau_d), math.sqrt(fdtri(p * tau_n, b, 1 - alpha))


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
