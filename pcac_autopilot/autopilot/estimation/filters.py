"""Complementary filters that smooth the measurements and derive missing ones from kinematics."""

import math
from dataclasses import dataclass
from math import isnan
from typing import Protocol

from ...signals import GRAVITY, wrap_angle
from ..timing import SAMPLE_TIME
from .reckoning import Reckoning
from .screening import Sample, StateScreen

# A typical angle of attack above the zero-lift angle, CL / CL_alpha. The flight path lags the
# pitch by this times V / g, and a load factor n takes this times n - 1 more of pitch.
LIFT_ANGLE = 0.09  # rad
# The kinematics of a turn are used up to this bank, and small angles, such as biases, up to this.
STEEPEST_BANK, SMALL_ANGLE = math.radians(60.0), 0.3  # rad
LEAST_COSINE = math.cos(STEEPEST_BANK)
STEEPEST_PITCH = 1.0  # rad, beyond which the Euler kinematics are too near singular
SIDESLIP_MEMORY = 1.5  # s, in which side force takes a sideslip away


@dataclass(frozen=True)
class FilterTuning:
    least_path_lag: float = 0.15  # s
    level_gain: float = 0.01  # 1/s2, on the bank at which the heading stays put
    bias_gain: float = 0.03  # 1/s2, on the accelerometer's bias
    climb_gain: float = 0.6  # a step, on a measured climb rate
    sensor_delay: float = 1.0  # of its period, by which a slow climb rate is taken to be late
    least_lead_lag: float = 0.3  # s more of path lag there, as gusts pitch a small aircraft
    baro_gain: float = 4.0  # 1/s, on the altitude where no climb rate is measured
    alpha_time: float = 3.0  # s, plus two path lags: slower than the height loop that it trims
    pitching_time: float = 0.5  # s, which keeps the gyro's noise out of the acceleration
    differencing_time: float = 0.5  # s, likewise for the pitot's, where there is no accelerometer
    mean_speed_time: float = 2.0  # s, so that no gain follows a gust
    stalled_alpha: float = math.radians(12.0)  # no aircraft is handed over this high in cruise
    # The heading is filtered more slowly than a Dutch roll, or the ailerons would chase the nose.
    # Faster aircraft swing more slowly, so the time grows with the airspeed: as its square where no
    # rudder damps the swing, since the turns would then drive it.
    heading_time: float = 1.0  # s, at the next airspeed
    heading_airspeed: float = 24.0  # m/s
    heading_speed_ratios: tuple[float, float] = (1.2, 3.0)  # the least and the most that count


TUNING = FilterTuning()


def first(*values: float) -> float:
    """The first that is not NaN."""
    for value in values:
        if not isnan(value):
            break
    return value


def clip(value: float, lowest: float, highest: float) -> float:
    return lowest if value < lowest else highest if value > highest else value


def path_lag(airspeed: float) -> float:
    """s, by which the flight path lags the pitch."""
    lag = LIFT_ANGLE * airspeed / GRAVITY
    return lag if lag > TUNING.least_path_lag else TUNING.least_path_lag


def is_stalled(pitch: float, climb_rate: float, airspeed: float) -> bool:
    return pitch - climb_rate / airspeed > TUNING.stalled_alpha


class Orientation(Protocol):
    """What these filters read of the attitude."""

    pitch: float
    bank: float
    heading: float
    pitch_rate: float


class Vertical:
    """A complementary filter of altitude and climb rate, and the trim angle of attack."""

    def __init__(
        self, screen: StateScreen, sample: Sample, attitude: Orientation, airspeed: float
    ) -> None:
        self.reckoning = Reckoning(screen.altitude, screen.climb_rate, angle=False)
        self.altitude = sample.altitude
        self.climb_rate = first(sample.climb_rate, 0.0)
        self.turn_alpha = _turn_alpha(attitude.bank)
        self._climb_gate, self._lagged_pitch = screen.climb_rate, attitude.pitch - self.turn_alpha
        self.alpha = attitude.pitch - self.climb_rate / airspeed - self.turn_alpha
        self.began_stalled = is_stalled(attitude.pitch, self.climb_rate, airspeed)
        if self.began_stalled:  # which says nothing of the angle at which it cruises
            self.alpha = LIFT_ANGLE

    def update(self, sample: Sample, attitude: Orientation, airspeed: float) -> None:
        self.turn_alpha = _turn_alpha(attitude.bank)
        alpha_residual = attitude.pitch - self.climb_rate / airspeed - self.turn_alpha - self.alpha
        # Low-passed pitch less flight-path angle: guidance's integral action, with no windup.
        memory = TUNING.alpha_time + 2 * path_lag(airspeed)
        self.alpha += SAMPLE_TIME / memory * clip(alpha_residual, -LIFT_ANGLE, LIFT_ANGLE)
        altitude = self.reckoning.step(sample.altitude, first(sample.climb_rate, self.climb_rate))
        if isnan(self.altitude):
            self.altitude = altitude
        innovation = altitude - self.altitude - SAMPLE_TIME * self.climb_rate
        innovation = 0.0 if isnan(innovation) else innovation
        if isnan(sample.climb_rate):
            lift = airspeed / path_lag(airspeed) * alpha_residual
            self.altitude += SAMPLE_TIME * (self.climb_rate + TUNING.baro_gain * innovation)
            self.climb_rate += SAMPLE_TIME * (lift + TUNING.baro_gain**2 / 2 * innovation)
        else:
            self.altitude += SAMPLE_TIME * (sample.climb_rate + innovation)
            present = sample.climb_rate + self._climb_since_sampled(attitude.pitch, airspeed)
            self.climb_rate += TUNING.climb_gain * (present - self.climb_rate)

    def _climb_since_sampled(self, pitch: float, airspeed: float) -> float:
        """The path follows the pitch. A slow sample would cost the height loop its damping."""
        gate, lag = self._climb_gate, path_lag(airspeed) + TUNING.least_lead_lag
        bending = (pitch - self.turn_alpha - self._lagged_pitch) / lag  # rad/s
        self._lagged_pitch += SAMPLE_TIME * bending
        period = gate.cadence.period - 1.0
        steps = min(gate.age, period + 1.0) + TUNING.sensor_delay * period
        return airspeed * bending * SAMPLE_TIME * steps


class Speed:
    """A complementary filter of airspeed and forward acceleration, with the latter's bias."""

    def __init__(self, airspeed: float, attitude: Orientation) -> None:
        self.airspeed = self.mean = self._previous = airspeed
        self.gravity_term = self.forward_accel = GRAVITY * math.sin(attitude.pitch)
        self.acceleration = self.bias = self._pitch_rate = 0.0

    def tilt(self, attitude: Orientation, vertical: Vertical) -> None:
        """What the accelerometer reads at a steady speed: g sin(pitch) + q w."""
        sinking = (self.mean * math.sin(attitude.pitch) - vertical.climb_rate) / max(
            math.cos(attitude.bank), LEAST_COSINE
        )
        self._pitch_rate += (
            SAMPLE_TIME / TUNING.pitching_time * (attitude.pitch_rate - self._pitch_rate)
        )
        self.gravity_term = GRAVITY * math.sin(attitude.pitch) + self._pitch_rate * sinking

    def update(self, airspeed: float, forward_accel: float, has_accelerometer: bool) -> None:
        if not isnan(forward_accel):
            self.forward_accel = forward_accel
        elif not has_accelerometer:
            gain = SAMPLE_TIME / TUNING.differencing_time
            change = first(
                (airspeed - self._previous) / SAMPLE_TIME, self.acceleration * (1 - gain)
            )
            self.forward_accel += gain * (change + self.gravity_term - self.forward_accel)
            self.bias = 0.0
        self._previous = airspeed
        self.acceleration = self.forward_accel - self.gravity_term - self.bias
        if not isnan(airspeed):
            innovation = airspeed - self.airspeed
            self.airspeed = max(self.airspeed + SAMPLE_TIME * (self.acceleration + innovation), 1.0)
            self.bias -= SAMPLE_TIME * TUNING.bias_gain * innovation
            self.mean += SAMPLE_TIME / TUNING.mean_speed_time * (airspeed - self.mean)


class Course:
    """A complementary filter of heading and turn rate g tan(bank) / V. `level` is the bank bias."""

    def __init__(self, sample: Sample) -> None:
        self.heading = sample.heading
        self.level = 0.0
        self.damped = True
        """Whether a rudder damps the Dutch roll."""

    def update(self, attitude: Orientation, airspeed: float) -> None:
        if isnan(self.heading):
            self.heading = attitude.heading
        self.heading += (
            SAMPLE_TIME
            * GRAVITY
            * math.tan(clip(attitude.bank - self.level, -STEEPEST_BANK, STEEPEST_BANK))
            / airspeed
        )
        innovation = wrap_angle(attitude.heading - self.heading)
        if not isnan(innovation):
            ratio = clip(airspeed / TUNING.heading_airspeed, *TUNING.heading_speed_ratios)
            memory = TUNING.heading_time * (ratio if self.damped else ratio**2)
            self.heading += SAMPLE_TIME / memory * innovation
            change = (
                SAMPLE_TIME
                * TUNING.level_gain
                * clip(innovation * airspeed / GRAVITY, -SMALL_ANGLE, SMALL_ANGLE)
            )
            self.level = clip(self.level - change, -SMALL_ANGLE, SMALL_ANGLE)


def _turn_alpha(bank: float) -> float:
    return LIFT_ANGLE * (1.0 / max(math.cos(bank), LEAST_COSINE) - 1.0)
