"""Page's CUSUM test for an input that has died, weakened or strengthened (equation 6)."""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..kernels.jit import kernel
from .filter_bank import BANK
from .residuals import Residuals, model_variance

#: The factors on an effect that are tested.
FACTORS = (0.0, 0.4, 2.5)
DRIFT = 0.02  # a step, by which a sum fades, so that no small error of the model piles up


class Cusum(NamedTuple):
    """Log-likelihood ratios, by input."""

    sums: Floats  # for each of FACTORS, against no change
    alive_sums: Floats  # the opposite sum, that the input is not dead


def empty_cusum(inputs: int) -> Cusum:
    return Cusum(np.zeros((inputs, len(FACTORS))), np.zeros(inputs))


@kernel
def accumulate(cusum: Cusum, residuals: Residuals) -> tuple[float, int, float]:
    """Returns the largest sum, with its input and its factor."""
    sums, freedom = cusum.sums, BANK.degrees_of_freedom
    largest, suspect, changed = 0.0, 0, 1.0
    for j in range(len(sums)):
        for h, factor in enumerate(FACTORS):
            ratio = 1.0  # of the bases of Student's t
            for i, innovation in enumerate(residuals.innovations):
                scale = freedom * (residuals.variances[i] + model_variance(residuals, i))
                left = innovation - (factor - 1.0) * residuals.shares[i, j]
                ratio *= (scale + innovation**2) / (scale + left**2)
            evidence = (freedom + 1) / 2 * math.log(ratio)
            sums[j, h] = max(sums[j, h] + evidence - DRIFT, 0.0)
            if not factor:
                cusum.alive_sums[j] = max(cusum.alive_sums[j] - evidence - DRIFT, 0.0)
            if sums[j, h] > largest:
                largest, suspect, changed = sums[j, h], j, factor
    return largest, suspect, changed
