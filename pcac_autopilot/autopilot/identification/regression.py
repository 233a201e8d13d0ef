"""One step of the effectiveness estimator: its regressors, its filters and its CUSUM.

On each axis, with u the three channels after a servo, and s the airspeed over that at the start:

    d(rate)/dt = s^2 (B u + stiffness * angle) + s (damping * rate + coupling . other rates) + gusts

The angle is the angle of attack or the sideslip that the rates imply, so no vane is needed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...control.kernels.jit import kernel
from ...control.robust.cusum import CENTRE, TRIM, Cusum, accumulate, whiten
from ...control.robust.filter_bank import (
    FIRST_COEFFICIENT,
    STATES,
    Bank,
    Posterior,
    advance,
    loosen,
)
from ...records import Floats
from ..reference import AXES, PITCH, ROLL, YAW
from ..timing import FAST_GAIN, LONG_GAIN, SAMPLE_TIME, SLOW, SLOW_GAIN
from .hypotheses import SERVOS, USUAL_SERVO

SIZE = len(AXES)
# Where the coefficients are in a filter's state.
EFFECT, DAMPING = FIRST_COEFFICIENT, FIRST_COEFFICIENT + SIZE
STIFFNESS, COUPLING = DAMPING + 1, DAMPING + 2
SIDESLIP_MEMORY = SLOW / 2  # s, in which side force takes a sideslip away

_AGEING = 0.003  # of a coefficient, a step of learning
_AGEING_FLOOR = 0.2  # of the largest of its kind, so that a zero can move too
# Out of a probe, the coefficients learn at half weight when the controls explain this many times
# the variance of the innovations; at under half of that, not at all.
_EXCITED = 8.0
_LEAST_WHITENING = 0.35  # the gain on the rate


class Signals(NamedTuple):
    """What the estimator is given at each step, and what it keeps beside its filters."""

    sample: Floats  # rows of the rates, the controls that led to them, and 1 where measured
    learning: Floats  # by axis: the least share of an update, the share used, and the most
    servos: Floats  # a row of hypotheses.Servo for each
    commands: Floats  # by age and channel
    shafts: Floats  # by servo and channel
    surfaces: Floats  # likewise, after the backlash
    trims: Floats  # the recent mean of each channel
    regressors: Floats  # by axis: their values, then their changes, placed as in a filter's state
    whitening: Floats  # by axis, then the model and each channel: a rate and an acceleration
    excitation: Floats  # by axis, the power of the controls' share over the usual variance
    usual: Floats  # by axis, the variance of the innovations over the last minute or so
    open_loop: Floats  # by axis: the changes of rate and angle that the model alone predicts


def empty_signals(servos: Floats) -> Signals:
    ages, positions = int(servos[:, 0].max() / SAMPLE_TIME) + 2, (len(SERVOS), SIZE)
    histories: tuple[Any, ...] = (
        (ages, SIZE),
        positions,
        positions,
        SIZE,
        (SIZE, 2, STATES),
        (SIZE, 1 + SIZE, 2),
    )
    kept = [np.zeros(shape) for shape in (*histories, SIZE, SIZE, (SIZE, 2))]
    return Signals(np.zeros((SIZE, SIZE)), np.outer([0.0, 0.0, 1.0], np.ones(SIZE)), servos, *kept)


@kernel
def step(
    bank: Bank,
    posterior: Posterior,
    cusum: Cusum,
    signals: Signals,
    ratio: float,
    path_lag: float,
    slip: float,
) -> tuple[float, int, float]:
    """`slip` is the rate of sideslip that gravity and rolling give. Returns what the CUSUM does."""
    _move_servos(signals, bank.changes, ratio)
    for axis in range(SIZE):
        for change in bank.changes[axis]:
            for i in range(DAMPING, STATES):
                change[i] = ratio * signals.regressors[axis, 1, i]
            change[STIFFNESS] *= ratio
        measured = signals.sample[2, axis]
        rate = signals.sample[0, axis] if measured else math.nan
        _predict(bank, posterior, cusum, signals, axis, rate, ratio, path_lag)
        least, most = signals.learning[0, axis], signals.learning[2, axis]
        power = (signals.excitation[axis] / _EXCITED) ** 2
        learning = power / (1.0 + power) if signals.excitation[axis] > _EXCITED / 2 else 0.0
        signals.learning[1, axis] = learning = measured * most * max(least, learning)
        if learning:
            # Variable-rate forgetting: the worse the model predicts, the faster it may change.
            worse = cusum.variances[axis] / signals.usual[axis] / _EXCITED
            _age(bank, posterior.mean[axis], axis, learning * min(max(worse, 1.0), _EXCITED**2))
        advance(bank, posterior, axis, rate, SAMPLE_TIME, learning, most)
    move_regressors(signals.regressors, signals.sample[0], path_lag, slip)
    return accumulate(cusum, SAMPLE_TIME)


@kernel
def move_regressors(regressors: Floats, rates: Floats, path_lag: float, slip: float) -> None:
    alpha, sideslip = regressors[PITCH, 0, STIFFNESS], regressors[YAW, 0, STIFFNESS]
    alpha += SAMPLE_TIME * (rates[PITCH] - alpha / path_lag)
    sideslip += SAMPLE_TIME * (slip - rates[YAW] - sideslip / SIDESLIP_MEMORY)
    latest = (
        (rates[PITCH], alpha, rates[YAW], 0.0),
        (rates[ROLL], sideslip, rates[YAW], 0.0),
        (rates[YAW], sideslip, rates[ROLL], rates[PITCH]),
    )
    for axis in range(SIZE):
        for i in range(DAMPING, STATES):
            regressors[axis, 1, i] = latest[axis][i - DAMPING] - regressors[axis, 0, i]
            regressors[axis, 0, i] = latest[axis][i - DAMPING]


@kernel
def _move_servos(signals: Signals, changes: Floats, ratio: float) -> None:
    commands, shafts, surfaces = signals.commands, signals.shafts, signals.surfaces
    for channel in range(SIZE):
        for age in range(len(commands) - 1, 0, -1):
            commands[age, channel] = commands[age - 1, channel]
        commands[0, channel] = signals.sample[1, channel]
        signals.trims[channel] += LONG_GAIN * (commands[0, channel] - signals.trims[channel])
    for index, servo in enumerate(signals.servos):
        steps, share = servo[0] / SAMPLE_TIME, -math.expm1(-SAMPLE_TIME / servo[1])
        age, most, backlash = int(steps), servo[2] * SAMPLE_TIME, servo[-1]
        for channel in range(SIZE):
            due = commands[age, channel]
            due += (steps - age) * (commands[age + 1, channel] - due)
            shafts[index, channel] += min(max(share * (due - shafts[index, channel]), -most), most)
            slack = shafts[index, channel] - surfaces[index, channel]
            move = slack - min(max(slack, -backlash), backlash)
            surfaces[index, channel] += move
            for axis in range(SIZE):
                changes[axis, index, EFFECT + channel] = ratio * ratio * move


@kernel
def _predict(
    bank: Bank,
    posterior: Posterior,
    cusum: Cusum,
    signals: Signals,
    axis: int,
    rate: float,
    ratio: float,
    path_lag: float,
) -> None:
    """Runs the mean model: for the CUSUM's innovations and shares, and alone in open loop.

    The whitening follows the bank's gains slowly, since the bank takes a fault for rougher air.
    """
    gains, states, mean = cusum.gains[axis], signals.whitening[axis], posterior.mean[axis]
    pace = SLOW_GAIN if gains[0] else 1.0
    for i in range(2):
        gains[i] += pace * (posterior.innovation[axis, 1 + i] - gains[i])
    # Never so slow that a drift of the trim could pile up into evidence.
    gains[0] = max(gains[0], _LEAST_WHITENING)
    gains[1] = max(gains[1], _LEAST_WHITENING**2 / 2 / SAMPLE_TIME)
    for i in range(DAMPING, STATES):
        states[0, 1] += mean[i] * bank.changes[axis, 0, i]
    pushes = shares = 0.0
    for channel in range(SIZE):
        push, effect = 0.0, mean[EFFECT + channel]
        for servo, probability in enumerate(posterior.inputs[axis]):
            push += probability * effect * bank.changes[axis, servo, EFFECT + channel]
        states[1 + channel, 1] += push
        cusum.shares[axis, channel] = -whiten(states[1 + channel], gains, SAMPLE_TIME, 0.0 * rate)
        pushes, shares = pushes + push, shares + cusum.shares[axis, channel]
        surface, effect = signals.surfaces[USUAL_SERVO, channel], ratio * ratio * effect
        cusum.levers[axis, channel, TRIM] = effect * (surface - signals.trims[channel])
        cusum.levers[axis, channel, CENTRE] = effect * surface
    states[0, 1] += pushes
    cusum.innovations[axis] = whiten(states[0], gains, SAMPLE_TIME, rate)
    variance = cusum.variances[axis] = max(cusum.variances[axis], bank.noises[0, 0])
    usual = min(signals.usual[axis] * (1.0 + 2 * LONG_GAIN), variance) or variance
    signals.usual[axis] = usual
    signals.excitation[axis] += FAST_GAIN * (shares**2 / usual - signals.excitation[axis])

    # In increments, so that the trim need not be known; and never unstable.
    changes = signals.open_loop[axis]
    damping = min(max(ratio * mean[DAMPING], -1.0 / SAMPLE_TIME), -1.0 / SLOW)
    stiffness = min(max(ratio * ratio * mean[STIFFNESS], -1 / SAMPLE_TIME**2), 0.0)
    pushes += damping * changes[0] + (stiffness * changes[1] if axis == PITCH else 0.0)
    changes[0] += SAMPLE_TIME * pushes
    changes[1] += SAMPLE_TIME * (changes[0] - changes[1] / path_lag)


@kernel
def _age(bank: Bank, mean: Floats, axis: int, learning: float) -> None:
    """A random walk of the coefficients, so that new data can always move them."""
    effect = max(abs(mean[EFFECT + PITCH]), abs(mean[EFFECT + ROLL]), abs(mean[EFFECT + YAW]))
    for state in range(EFFECT, STATES):
        kind = effect if state < DAMPING else abs(mean[DAMPING]) + 1.0
        loosen(
            bank, axis, state, learning * (_AGEING * (abs(mean[state]) + _AGEING_FLOOR * kind)) ** 2
        )
