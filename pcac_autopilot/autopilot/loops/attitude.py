"""The pitch and roll loops, which hold an Euler angle (docs/theory.md, section 7)."""

import math
from dataclasses import dataclass

import numpy as np

from ...control.robust.rate_pcac import Aim
from ...signals import wrap_angle
from ..estimation.filters import STEEPEST_PITCH, clip, first, path_lag
from ..reference import UNKNOWN, AxisModel, Reference
from ..timing import SAMPLE_TIME
from .surface import DEGREES, Sticks, SurfaceLoop


@dataclass(frozen=True)
class AttitudeTuning:
    # Two poles of pitch's noise filter are slower on a faster aircraft. It is larger, so slosh and
    # bending lie near its short period, and a quick observer would stir them.
    slow_airspeed: float = 20.0  # m/s, up to which their time constant is the least
    fast_airspeed: float = 60.0  # m/s, from which it is the most
    filter_lags: tuple[float, float] = (0.002, 0.22)  # s
    path_lag_share: float = 0.55  # in the nominal pitch model: to underrate the aircraft oscillates
    slow_servo: float = 0.15  # s of lag, which leaves no phase margin for a higher bandwidth
    feed_forward: float = 0.45  # of the pitch reference's rate; all of it would overshoot
    feed_forward_time: float = 0.6  # s, which keeps the climb rate's noise out of that rate
    dive: float = 0.18  # of the airspeed: in a steeper sink lag costs height, so all is fed forward
    smooth_error: float = 4.0  # deg, up to which the ride is kept smooth
    upset_range: float = 8.0  # deg more, by which the bandwidth has doubled
    # While RLS relearns pitch, the aircraft may have become unstable. That bandwidth and the feed
    # forward would then run the elevator into its move limit, so they wait.
    surprise: float = 1.05  # beta, the inverse of the forgetting factor, that shows it
    catching_time: float = 0.35  # s, in which the first pitch-up still needs both
    relearning_time: float = 15.0  # s


TUNING = AttitudeTuning()


class AttitudeLoop(SurfaceLoop):
    def _hold(
        self, angle: float, wanted: float, drift: float, limit: float, brisk: bool = True
    ) -> Aim:
        """From radians. An angle that is past its limit is only kept from going farther."""
        error = (angle - wanted) * DEGREES
        upset = clip((abs(error) - TUNING.smooth_error) / TUNING.upset_range, 0.0, 1.0)
        error *= 1.0 + brisk * upset / self._restraint
        below = (limit + angle) * DEGREES if angle > -limit else 0.0
        above = (limit - angle) * DEGREES if angle < limit else 0.0
        return Aim(error, drift * DEGREES, 0.0, error - below, error + above)


class PitchLoop(AttitudeLoop):
    def _restart(self) -> None:
        super()._restart()
        self._lagged = math.nan  # the reference, filtered
        self._since_surprise = math.inf  # s

    def _adopt(self, axis: AxisModel) -> None:
        starting = self._axis is UNKNOWN
        super()._adopt(axis)
        if starting:
            speeds = TUNING.slow_airspeed, TUNING.fast_airspeed
            lag = np.interp(self._first_airspeed, speeds, TUNING.filter_lags)
            poles = [
                pole or math.exp(-SAMPLE_TIME / lag) for pole in self._layout.tuning.noise_filter
            ]
            self._rls.history.noise_filter[:] = np.poly(poles)

    def _servo_restraint(self, axis: AxisModel) -> float:
        """The plan would undo a slow servo's lag, and its noise would run into the move limit."""
        return 1.0 + (axis.lag / TUNING.slow_servo) ** 4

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
        self._since_surprise += SAMPLE_TIME
        if self._rls.beta > TUNING.surprise and self._since_surprise > TUNING.relearning_time:
            self._since_surprise = 0.0
        brisk = not TUNING.catching_time < self._since_surprise < TUNING.relearning_time
        pulling_out = state.climb_rate < -TUNING.dive * state.airspeed and wanted_rate > 0.0
        drift -= (1.0 if pulling_out else brisk * TUNING.feed_forward) * wanted_rate
        aim = self._hold(state.pitch, reference.pitch, drift, reference.max_pitch, brisk)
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
        drift *= math.tan(clip(state.pitch, -STEEPEST_PITCH, STEEPEST_PITCH))
        self._bank += wrap_angle(state.bank - self._bank)
        aim = self._hold(state.bank, reference.bank, drift, reference.max_bank)
        return [state.roll_rate * DEGREES, self._bank * DEGREES, state.yaw_rate * DEGREES], aim
