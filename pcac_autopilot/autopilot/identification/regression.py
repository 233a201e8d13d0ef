"""One step of the bank: regressors, filters and the change tests (docs/theory.md, equation 1).

On each axis, with u the three channels after a servo, and s the airspeed over that at the start:

    d(rate)/dt = s^2 (B u + stiffness * angle) + s (damping * rate + coupling . other rates) + gusts

The angle is the angle of attack or the sideslip that the rates imply, so no vane is needed.
"""

import math
from typing import NamedTuple

import numpy as np

from ...control.kernels.jit import kernel
from ...control.robust.cusum import Cusum, accumulate
from ...control.robust.filter_bank import (
    ACCELERATION,
    MEASUREMENT,
    RATE,
    STATES,
    Bank,
    Posterior,
    advance,
    inflate,
)
from ...control.robust.glr import Glr, weigh
from ...control.robust.residuals import Residuals
from ...records import Floats
from ..estimation.filters import SIDESLIP_MEMORY
from ..reference import PITCH, ROLL, YAW
from ..timing import SAMPLE_TIME
from .hypotheses import DAMPING, EFFECT, QUIET_GYRO, SIZE, STIFFNESS, Servo
from .innovations import (
    USUAL_SERVO,
    Innovations,
    cancel_gusts,
    follow_gains,
    follow_variances,
    run_mean_model,
)


class RegressionTuning(NamedTuple):
    ageing: float = 0.003  # of a coefficient, a step of learning: fuel burns and ice grows
    ageing_floor: float = 0.2  # of the largest of its kind, so that a zero can move too
    surprise: float = 8.0  # times the usual variance, from which the ageing grows with the error
    fastest_ageing: float = 64.0  # the most that it grows by
    # Out of a probe, the coefficients learn at half weight when the controls explain this many
    # times the variance of the innovations; at under half of that, not at all.
    excited: float = 8.0
    excitation_time: float = 0.5  # s: one manoeuvre
    usual_time: float = 7.5  # s, in which the usual variance may grow by e; it falls at once
    trim_time: float = 15.0  # s, over which a channel's mean is its trim
    suspicion: float = 7.0  # above this sum, the noise is judged as if the change were so
    least_damping: float = 0.33  # 1/s, of the open-loop model, which must not drift off


TUNING = RegressionTuning()


class Signals(NamedTuple):
    """What the bank is given at each step, and what it keeps beside its filters."""

    rates: Floats
    vibration: Floats  # the part of each that is no motion
    filtered: Floats  # the rest, since noise in a regressor would bias its coefficient
    controls: Floats  # that led to them
    measured: Floats  # by axis: 1, or 0 for a rate that is not to be learned from
    forced: Floats  # by axis: 1 to learn from every sample, as under a probe
    allowed: Floats  # by axis: the share of any learning, and of any evidence, that counts
    learning: Floats  # by axis: the share of its update that the last sample got
    servos: Floats  # a row of hypotheses.Servo for each
    commands: Floats  # by age and channel
    shafts: Floats  # by servo and channel
    surfaces: Floats  # likewise, after the backlash
    lagged: Floats  # likewise, after the lag of an inverse response
    regressors: Floats  # by axis, placed as their coefficients are in a filter's state
    changes: Floats  # of those, in the last step
    excitation: Floats  # by axis: the power of the controls' share over the usual variance
    usual: Floats  # by axis: the variance of the innovations in recent calm
    open_loop_rates: Floats  # by axis: the change that the model alone predicts
    open_loop_angles: Floats


def empty_signals(servos: list[Servo]) -> Signals:
    ages = int(max(servo.delay for servo in servos) / SAMPLE_TIME) + 2
    shapes = dict.fromkeys(Signals._fields, (SIZE,)) | {
        "commands": (ages, SIZE),
        **dict.fromkeys(("shafts", "surfaces", "lagged"), (len(servos), SIZE)),
        **dict.fromkeys(("regressors", "changes"), (SIZE, STATES)),
    }
    empty = Signals(**{name: np.zeros(shape) for name, shape in shapes.items()})
    return empty._replace(servos=np.array(servos), allowed=np.ones(SIZE))


@kernel
def step(
    bank: Bank,
    posterior: Posterior,
    innovations: Innovations,
    glr: Glr,
    cusum: Cusum,
    signals: Signals,
    ratio: float,
    path_lag: float,
    slip: float,
    climb_rate: float,
) -> tuple[float, int, float]:
    """`slip` is the rate of sideslip that gravity and rolling give. Returns what the CUSUM does."""
    plain, cleaned = innovations.plain, innovations.cleaned
    _move_servos(signals, bank.changes, ratio)
    _describe_controls(glr, posterior, innovations, signals, ratio)
    follow_gains(glr, posterior)
    on_trial = -1.0 in (glr.signs[PITCH], glr.signs[ROLL], glr.signs[YAW])
    for axis in range(SIZE):
        for change in bank.changes[axis]:
            for i in range(DAMPING, STATES):
                change[i] = ratio * signals.changes[axis, i]
            change[STIFFNESS] *= ratio
        rate = signals.rates[axis] if signals.measured[axis] else math.nan
        push = run_mean_model(innovations, bank, posterior, glr.gains[axis], axis, rate)
        _run_open_loop(signals, posterior.mean[axis], axis, push, ratio, path_lag)
        learning = signals.learning[axis] = _learning(signals, plain, axis) * (not on_trial)
        if learning:
            # Variable-rate forgetting: the worse the model predicts, the faster it may change.
            worse = plain.variances[axis] / signals.usual[axis] / TUNING.surprise
            pace = learning * min(max(worse, 1.0), TUNING.fastest_ageing)
            _age(bank, posterior.mean[axis], axis, pace)
        advance(bank, posterior, axis, rate, SAMPLE_TIME, learning, signals.allowed[axis])
        _remove_vibration(signals, posterior, axis)
    move_regressors(signals, path_lag, slip)
    cancel_gusts(innovations, glr, climb_rate)
    weigh(glr, cleaned, SAMPLE_TIME)
    largest, suspect, factor = accumulate(cusum, cleaned)
    for residuals in (plain, cleaned):
        follow_variances(residuals, suspect, factor if largest > TUNING.suspicion else 1.0)
    return largest, suspect, factor


@kernel
def move_regressors(signals: Signals, path_lag: float, slip: float) -> None:
    regressors, rates = signals.regressors, signals.filtered
    alpha, sideslip = regressors[PITCH, STIFFNESS], regressors[YAW, STIFFNESS]
    alpha += SAMPLE_TIME * (rates[PITCH] - alpha / path_lag)
    sideslip += SAMPLE_TIME * (slip - rates[YAW] - sideslip / SIDESLIP_MEMORY)
    latest = (
        (rates[PITCH], alpha, rates[YAW], 0.0),
        (rates[ROLL], sideslip, rates[YAW], 0.0),
        (rates[YAW], sideslip, rates[ROLL], rates[PITCH]),
    )
    for axis in range(SIZE):
        for i in range(DAMPING, STATES):
            signals.changes[axis, i] = latest[axis][i - DAMPING] - regressors[axis, i]
            regressors[axis, i] = latest[axis][i - DAMPING]


@kernel
def _remove_vibration(signals: Signals, posterior: Posterior, axis: int) -> None:
    """The bank's estimate replaces the gyro's sample as far as that is noisier than a quiet one."""
    share = max(1.0 - QUIET_GYRO**2 / posterior.noises[axis, MEASUREMENT], 0.0)
    noise = signals.rates[axis] - posterior.mean[axis, RATE]
    signals.vibration[axis] = signals.measured[axis] * share * noise
    signals.filtered[axis] = signals.rates[axis] - signals.vibration[axis]


@kernel
def _move_servos(signals: Signals, changes: Floats, ratio: float) -> None:
    commands, shafts, surfaces = signals.commands, signals.shafts, signals.surfaces
    for channel, control in enumerate(signals.controls):
        for age in range(len(commands) - 1, 0, -1):
            commands[age, channel] = commands[age - 1, channel]
        commands[0, channel] = control
    for index in range(len(signals.servos)):
        delay, lag, slew_rate, backlash, inverse = signals.servos[index]
        steps, share = delay / SAMPLE_TIME, -math.expm1(-SAMPLE_TIME / lag)
        age, most = int(steps), slew_rate * SAMPLE_TIME
        for channel in range(SIZE):
            due = commands[age, channel]
            due += (steps - age) * (commands[age + 1, channel] - due)
            shafts[index, channel] += min(max(share * (due - shafts[index, channel]), -most), most)
            slack = shafts[index, channel] - surfaces[index, channel]
            move = slack - min(max(slack, -backlash), backlash)
            surfaces[index, channel] += move
            if inverse:  # the all-pass is twice a lag, less its input
                gap = surfaces[index, channel] - move / 2 - signals.lagged[index, channel]
                gained = -math.expm1(-SAMPLE_TIME / inverse) * gap
                signals.lagged[index, channel] += gained
                move = 2 * gained - move
            for axis in range(SIZE):
                changes[axis, index, EFFECT + channel] = ratio * ratio * move


@kernel
def _describe_controls(
    glr: Glr, posterior: Posterior, innovations: Innovations, signals: Signals, ratio: float
) -> None:
    for channel, surface in enumerate(signals.surfaces[USUAL_SERVO]):
        glr.trims[channel] += SAMPLE_TIME / TUNING.trim_time * (surface - glr.trims[channel])
        for axis in range(SIZE):
            glr.effects[axis, channel] = effect = ratio**2 * posterior.mean[axis, EFFECT + channel]
            held = innovations.channel_filters[axis, channel, ACCELERATION]
            glr.levers[axis, channel] = effect * (surface - glr.trims[channel]) - held


@kernel
def _learning(signals: Signals, residuals: Residuals, axis: int) -> float:
    """Closed-loop data with no excitation identifies the controller, not the aircraft."""
    variance, share = residuals.variances[axis], 0.0
    grown = signals.usual[axis] * (1.0 + SAMPLE_TIME / TUNING.usual_time)
    signals.usual[axis] = usual = min(grown, variance) or variance
    for own in residuals.shares[axis]:
        share += own
    change = share * share / usual - signals.excitation[axis]
    signals.excitation[axis] += SAMPLE_TIME / TUNING.excitation_time * change
    ratio = signals.excitation[axis] / TUNING.excited
    weight = ratio**2 / (1.0 + ratio**2) if ratio > 1 / 2 else 0.0
    return signals.measured[axis] * signals.allowed[axis] * max(signals.forced[axis], weight)


@kernel
def _run_open_loop(
    signals: Signals, mean: Floats, axis: int, push: float, ratio: float, path_lag: float
) -> None:
    """In increments, so that the trim need not be known; and never unstable."""
    rates, angles = signals.open_loop_rates, signals.open_loop_angles
    damping = min(max(ratio * mean[DAMPING], -1.0 / SAMPLE_TIME), -TUNING.least_damping)
    stiffness = min(max(ratio * ratio * mean[STIFFNESS], -1 / SAMPLE_TIME**2), 0.0)
    push += damping * rates[axis] + (stiffness * angles[axis] if axis == PITCH else 0.0)
    rates[axis] += SAMPLE_TIME * push
    angles[axis] += SAMPLE_TIME * (rates[axis] - angles[axis] / path_lag)


@kernel
def _age(bank: Bank, mean: Floats, axis: int, pace: float) -> None:
    """A random walk of the coefficients, so that new data can always move them."""
    effect = max(abs(mean[EFFECT + PITCH]), abs(mean[EFFECT + ROLL]), abs(mean[EFFECT + YAW]))
    for state in range(EFFECT, STATES):
        largest = effect if state < DAMPING else abs(mean[DAMPING]) + 1.0
        size = abs(mean[state]) + TUNING.ageing_floor * largest
        inflate(bank, axis, state, pace * (TUNING.ageing * size) ** 2)
