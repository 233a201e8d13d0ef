"""What the change tests look at: a model's innovations, and what each of its terms adds to them.

See docs/theory.md, section 3.
"""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..kernels.jit import kernel
from .filter_bank import ACCELERATION, RATE

MODEL_ERROR = 0.3  # of a predicted change: no model predicts a large one exactly


class Residuals(NamedTuple):
    """By output. If a term has become g times the model's, it adds g - 1 times its share."""

    innovations: Floats
    variances: Floats  # of those
    shares: Floats  # by input too
    stiffness_shares: Floats


def empty_residuals(outputs: int, inputs: int) -> Residuals:
    innovations, variances, stiffness_shares = np.zeros((3, outputs))
    return Residuals(innovations, variances, np.zeros((outputs, inputs)), stiffness_shares)


@kernel
def whiten(state: Floats, gains: Floats, step: float, measured: float) -> float:
    """One step of a fixed-gain filter of a rate and its acceleration. Returns the innovation."""
    state[RATE] += step * state[ACCELERATION]
    innovation = 0.0 if math.isnan(measured) else measured - state[RATE]
    state[RATE] += gains[RATE] * innovation
    state[ACCELERATION] += gains[ACCELERATION] * innovation
    return innovation


@kernel
def model_variance(residuals: Residuals, output: int) -> float:
    """What the errors of the inputs' effects add to the variance of an innovation."""
    total = 0.0
    for share in residuals.shares[output]:
        total += (MODEL_ERROR * share) ** 2
    return total
