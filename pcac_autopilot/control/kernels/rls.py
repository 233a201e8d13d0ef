"""Recursive least squares in Potter's square-root form."""

import math

from ...records import Floats
from .jit import kernel

# Endless forgetting would overflow psi in the directions that the data never excites.
_LARGEST_TRACE = 1e100


@kernel
def update(
    theta: Floats, root: Floats, regressor: Floats, error: Floats, beta: float, work: Floats
) -> bool:
    """Learns from one sample, in place. False, with nothing changed, if that would overflow.

    The covariance is psi = root' root, so rounding cannot make it indefinite. `theta` has a row
    per regressor and a column per output, and all outputs share psi. `error` is the a-priori
    error, `beta` is 1 / lambda, and `work` is two rows as long as the regressor.
    """
    size = len(regressor)
    projected, gain = work[0], work[1]
    for j in range(size):
        gain[j] = 0.0
    if beta > 1.0 and _trace(root) > _LARGEST_TRACE:
        beta = 1.0
    innovation_variance = 1.0 / beta  # becomes lambda + phi psi phi'
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += root[i, j] * regressor[j]
        projected[i] = total
        innovation_variance += total * total
        for j in range(size):
            gain[j] += total * root[i, j]

    check = innovation_variance
    for j in range(size):
        gain[j] /= innovation_variance
        for output in range(len(error)):
            check += gain[j] * error[output]
    if not math.isfinite(check):
        return False

    growth = math.sqrt(beta)
    shrink = 1.0 / (1.0 + 1.0 / math.sqrt(beta * innovation_variance))
    for i in range(size):
        step = shrink * projected[i]
        for j in range(size):
            root[i, j] = growth * (root[i, j] - step * gain[j])
        for output in range(len(error)):
            theta[i, output] += gain[i] * error[output]
    return True


@kernel
def _trace(root: Floats) -> float:
    trace = 0.0
    for i in range(len(root)):
        for j in range(len(root)):
            trace += root[i, j] * root[i, j]
    return trace
