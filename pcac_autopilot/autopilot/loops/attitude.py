"""The pitch and roll loops, which hold an Euler angle."""

import math

from ...actuation import MANOEUVRE_STICK
from ...control.robust.gpc import TrackingError
from ..estimation.filters import clip, first, path_lag
from ..reference import AxisModel, Reference
from ..timing import FAST, FAST_GAIN, SAMPLE_TIME
from .surface import DEGREES, Sticks, SurfaceLoop

# The pitch model takes this share of the usual path lag: to underrate the aircraft oscillates.
PATH_LAG_SHARE = 0.55
SLOW_SERVO = 0.15  # s
FEED_FORWARD = 0.5  # of the reference's rate; all of it would overshoot
UPSET = 8.0  # deg: about this error, the loop goes from a smooth ride to twice the bandwidth
CLOSING_TIME = 0.8  # s: a plan closes an error at about the error over this


def _sluggishness(axis: AxisModel) -> float:
    """About 1 for a quick servo. A slow one leaves no phase margin for a higher bandwidth."""
    return 1.0 + (axis.lag / SLOW_SERVO) ** 4


class AttitudeLoop(SurfaceLoop):
    def _error(self, angle: float, wanted: float, drift: float, limit: float) -> TrackingError:
        """An angle that is past its limit, in degrees, is only kept from going farther."""
        angle, error = angle * DEGREES, (angle - wanted) * DEGREES
        # The horizon is too short to see a weak control's braking distance, so this does.
        stick = self._axis.slew_rate * FAST
        braking = abs(self._gain) * (stick if stick < MANOEUVRE_STICK else MANOEUVRE_STICK)
        most = CLOSING_TIME * math.sqrt(2 * braking * abs(error))
        urgency = 1.0 + clip(abs(error) / UPSET - 1 / 2, 0.0, 1.0) / _sluggishness(self._axis)
        error = clip(urgency * error, -most, most)
        below = limit + angle if angle > -limit else 0.0
        above = limit - angle if angle < limit else 0.0
        return TrackingError(error, drift * DEGREES, 0.0, error - below, error + above)


class PitchLoop(AttitudeLoop):
    def _restart(self) -> None:
        super()._restart()
        self._lagged = math.nan  # the reference, filtered

    def _restraint(self, axis: AxisModel) -> float:
        """The plan would undo a slow servo's lag, and its noise would run into the move limit."""
        return _sluggishness(axis)

    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        lag = path_lag(axis.airspeed)
        return axis.damping, -axis.stiffness, lag, PATH_LAG_SHARE * lag

    def _aim(
        self, reference: Reference, axis: AxisModel, controls: Sticks
    ) -> tuple[float, TrackingError]:
        state, limit = reference.state, math.degrees(reference.max_pitch)
        # In a turn, part of the body's pitch rate goes into heading.
        turning = state.pitch_rate * (math.cos(state.bank) - 1.0)
        turning -= state.yaw_rate * math.sin(state.bank)
        lagged = first(self._lagged, reference.pitch)
        self._lagged = lagged + 2 * FAST_GAIN * (reference.pitch - lagged)
        turning -= FEED_FORWARD * (self._lagged - lagged) / SAMPLE_TIME
        return state.pitch_rate, self._error(state.pitch, reference.pitch, turning, limit)


class RollLoop(AttitudeLoop):
    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        return axis.damping, 0.0, SAMPLE_TIME, SAMPLE_TIME

    def _aim(
        self, reference: Reference, axis: AxisModel, controls: Sticks
    ) -> tuple[float, TrackingError]:
        state, limit = reference.state, math.degrees(reference.max_bank)
        turning = state.pitch_rate * math.sin(state.bank) + state.yaw_rate * math.cos(state.bank)
        turning *= math.tan(clip(state.pitch, -1.0, 1.0))
        return state.roll_rate, self._error(state.bank, reference.bank, turning, limit)
