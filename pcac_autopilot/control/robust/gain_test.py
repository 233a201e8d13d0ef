"""Change detection: a CUSUM test of whether a control still has its model's gain.

If the effect has become g times the model's, the identification error is (g - 1) times the
control's share of the prediction, plus noise. That leaves one unknown where RLS has many, so a
change shows within a few samples.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...records import Floats
from ..kernels.jit import bind, kernel

# Errors are taken for Student's t, so that no single gust can pass for damage.
_DEGREES_OF_FREEDOM = 6.0
# No model predicts a large move exactly.
_MODEL_ERROR = 0.3
# The sums drift down by this much a step, and are capped, so that new data can overturn them.
_DRIFT = 0.01
_MAX_LOG_LIKELIHOOD_RATIO = 30.0


class GainTest:
    """A cumulative sum (CUSUM) of the log-likelihood ratio of each of `gains` against 1."""

    def __init__(self, gains: Sequence[float]) -> None:
        self._sums = np.zeros(len(gains))
        self._weigh = bind(_weigh, self._sums, np.array(gains), then=(0.0, 0.0, 0.0))

    def weigh(self, error: float, share: float, variance: float) -> tuple[float, float]:
        """Takes one sample. Returns the sums for a reversal, and for any other change."""
        return self._weigh(error, share, variance)

    def clear(self) -> None:
        self._sums.fill(0.0)


class GainFit:
    """The least-squares g over a stretch of samples."""

    def __init__(self) -> None:
        self._samples: list[tuple[float, float]] = []

    @property
    def samples(self) -> int:
        return len(self._samples)

    def add(self, error: float, share: float) -> None:
        self._samples.append((error, share))

    def result(self) -> tuple[float, float]:
        """g and its standard error."""
        errors, shares = np.array(self._samples).T
        energy = shares @ shares
        if energy == 0.0:
            return 1.0, math.inf
        change = shares @ errors / energy
        residuals = errors - change * shares
        variance = residuals @ residuals / len(residuals) + 1e-300
        # A manoeuvre leaves correlated residuals, which count as fewer samples.
        autocorrelation = min(
            max(residuals[1:] @ residuals[:-1] / len(residuals) / variance, 0.0), 0.9
        )
        return float(1.0 + change), math.sqrt(
            variance / energy * (1 + autocorrelation) / (1 - autocorrelation)
        )


@kernel
def _weigh(
    sums: Floats, gains: Floats, error: float, share: float, variance: float
) -> tuple[float, float]:
    scale = _DEGREES_OF_FREEDOM * (variance + (_MODEL_ERROR * share) ** 2)
    reversal = other = 0.0
    for i in range(len(gains)):
        alternative_error = error + (1.0 - gains[i]) * share
        ratio = (scale + error * error) / (scale + alternative_error * alternative_error)
        sums[i] = max(sums[i] + (_DEGREES_OF_FREEDOM + 1) / 2 * math.log(ratio) - _DRIFT, 0.0)
        if gains[i] < 0.0:
            reversal = max(reversal, sums[i])
        else:
            other = max(other, sums[i])
    # All come down together, which keeps the lead of one over another.
    surplus = max(reversal, other, _MAX_LOG_LIKELIHOOD_RATIO) - _MAX_LOG_LIKELIHOOD_RATIO
    for i in range(len(gains)):
        sums[i] = max(sums[i] - surplus, 0.0)
    return reversal - surplus, other - surplus
