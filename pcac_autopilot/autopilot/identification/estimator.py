"""Estimates the control-effectiveness matrix B, with its covariance, from the gyros."""

import math
from collections.abc import Sequence

import numpy as np

from ...actuation import MANOEUVRE_STICK
from ...control.kernels.jit import bind
from ...control.robust.cusum import ALARM, HERE, empty_cusum
from ...control.robust.filter_bank import ACCELERATION, RATE, empty_bank, mix
from ...records import Floats
from ...signals import GRAVITY, AircraftState
from ..estimation.filters import SMALL_ANGLE, clip, path_lag
from . import regression
from .hypotheses import SERVOS, AxisPrior, noise_variances
from .regression import DAMPING, EFFECT, SIZE, STIFFNESS

# The model is scheduled on airspeed only by this factor, so no reading can make a gain run away.
SPEED_RANGE = 2.5


class Estimator:
    """`posterior` holds at the airspeed `reference_speed`, by default that of the first sample."""

    def __init__(
        self, priors: Sequence[Sequence[AxisPrior]], slew_rate: float | None, airspeed: float | None
    ) -> None:
        self.bank, self.posterior = empty_bank(SIZE, len(priors[0]), len(SERVOS), noise_variances())
        self.cusum = empty_cusum(SIZE, SIZE)
        self.signals = regression.empty_signals(np.array(SERVOS))
        if slew_rate:
            self.signals.servos[:, 2] = np.minimum(self.signals.servos[:, 2], slew_rate)
        self.reference_speed, self.speed_ratio = airspeed, 1.0
        self._sample = self.signals.sample.reshape(-1)
        self._priors = priors
        for axis, own in enumerate(priors):
            self._start(axis, own)
        arguments = self.bank, self.posterior, self.cusum, self.signals
        self._step = bind(regression.step, *arguments, then=(0.0, 0.0, 0.0))
        regressors, rates = self.signals.regressors, self.signals.sample[0]
        self._start_regressors = bind(regression.move_regressors, regressors, rates, 1.0, 0.0)

    @property
    def effects(self) -> Floats:
        """B, by axis and channel."""
        return self.posterior.mean[:, EFFECT:DAMPING]

    @property
    def spreads(self) -> Floats:
        """Its standard deviations."""
        variances = self.posterior.covariance.diagonal(axis1=1, axis2=2)[:, EFFECT:DAMPING]
        return np.sqrt(np.maximum(variances, np.finfo(float).tiny))

    def step(
        self,
        state: AircraftState,
        airspeed: float,
        controls: Sequence[float],
        measured: Sequence[bool],
        restarted: bool,
    ) -> tuple[float, int, float]:
        """Returns the CUSUM's largest sum, with the channel and the gain that it speaks for.

        `controls` led to this state, and `measured` says which of its rates to learn from.
        """
        self._sample[:] = state.pitch_rate, state.roll_rate, state.yaw_rate, *controls, *measured
        self.reference_speed = self.reference_speed or airspeed
        self.speed_ratio = clip(airspeed / self.reference_speed, 1 / SPEED_RANGE, SPEED_RANGE)
        if restarted:
            self._restart()
            return 0.0, 0, 1.0
        slip = GRAVITY * math.sin(state.bank) * math.cos(state.pitch) / airspeed
        slip += state.roll_rate * clip(state.alpha, -SMALL_ANGLE, SMALL_ANGLE)
        return self._step(self.speed_ratio, path_lag(airspeed), slip)

    def reopen(self, channel: int, factor: float, spreads: Floats) -> None:
        """The channel has become about `factor` times as effective, give or take `spreads`."""
        bank, at = self.bank, EFFECT + channel
        bank.means[..., at] *= factor
        bank.covariances[..., at, :] = bank.covariances[..., at] = 0.0
        bank.covariances[..., at, at] = np.square(spreads)[:, None]
        jumps = np.square(MANOEUVRE_STICK / 2 * spreads)
        bank.covariances[..., ACCELERATION, ACCELERATION] += jumps[:, None]
        for state in (DAMPING, STIFFNESS):  # which may be what has changed
            moved = np.abs(self.effects[:, channel]) > np.abs(self.effects).max(axis=1) / 2
            spread = SMALL_ANGLE * np.abs(self.posterior.mean[:, state]) * moved * (factor != 0.0)
            bank.covariances[..., state, state] += np.square(spread)[:, None]
        self.cusum.sums.fill(0.0)
        # The whitening starts again from the bank, or what it has yet to absorb would count twice.
        self.signals.whitening.fill(0.0)
        self.signals.whitening[:, 0] = self.posterior.mean[:, :EFFECT]
        self.cusum.gains.fill(0.0)
        # A head start for the test that would take a false reversal back.
        self.cusum.sums[channel, HERE] = ALARM / 2 * (factor < 0.0)
        for axis in range(SIZE):
            mix(bank, self.posterior, axis)

    def forget(self, axis: int) -> None:
        """Returns one axis to its priors."""
        bank = self.bank
        bank.means[axis] = bank.covariances[axis] = 0.0
        bank.spans[axis] = 0, bank.log_weights.shape[1]
        self._start(axis, self._priors[axis])
        self._restart()

    def keep_likeliest(self, axis: int) -> None:
        """Keeps one prior and one servo: a blend of servos that fit alike is a model of none."""
        priors, servos = self.posterior.priors[axis], self.posterior.inputs[axis]
        if priors.max() * servos.max() < 1.0 - 1e-9:
            weights = self.bank.log_weights[axis].reshape(len(priors), len(servos), -1)
            servo = servos.argmax()
            prior = weights[:, servo].max(axis=1).argmax()
            kept = weights[prior, servo] - weights[prior, servo].max()
            weights.fill(-math.inf)
            weights[prior, servo] = kept
            mix(self.bank, self.posterior, axis)

    def _start(self, axis: int, priors: Sequence[AxisPrior]) -> None:
        bank, noises = self.bank, len(self.bank.noises)
        for index, prior in enumerate(priors):
            own = slice(index * len(SERVOS) * noises, (index + 1) * len(SERVOS) * noises)
            bank.means[axis, own, EFFECT:] = prior.mean
            bank.covariances[axis, own, EFFECT:, EFFECT:] = np.diag(prior.spread**2)
            with np.errstate(divide="ignore"):
                bank.log_weights[axis, own] = np.log(prior.odds).repeat(noises)
        bank.log_weights[axis] -= bank.log_weights[axis].max()
        mix(bank, self.posterior, axis)

    def _restart(self) -> None:
        """Keeps the coefficients, and allows for any mistrim."""
        bank, signals = self.bank, self.signals
        rates, controls, _ = signals.sample
        for values in (signals.regressors, signals.whitening, signals.open_loop, self.cusum.sums):
            values.fill(0.0)
        for values in (signals.commands, signals.shafts, signals.surfaces, signals.trims):
            values[:] = controls
        self._start_regressors()
        signals.regressors[:, 1], signals.whitening[:, 0, 0] = 0.0, rates
        variances = bank.covariances.diagonal(axis1=-2, axis2=-1)
        squares = (bank.means**2 + variances)[..., EFFECT:DAMPING].max(axis=-1)
        bank.means[..., RATE], bank.means[..., ACCELERATION] = rates[:, None], 0.0
        bank.covariances[..., :EFFECT, :] = bank.covariances[..., :EFFECT] = 0.0
        bank.covariances[..., RATE, RATE] = np.resize(bank.noises[:, 0], squares.shape[1])
        bank.covariances[..., ACCELERATION, ACCELERATION] = MANOEUVRE_STICK**2 * squares
