"""Tests whether a control still has the effect that its model says.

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
# Evidence fades by this much a step, and stops growing, so that it can be overturned.
_FADING = 0.01
_MOST_EVIDENCE = 30.0


class GainTest:
    """A cumulative sum (CUSUM) of the log-likelihood ratio of each of `gains` against 1."""

    def __init__(self, gains: Sequence[float]) -> None:
        self._sums = np.zeros(len(gains))
        self._weigh = bind(_weigh, self._sums, np.array(gains), then=(0.0, 0.0, 0.0))

    def weigh(self, error: float, share: float, variance: float) -> tuple[float, float]:
        """Takes one sample. Returns the evidence for a reversal, and for any other change."""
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
        left = errors - change * shares
        variance = left @ left / len(left) + 1e-300
        # A manoeuvre leaves errors that follow one another, and so count as fewer samples.
        likeness = min(max(left[1:] @ left[:-1] / len(left) / variance, 0.0), 0.9)
        return float(1.0 + change), math.sqrt(variance / energy * (1 + likeness) / (1 - likeness))


@kernel
def _weigh(
    sums: Floats, gains: Floats, error: float, share: float, variance: float
) -> tuple[float, float]:
    scale = _DEGREES_OF_FREEDOM * (variance + (_MODEL_ERROR * share) ** 2)
    reversal = other = 0.0
    for i in range(len(gains)):
        instead = error + (1.0 - gains[i]) * share
        ratio = (scale + error * error) / (scale + instead * instead)
        sums[i] = max(sums[i] + (_DEGREES_OF_FREEDOM + 1) / 2 * math.log(ratio) - _FADING, 0.0)
        if gains[i] < 0.0:
            reversal = max(reversal, sums[i])
        else:
            other = max(other, sums[i])
    # All come down together, which keeps the lead of one over another.
    surplus = max(reversal, other, _MOST_EVIDENCE) - _MOST_EVIDENCE
    for i in range(len(gains)):
        sums[i] = max(sums[i] - surplus, 0.0)
    return reversal - surplus, other - surplus
