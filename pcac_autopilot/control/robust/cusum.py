"""Page's CUSUM test of whether each input still has the effect that the model says.

If an input's effect has become g times the model's, the innovation of every output is (g - 1)
times that input's share of the prediction, plus noise. That leaves one unknown where the
estimator has many, so a change shows within a few samples.
"""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..kernels.jit import kernel
from .filter_bank import DEGREES_OF_FREEDOM

#: Where an input's effect changes about: where it is, its trim, or its centre.
PIVOTS = HERE, TRIM, CENTRE = 0, 1, 2
_WEAK = 0.4
#: Reversed about each pivot, reversed and weakened, dead, weakened, and strengthened.
CHANGES = (
    *((-1.0, pivot) for pivot in PIVOTS),
    *((gain, HERE) for gain in (-_WEAK, 0.0, _WEAK, 1 / _WEAK)),
)
#: The log-likelihood ratio at which a change is acted on. At half of it, a probe is due.
ALARM = 14.0
#: An innovation counts as at most this many standard deviations in its own running variance.
OUTLIER = 3.0

_MODEL_ERROR = 0.3  # of a share: no model predicts a large move exactly
_DRIFT = 0.02  # a step, by which the sums fade
_VARIANCE_GAIN = 0.05  # a step


class Cusum(NamedTuple):
    sums: Floats  # by input and change
    lives: Floats  # by input: the opposite sum, of the evidence that it is not dead
    innovations: Floats  # by output
    shares: Floats  # by output and input
    variances: Floats  # of the innovations, by output
    gains: Floats  # of the filter that whitens them, on the rate and the acceleration, by output
    levers: Floats  # by output, input and pivot: the input's acceleration, taken about the pivot
    jumps: Floats  # by output, input and pivot: what that filter has yet to absorb of a lever


def empty_cusum(outputs: int, inputs: int) -> Cusum:
    shapes = (inputs, len(CHANGES)), inputs, outputs, (outputs, inputs), outputs, (outputs, 2)
    levers = np.zeros((outputs, inputs, len(PIVOTS)))
    return Cusum(*(np.zeros(shape) for shape in shapes), levers, np.zeros((*levers.shape, 2)))  # type: ignore[call-arg]


@kernel
def whiten(state: Floats, gains: Floats, step: float, measured: float) -> float:
    """One step of a fixed-gain filter of a rate and its acceleration. Returns the innovation."""
    state[0] += step * state[1]
    innovation = 0.0 if math.isnan(measured) else measured - state[0]
    state[0] += gains[0] * innovation
    state[1] += gains[1] * innovation
    return innovation


@kernel
def accumulate(cusum: Cusum, step: float) -> tuple[float, int, float]:
    """Takes in the innovations and shares. Returns the largest sum, with its input and gain."""
    sums, lives, innovations, shares, variances, gains, levers, jumps = cusum
    largest, suspect, changed = 0.0, 0, 1.0
    for j in range(len(sums)):
        for h, (gain, pivot) in enumerate(CHANGES):
            ratio = 1.0
            for i, innovation in enumerate(innovations):
                jump = jumps[i, j, pivot]
                if not sums[j, h]:  # the change would have to begin now
                    jump[0], jump[1] = 0.0, levers[i, j, pivot]
                sudden = -whiten(jump, gains[i], step, 0.0) if pivot else 0.0
                scale = variances[i] + (_MODEL_ERROR * sudden) ** 2
                for share in shares[i]:
                    scale += (_MODEL_ERROR * share) ** 2
                scale *= DEGREES_OF_FREEDOM
                instead = innovation + (1.0 - gain) * (shares[i, j] + sudden)
                ratio *= (scale + innovation * innovation) / (scale + instead * instead)
            evidence = (DEGREES_OF_FREEDOM + 1) / 2 * math.log(ratio) - _DRIFT
            sums[j, h] = max(sums[j, h] + evidence, 0.0)
            if not gain:
                lives[j] = max(lives[j] - evidence - 2 * _DRIFT, 0.0)
            if sums[j, h] > largest:
                largest, suspect, changed = sums[j, h], j, gain
    for i, innovation in enumerate(innovations):
        square = innovation * innovation
        if largest > ALARM / 2:  # a fault must not raise the noise that it is judged against
            square = min(square, (innovation + (1.0 - changed) * shares[i, suspect]) ** 2)
        variances[i] += _VARIANCE_GAIN * (min(square, OUTLIER**2 * variances[i]) - variances[i])
    return largest, suspect, changed
