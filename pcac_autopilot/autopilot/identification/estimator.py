"""Estimates the control-effectiveness matrix B, with its covariance, from the gyros.

See docs/theory.md, sections 2 and 3.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...control.kernels.jit import bind
from ...control.robust.cusum import empty_cusum
from ...control.robust.filter_bank import (
    ACCELERATION,
    MEASUREMENT,
    RATE,
    empty_bank,
    mix,
    prune,
)
from ...control.robust.glr import GlrTuning, empty_glr
from ...records import Floats
from ...signals import GRAVITY, AircraftState
from ..estimation.filters import SMALL_ANGLE, clip, path_lag
from . import regression
from .hypotheses import (
    DAMPING,
    EFFECT,
    FIRST_NOISES,
    INBORN,
    SAVED,
    SERVOS,
    SIZE,
    STIFFNESS,
    AxisPrior,
    noise_variances,
)
from .innovations import empty_innovations


@dataclass(frozen=True)
class EstimatorTuning:
    capacity: int = 231  # hypotheses an axis: those that it starts with, and a saved model's
    speed_range: float = 2.5  # the most that it schedules by, so no reading makes a gain run away
    mistrim: float = 0.4  # stick, allowed for at a start
    jump: float = 0.3  # stick's worth of moment that may come with a change
    dynamics_spread: float = 0.3  # of the damping and the stiffness, when an effect has changed
    moved_share: float = 0.5  # of an axis's strongest effect, in a channel that counts for it
    glr: GlrTuning = GlrTuning()  # noqa: RUF009


TUNING = EstimatorTuning()


class Evidence(NamedTuple):
    """The CUSUM's largest sum."""

    change: float = 0.0  # that this channel is now `factor` times as effective
    channel: int = 0
    factor: float = 1.0


class Estimator:
    """`posterior` holds at the airspeed `reference_speed`, by default that of the first sample."""

    def __init__(
        self, priors: Sequence[Sequence[AxisPrior]], slew_rate: float | None, airspeed: float | None
    ) -> None:
        sizes = SIZE, SAVED + 1, len(SERVOS)
        self.bank, self.posterior = empty_bank(*sizes, noise_variances(), TUNING.capacity)
        self.bank = self.bank._replace(inborn=INBORN)
        self.cusum, self.glr = empty_cusum(SIZE), empty_glr(SIZE, SIZE, TUNING.glr)
        self._innovations, most = empty_innovations(), slew_rate or math.inf
        self.variances = self._innovations.plain.variances
        """Of the innovations, by axis."""
        servos = [servo._replace(slew_rate=min(servo.slew_rate, most)) for servo in SERVOS]
        self._sample = np.zeros(3 * SIZE)  # written at once, which is quicker
        rates, controls, measured = np.split(self._sample, 3)
        sample = {"rates": rates, "controls": controls, "measured": measured}
        self.signals = regression.empty_signals(servos)._replace(**sample)
        self.reference_speed, self.speed_ratio = airspeed, 1.0
        self.effects: Floats = self.posterior.mean[:, EFFECT:DAMPING]
        """B, by axis and channel."""
        self._variances = self.posterior.covariance.diagonal(axis1=1, axis2=2)[:, EFFECT:DAMPING]
        self._priors = priors
        self._prune = bind(prune, self.bank, then=(0,))
        self._mix = bind(mix, self.bank, self.posterior, then=(0,))
        for axis in range(SIZE):
            self._start(axis)
        arguments = self.bank, self.posterior, self._innovations, self.glr, self.cusum, self.signals
        self._step = bind(regression.step, *arguments, then=(0.0,) * 4)
        self._start_regressors = bind(regression.move_regressors, self.signals, 1.0, 0.0)

    @property
    def spreads(self) -> Floats:
        """The standard deviations of B."""
        return np.sqrt(np.maximum(self._variances, 1e-300))

    @property
    def vibration(self) -> list[float]:
        """rad/s, by axis: the part of the latest gyro sample that is taken for vibration."""
        return self.signals.vibration.tolist()

    def step(
        self,
        state: AircraftState,
        airspeed: float,
        climb_rate: float,
        controls: Sequence[float],
        measured: Sequence[bool],
        restarted: bool,
    ) -> Evidence:
        """`controls` led to this state, and `measured` says which of its rates to learn from."""
        most = TUNING.speed_range
        self._sample[:] = state.pitch_rate, state.roll_rate, state.yaw_rate, *controls, *measured
        self.reference_speed = self.reference_speed or airspeed
        self.speed_ratio = clip(airspeed / self.reference_speed, 1 / most, most)
        if restarted:
            self._restart()
            self._innovations.climb_filter[:] = state.climb_rate, 0.0
            return Evidence()
        slip = GRAVITY * math.sin(state.bank) * math.cos(state.pitch) / airspeed
        slip += state.roll_rate * clip(state.alpha, -SMALL_ANGLE, SMALL_ANGLE)
        return Evidence._make(self._step(self.speed_ratio, path_lag(airspeed), slip, climb_rate))

    def reopen(self, channel: int, factor: float, spreads: Floats) -> None:
        """The channel has become about `factor` times as effective, give or take `spreads`."""
        self.clear_evidence()
        bank, at, sizes = self.bank, EFFECT + channel, np.abs(self.effects)
        moved = sizes[:, channel] > TUNING.moved_share * sizes.max(axis=1)
        bank.means[..., at] *= factor
        bank.covariances[..., at, :] = bank.covariances[..., at] = 0.0
        self._inflate(at, spreads)
        self._inflate(ACCELERATION, TUNING.jump * np.maximum(spreads, sizes[:, channel]))
        for state in (DAMPING, STIFFNESS) if factor else ():  # which may be what has changed
            self._inflate(state, TUNING.dynamics_spread * self.posterior.mean[:, state] * moved)
        for axis in range(SIZE):
            self._mix(axis)
        # The whitening starts again from the bank, or what it has yet to absorb would count twice.
        self._innovations.filters[:] = self.posterior.mean[:, :EFFECT]
        self._innovations.channel_filters.fill(0.0)

    def turn_round(self, channel: int) -> None:
        """Reverses the channel's effect on trial, or takes that back. Learning waits meanwhile."""
        bank, at, own = self.bank, EFFECT + channel, self._innovations
        bank.means[..., at] *= -1.0
        bank.covariances[..., at, :] *= -1.0
        bank.covariances[..., at] *= -1.0
        self._inflate(ACCELERATION, TUNING.jump * self.effects[:, channel])
        for axis in range(SIZE):
            self._mix(axis)
        own.filters[:] -= 2 * own.channel_filters[:, channel]
        own.channel_filters[:, channel] *= -1.0
        self.glr.signs[channel] *= -1.0

    @property
    def on_trial(self) -> int | None:
        """The channel that is flown as if it had reversed."""
        signs = self.glr.signs.tolist()
        return signs.index(-1.0) if -1.0 in signs else None

    def uphold(self) -> None:
        """Ends the trial, and the reversal stands."""
        self.glr.signs[:] = 1.0

    def clear_evidence(self) -> None:
        """A trial that loses its evidence is taken back."""
        if (channel := self.on_trial) is not None:
            self.turn_round(channel)
        self.cusum.sums.fill(0.0)
        self.glr.samples[0] = 0
        self.glr.reversals[:] = self.glr.rivals[:] = self.glr.steps[:] = 0.0

    def forget(self, axis: int) -> None:
        """Returns one axis to its priors."""
        self._restart()
        self._start(axis)
        self._restart()

    def keep_likeliest(self, axis: int) -> None:
        """Keeps one prior and one servo: a blend of servos that fit alike is a model of none."""
        bank, count = self.bank, self.bank.counts[axis]
        if count > len(bank.noises):
            logs = bank.log_probabilities[axis, :count]
            logs[bank.input_of[axis, :count] != self.posterior.inputs[axis].argmax()] = -math.inf
            logs[bank.prior_of[axis, :count] != bank.prior_of[axis, logs.argmax()]] = -math.inf
            self._prune(axis)
            self._mix(axis)

    def _inflate(self, state: int, spreads: Floats) -> None:
        self.bank.covariances[..., state, state] += np.square(spreads)[:, None]

    def _start(self, axis: int) -> None:
        bank, at = self.bank, 0
        bank.means[axis] = bank.covariances[axis] = 0.0
        for prior in self._priors[axis]:
            for servo in np.flatnonzero(prior.odds):
                own = axis, slice(at, at := at + len(FIRST_NOISES))
                bank.means[own][:, EFFECT:] = prior.mean
                bank.covariances[own][:, EFFECT:, EFFECT:] = np.diag(prior.spread**2)
                bank.log_probabilities[own] = math.log(prior.odds[servo])
                bank.prior_of[own], bank.input_of[own] = prior.label, servo
                bank.noise_of[own] = range(len(FIRST_NOISES))
        bank.counts[axis] = at
        self._prune(axis)
        self._mix(axis)

    def _restart(self) -> None:
        """Keeps the coefficients, and allows for any mistrim."""
        bank, signals, own = self.bank, self.signals, self._innovations
        self.clear_evidence()
        for values in (signals.commands, signals.shafts, signals.surfaces, signals.lagged):
            values[:] = signals.controls
        self.glr.trims[:] = signals.controls
        signals.regressors.fill(0.0)
        signals.filtered[:], signals.vibration[:] = signals.rates, 0.0
        self._start_regressors()
        for values in (signals.changes, own.filters, own.channel_filters):
            values.fill(0.0)
        signals.open_loop_rates[:] = signals.open_loop_angles[:] = 0.0
        own.filters[:, RATE] = signals.rates
        variances = bank.covariances.diagonal(axis1=-2, axis2=-1)
        squares = (bank.means**2 + variances)[..., EFFECT:DAMPING].max(axis=-1)
        bank.means[..., RATE], bank.means[..., ACCELERATION] = signals.rates[:, None], 0.0
        bank.covariances[..., :EFFECT, :] = bank.covariances[..., :EFFECT] = 0.0
        bank.covariances[..., RATE, RATE] = bank.noises[bank.noise_of, MEASUREMENT]
        bank.covariances[..., ACCELERATION, ACCELERATION] = TUNING.mistrim**2 * squares

    def saved_probability(self, axis: int) -> float:
        return float(self.posterior.priors[axis, SAVED])
