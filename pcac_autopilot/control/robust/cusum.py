"""Page's CUSUM test for a sudden change (docs/theory.md, section 3).

If an input's effect has become g times the model's, each output's innovation is (g - 1) times that
input's share of the prediction, plus noise. That leaves one unknown where the estimator has many,
so a change shows within a few samples. Its rival is a step in one output's acceleration, which
leaves a transient in the innovations whatever the inputs do.
"""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..kernels.jit import kernel
from .filter_bank import ACCELERATION, BANK, RATE

#: The values of g that are tested.
GAINS = (-1.0, -1.0, -1.0, 0.0, 0.4, 2.5)
#: An effect may reverse about where the input is, or with a step: about its trim or its centre.
ABOUT_TRIM, ABOUT_CENTRE, REVERSED, DEAD = range(4)
#: The steps that are tested, as shares of what a full input does to the output. Each has the share
#: of the stiffness that goes with it, as when a load slides aft.
STEPS = (
    *((side * size, 0.0) for size in (0.03, 0.1, 0.3, 0.9) for side in (-1, 1)),
    *((side * size, 1.0) for size in (0.07, 0.18, 0.45) for side in (-1, 1)),
)


class CusumTuning(NamedTuple):
    model_error: float = 0.3  # of a predicted change: no model predicts a large one exactly
    drift: float = 0.02  # a step, by which a sum fades
    step_fading: float = 0.05  # the share of a step's sum that goes each step, as it is over soon
    least_step_sum: float = 1.0  # a smaller one starts again, so its transient is not stale
    # A reversal about the centre begins as any step does. It counts only once the input's answer to
    # that step has had this long to tell them apart.
    centre_time: float = 0.28  # s
    variance_gain: float = 0.05  # a step
    outlier: float = 3.0  # standard deviations; an innovation adds no more to the variance
    suspicion: float = 7.0  # above this sum, the noise is judged as if the change were so


class Cusum(NamedTuple):
    """Sums are log-likelihood ratios against no change. A transient is a state of `whiten`."""

    tuning: CusumTuning
    sums: Floats  # by input and entry of GAINS
    step_sums: Floats  # by output and entry of STEPS
    alive_sums: Floats  # by input: the opposite sum, of the evidence that it is not dead
    centre_ages: Floats  # by input: s since the sum for ABOUT_CENTRE left zero
    innovations: Floats  # by output
    variances: Floats  # of those
    gains: Floats  # by output: of the filter that whitens them
    shares: Floats  # by output and input
    stiffness_shares: Floats  # by output
    levers: Floats  # by output, input and those two pivots: the acceleration beyond the pivot
    strengths: Floats  # by output: the acceleration that a full input gives
    lever_transients: Floats  # like `levers`
    step_transients: Floats  # by output and entry of STEPS


def empty_cusum(outputs: int, inputs: int, tuning: CusumTuning = CusumTuning()) -> Cusum:  # noqa: B008
    return Cusum(
        tuning,
        sums=np.zeros((inputs, len(GAINS))),
        step_sums=np.zeros((outputs, len(STEPS))),
        alive_sums=np.zeros(inputs),
        centre_ages=np.zeros(inputs),
        innovations=np.zeros(outputs),
        variances=np.zeros(outputs),
        gains=np.zeros((outputs, 2)),
        shares=np.zeros((outputs, inputs)),
        stiffness_shares=np.zeros(outputs),
        levers=np.zeros((outputs, inputs, 2)),
        strengths=np.zeros(outputs),
        lever_transients=np.zeros((outputs, inputs, 2, 2)),
        step_transients=np.zeros((outputs, len(STEPS), 2)),
    )


@kernel
def whiten(state: Floats, gains: Floats, step: float, measured: float) -> float:
    """One step of a fixed-gain filter of a rate and its acceleration. Returns the innovation."""
    state[RATE] += step * state[ACCELERATION]
    innovation = 0.0 if math.isnan(measured) else measured - state[RATE]
    state[RATE] += gains[RATE] * innovation
    state[ACCELERATION] += gains[ACCELERATION] * innovation
    return innovation


@kernel
def accumulate(cusum: Cusum, step: float) -> tuple[float, int, float, float, int]:
    """Takes in the innovations and shares (equations 5 and 6).

    Returns the largest sum for a changed effect, with its input and its g; and the largest for a
    step, with its output.
    """
    tuning, sums, innovations = cusum.tuning, cusum.sums, cusum.innovations
    largest, suspect, changed = 0.0, 0, 1.0
    for j in range(len(sums)):
        for h, gain in enumerate(GAINS):
            ratio = 1.0
            for i in range(len(innovations)):
                jump = 0.0
                if h in (ABOUT_TRIM, ABOUT_CENTRE):
                    state, size = cusum.lever_transients[i, j, h], cusum.levers[i, j, h]
                    jump = _transient(state, size, sums[j, h], cusum.gains[i], step)
                ratio *= _ratio(cusum, i, (gain - 1.0) * (cusum.shares[i, j] + jump), jump)
            evidence = _log_likelihood_ratio(ratio) - tuning.drift
            sums[j, h] = max(sums[j, h] + evidence, 0.0)
            if h == DEAD:
                cusum.alive_sums[j] = max(cusum.alive_sums[j] - evidence - 2 * tuning.drift, 0.0)
            if h == ABOUT_CENTRE:
                cusum.centre_ages[j] = cusum.centre_ages[j] + step if sums[j, h] else 0.0
                if cusum.centre_ages[j] < tuning.centre_time:
                    continue
            if sums[j, h] > largest:
                largest, suspect, changed = sums[j, h], j, gain
    largest_step, stepped = 0.0, 0
    for i, own in enumerate(cusum.step_sums):
        for h, (share, lost) in enumerate(STEPS):
            state, size = cusum.step_transients[i, h], share * cusum.strengths[i]
            if not own[h] and size * innovations[i] <= 0.0:  # no evidence for this one could begin
                continue
            jump = _transient(state, size, own[h], cusum.gains[i], step)
            expected = jump - lost * cusum.stiffness_shares[i]
            evidence = _log_likelihood_ratio(_ratio(cusum, i, expected, jump)) - tuning.drift
            own[h] = max((1.0 - tuning.step_fading) * own[h] + evidence, 0.0)
            own[h] *= own[h] > tuning.least_step_sum
            if own[h] > largest_step:
                largest_step, stepped = own[h], i
    for i, innovation in enumerate(innovations):
        square, variance = innovation * innovation, cusum.variances[i]
        if largest > tuning.suspicion:  # a fault must not raise the noise that it is judged against
            square = min(square, (innovation + (1.0 - changed) * cusum.shares[i, suspect]) ** 2)
        square = min(square, tuning.outlier**2 * variance)
        cusum.variances[i] += tuning.variance_gain * (square - variance)
    return largest, suspect, changed, largest_step, stepped


@kernel
def _transient(state: Floats, size: float, total: float, gains: Floats, step: float) -> float:
    """The innovation that a step of acceleration leaves now, if it came when `total` left zero."""
    if not total:
        state[RATE], state[ACCELERATION] = 0.0, size
    return -whiten(state, gains, step, 0.0)


@kernel
def _ratio(cusum: Cusum, output: int, expected: float, jump: float) -> float:
    """Of Student's t's bases, with the innovation as it is and less what a change would explain."""
    scale = cusum.variances[output] + (cusum.tuning.model_error * jump) ** 2
    for share in cusum.shares[output]:
        scale += (cusum.tuning.model_error * share) ** 2
    scale *= BANK.degrees_of_freedom
    innovation = cusum.innovations[output]
    return (scale + innovation**2) / (scale + (innovation - expected) ** 2)


@kernel
def _log_likelihood_ratio(ratio: float) -> float:
    return (BANK.degrees_of_freedom + 1) / 2 * math.log(ratio)
