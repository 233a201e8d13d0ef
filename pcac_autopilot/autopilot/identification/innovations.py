"""Runs the bank's mean model for the change tests, and takes gusts out of its innovations.

See docs/theory.md, section 3.
"""

import math
from typing import NamedTuple

import numpy as np

from ...control.kernels.jit import kernel
from ...control.robust.filter_bank import ACCELERATION, MEASUREMENT, RATE, STATES, Bank, Posterior
from ...control.robust.glr import Glr
from ...control.robust.residuals import Residuals, empty_residuals, whiten
from ...records import Floats
from ..reference import PITCH, ROLL, YAW
from ..timing import SAMPLE_TIME
from .hypotheses import DAMPING, EFFECT, QUIET_GYRO, SERVOS, SIZE, STIFFNESS, USUAL, Noise

USUAL_SERVO, _LEAST_VARIANCE = SERVOS.index(USUAL), Noise().gyro ** 2
_TINY = 1e-12  # (rad/s)2, for an axis that has no motion to regress on


class InnovationTuning(NamedTuple):
    whitening_time: float = 3.0  # s; slow, since the bank takes a fault for rougher air
    # So that a drift of the trim cannot pile up into evidence: on the rate, and in 1/s.
    least_gains: tuple[float, float] = (0.35, 1.225)
    variance_time: float = 1.0  # s, in which the air may turn rough
    outlier: float = 3.0  # standard deviations; an innovation adds no more to the variance
    gust_time: float = 10.0  # s, over which a gust's effects are correlated: many gusts
    # The share of the variance that gusts must explain: any less may be an error of the model.
    least_explained: float = 0.25  # from twice this, all of it is taken out
    ridge: float = 0.01  # of the motion's power, since in calm air the lift is nothing else


TUNING = InnovationTuning()


class Innovations(NamedTuple):
    """A filter is a state of `whiten`."""

    plain: Residuals
    cleaned: Residuals  # less what a gust has been seen to do elsewhere
    filters: Floats  # by axis: of the whole model
    channel_filters: Floats  # by axis and channel: of that channel's share
    stiffness_filters: Floats  # by axis: of the stiffness's share
    climb_filter: Floats
    moments: Floats  # by axis: the mean products of the gust, the motion and the error


def empty_innovations() -> Innovations:
    residuals = empty_residuals(SIZE, SIZE), empty_residuals(SIZE, SIZE)
    shapes = (SIZE, 2), (SIZE, SIZE, 2), (SIZE, 2), (2,), (SIZE, 3, 3)
    return Innovations(*residuals, *map(np.zeros, shapes))


@kernel
def follow_gains(glr: Glr, posterior: Posterior) -> None:
    """Roll and yaw share theirs, so that one's innovation can be taken from the other's."""
    kalman = posterior.kalman_gains
    for axis, gains in enumerate(glr.gains):
        pace = SAMPLE_TIME / TUNING.whitening_time if gains[RATE] else 1.0
        noise = posterior.noises[PITCH if axis == PITCH else ROLL, MEASUREMENT]
        quietness = min(QUIET_GYRO / math.sqrt(noise), 1.0)  # a noisy gyro must be averaged longer
        least = TUNING.least_gains[0] * math.sqrt(quietness), TUNING.least_gains[1] * quietness
        for i in (RATE, ACCELERATION):
            wanted = kalman[PITCH, i] if axis == PITCH else (kalman[ROLL, i] + kalman[YAW, i]) / 2
            gains[i] = max(gains[i] + pace * (wanted - gains[i]), least[i])


@kernel
def run_mean_model(
    own: Innovations, bank: Bank, posterior: Posterior, gains: Floats, axis: int, rate: float
) -> float:
    """Fills the axis's plain residuals. Returns the change of the controls' acceleration."""
    state, mean, changes = own.filters[axis], posterior.mean[axis], bank.changes[axis]
    for i in range(DAMPING, STATES):
        state[ACCELERATION] += mean[i] * changes[USUAL_SERVO, i]
    spring = own.stiffness_filters[axis]
    spring[ACCELERATION] += mean[STIFFNESS] * changes[USUAL_SERVO, STIFFNESS]
    own.plain.stiffness_shares[axis] = -whiten(spring, gains, SAMPLE_TIME, 0.0 * rate)
    pushes = 0.0
    for channel, alone in enumerate(own.channel_filters[axis]):
        push, at = 0.0, EFFECT + channel
        for servo, probability in enumerate(posterior.inputs[axis]):
            push += probability * mean[at] * changes[servo, at]
        alone[ACCELERATION] += push
        own.plain.shares[axis, channel] = -whiten(alone, gains, SAMPLE_TIME, 0.0 * rate)
        pushes += push
    state[ACCELERATION] += pushes
    own.plain.innovations[axis] = whiten(state, gains, SAMPLE_TIME, rate)
    own.plain.variances[axis] = max(own.plain.variances[axis], _LEAST_VARIANCE)
    return pushes


@kernel
def cancel_gusts(own: Innovations, glr: Glr, climb_rate: float) -> None:
    """A gust that pitches also lifts, and one that rolls also yaws. A control hardly does."""
    plain, cleaned = own.plain, own.cleaned
    lift = whiten(own.climb_filter, glr.gains[PITCH], SAMPLE_TIME, climb_rate)
    for axis in range(SIZE):
        error, spring = plain.innovations[axis], plain.stiffness_shares[axis]
        gust = lift if axis == PITCH else plain.innovations[YAW] * (axis == ROLL)
        # The aircraft's own motion lifts too, and the model already has that in its stiffness.
        motion = spring * (axis == PITCH)
        of_gust, of_motion = _regress(own.moments[axis], plain.variances[axis], gust, motion, error)
        explained = of_gust * gust + of_motion * motion
        cleaned.innovations[axis] = error - explained
        cleaned.stiffness_shares[axis] = spring + explained * (axis == PITCH)
        cleaned.variances[axis] = max(cleaned.variances[axis], _LEAST_VARIANCE)
        for channel in range(SIZE):
            cleaned.shares[axis, channel] = plain.shares[axis, channel]
            if axis == ROLL:
                cleaned.shares[ROLL, channel] -= of_gust * plain.shares[YAW, channel]
                glr.effects[ROLL, channel] -= of_gust * glr.effects[YAW, channel]
                glr.levers[ROLL, channel] -= of_gust * glr.levers[YAW, channel]


@kernel
def follow_variances(residuals: Residuals, suspect: int, factor: float) -> None:
    """A channel may be `factor` times as effective: a fault must not raise its own threshold."""
    for axis, innovation in enumerate(residuals.innovations):
        variance = residuals.variances[axis]
        left = innovation + (1.0 - factor) * residuals.shares[axis, suspect]
        square = min(innovation**2, left**2, TUNING.outlier**2 * variance)
        residuals.variances[axis] += SAMPLE_TIME / TUNING.variance_time * (square - variance)


@kernel
def _regress(
    moments: Floats, variance: float, gust: float, motion: float, error: float
) -> tuple[float, float]:
    """The coefficients of the gust and the motion in the error, from the samples before this."""
    gg, gm, ge, me, ee = moments[0, 0], moments[0, 1], moments[0, 2], moments[1, 2], moments[2, 2]
    mm = moments[1, 1] * (1.0 + TUNING.ridge) + _TINY
    determinant = gg * mm - gm**2
    of_gust = of_motion = trust = 0.0
    if determinant > 0.0 and ee > 0.0:
        of_gust, of_motion = (mm * ge - gm * me) / determinant, (gg * me - gm * ge) / determinant
        explained = (of_gust * ge + of_motion * me) / ee
        trust = min(max(explained / TUNING.least_explained - 1.0, 0.0), 1.0)
    pace = SAMPLE_TIME / TUNING.gust_time / (1.0 + error**2 / (TUNING.outlier**2 * variance))
    signals = gust, motion, error
    for i, first in enumerate(signals):
        for j, second in enumerate(signals):
            moments[i, j] += pace * (first * second - moments[i, j])
    return trust * of_gust, trust * of_motion
