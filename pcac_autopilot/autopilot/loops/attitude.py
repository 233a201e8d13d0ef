"""The pitch and roll loops, which hold an Euler angle (docs/theory.md, section 7)."""

import math
from dataclasses import dataclass

import numpy as np

from ...actuation import MANOEUVRE_STICK
from ...control.robust.rate_pcac import Aim
from ...signals import wrap_angle
from ..estimation.filters import clip, first, path_lag
from ..reference import UNKNOWN, AxisModel, Reference
from ..timing import SAMPLE_TIME
from .surface import DEGREES, Sticks, SurfaceLoop


@dataclass(frozen=True)
class AttitudeTuning:
    filter_lag: float = 0.22
    slow: float = 20.0
    fast: float = 60.0
    least: float = 0.01
    path_lag_share: float = 0.55  # in the nominal pitch model: to underrate the aircraft oscillates
    slow_servo: float = 0.15  # s of lag, which leaves no phase margin for a higher bandwidth
    feed_forward: float = 0.3  # of the pitch reference's rate; all of it would overshoot
    feed_forward_time: float = 0.8  # s, which keeps the climb rate's noise out of that rate
    smooth_error: float = 4.0  # deg, up to which the ride is kept smooth
    upset_range: float = 8.0  # deg more, by which the bandwidth has doubled
    closing_time: float = 0.8  # s: a plan closes an error at about the error over this
    braking_time: float = 0.5  # s that the servo is given to reach the stick that brakes
    steepest_pitch: float = 1.0  # rad, beyond which the Euler kinematics are too near singular


TUNING = AttitudeTuning()


def _sluggishness(axis: AxisModel) -> float:
    """About 1 for a quick servo."""
    return 1.0 + (axis.lag / TUNING.slow_servo) ** 4


class AttitudeLoop(SurfaceLoop):
    def _hold(
        self, angle: float, wanted: float, drift: float, limit: float, urgent: bool = True
    ) -> Aim:
        """From radians. An angle that is past its limit is only kept from going farther."""
        axis, error = self._axis, (angle - wanted) * DEGREES
        size = abs(error)
        if urgent and size > TUNING.smooth_error:
            upset = min((size - TUNING.smooth_error) / TUNING.upset_range, 1.0)
            error *= 1.0 + upset / _sluggishness(axis)
        # The horizon is too short to see a weak control's braking distance, so this does.
        stick = clip(axis.slew_rate * TUNING.braking_time, 0.0, MANOEUVRE_STICK)
        most = TUNING.closing_time * math.sqrt(2 * abs(axis.gain) * DEGREES * stick * size)
        error = clip(error, -most, most)
        below = (limit + angle) * DEGREES if angle > -limit else 0.0
        above = (limit - angle) * DEGREES if angle < limit else 0.0
        return Aim(error, drift * DEGREES, 0.0, error - below, error + above)


class PitchLoop(AttitudeLoop):
    def _restart(self) -> None:
        super()._restart()
        self._lagged = math.nan  # the reference, filtered

    def _adopt(self, axis: AxisModel) -> None:
        starting = self._axis is UNKNOWN
        super()._adopt(axis)
        if starting:
            lag = TUNING.filter_lag * clip((self._first_airspeed - TUNING.slow) / (TUNING.fast - TUNING.slow), TUNING.least, 1.0)
            poles = [*self._layout.tuning.noise_filter[:3], *[math.exp(-SAMPLE_TIME / lag)] * 2]
            self._rls.history.noise_filter[:] = np.poly(poles)

    def _servo_restraint(self, axis: AxisModel) -> float:
        """The plan would undo a slow servo's lag, and its noise would run into the move limit."""
        return _sluggishness(axis)

    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        lag = path_lag(axis.airspeed)
        return axis.damping, -axis.stiffness, lag, TUNING.path_lag_share * lag

    def _aim(
        self, reference: Reference, axis: AxisModel, sticks: Sticks
    ) -> tuple[list[float], Aim]:
        state = reference.state
        # In a turn, part of the body's pitch rate goes into heading.
        drift = state.pitch_rate * (math.cos(state.bank) - 1.0)
        drift -= state.yaw_rate * math.sin(state.bank)
        lagged = first(self._lagged, reference.pitch)
        wanted_rate = (reference.pitch - lagged) / TUNING.feed_forward_time
        self._lagged = lagged + SAMPLE_TIME * wanted_rate
        drift -= TUNING.feed_forward * wanted_rate
        # On an unstable airframe, more bandwidth would run the elevator into its move limit.
        aim = self._hold(
            state.pitch, reference.pitch, drift, reference.max_pitch, axis.stiffness < 0
        )
        return [state.pitch_rate * DEGREES], aim


class RollLoop(AttitudeLoop):
    def _restart(self) -> None:
        super()._restart()
        self._bank = 0.0  # rad, which does not jump when the aircraft rolls through inverted

    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        return axis.damping, 0.0, SAMPLE_TIME, SAMPLE_TIME

    def _aim(
        self, reference: Reference, axis: AxisModel, sticks: Sticks
    ) -> tuple[list[float], Aim]:
        state = reference.state
        drift = state.pitch_rate * math.sin(state.bank) + state.yaw_rate * math.cos(state.bank)
        drift *= math.tan(clip(state.pitch, -TUNING.steepest_pitch, TUNING.steepest_pitch))
        self._bank += wrap_angle(state.bank - self._bank)
        aim = self._hold(state.bank, reference.bank, drift, reference.max_bank)
        return [state.roll_rate * DEGREES, self._bank * DEGREES, state.yaw_rate * DEGREES], aim
