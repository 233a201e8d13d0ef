"""Complementary filters that smooth the measurements and derive missing ones from kinematics."""

import math
from math import isnan

from ...signals import GRAVITY, wrap_angle
from ..timing import SAMPLE_TIME
from .screening import Sample

# A typical angle of attack above the zero-lift angle, CL / CL_alpha. The flight path lags the
# pitch by this times V / g, and a load factor n takes this times n - 1 more of pitch.
LIFT_ANGLE = 0.09  # rad
# Slower than a Dutch roll: the ailerons should steer the path, and not chase the nose.
HEADING_GAIN = 0.3  # 1/s
LEVEL_GAIN = 0.02  # 1/s2
ALPHA_TIME_CONSTANT = 3.0  # s
ALPHA_TIME_CONSTANT_PER_SPEED = 0.02  # s per m/s


def first(*values: float) -> float:
    """The first that is not NaN."""
    for value in values:
        if not isnan(value):
            break
    return value


def clip(value: float, lowest: float, highest: float) -> float:
    return lowest if value < lowest else highest if value > highest else value


class Attitude:
    """Euler angles and body rates. A missing rate is differenced, a missing angle integrated."""

    def __init__(self, sample: Sample) -> None:
        self.pitch, self.bank = first(sample.pitch, 0.0), first(sample.bank, 0.0)
        self.roll_rate = first(sample.roll_rate, 0.0)
        self.pitch_rate = first(sample.pitch_rate, 0.0)
        self.yaw_rate = first(sample.yaw_rate, 0.0)
        self._heading = sample.heading

    def update(self, sample: Sample, airspeed: float, steady_pitch: float) -> None:
        pitch, bank = sample.pitch, sample.bank
        rates = sample.roll_rate, sample.pitch_rate, sample.yaw_rate
        if isnan(sum(rates)):
            rates = self._derived_rates(sample)
        self.roll_rate, self.pitch_rate, self.yaw_rate = rates
        if isnan(pitch):
            rate = self.pitch_rate * math.cos(self.bank) - self.yaw_rate * math.sin(self.bank)
            pitch = self.pitch + SAMPLE_TIME * (rate + 0.1 * (steady_pitch - self.pitch))
        if isnan(bank):
            coordinated = math.asin(clip(self.yaw_rate * airspeed / GRAVITY, -0.8, 0.8))
            bank = self.bank + SAMPLE_TIME * (self.roll_rate + 0.2 * (coordinated - self.bank))
        self.pitch, self.bank = clip(pitch, -math.pi / 2, math.pi / 2), bank
        self._heading = sample.heading

    def _derived_rates(self, sample: Sample) -> tuple[float, float, float]:
        pitching = (sample.pitch - self.pitch) / SAMPLE_TIME
        rolling = wrap_angle(sample.bank - self.bank) / SAMPLE_TIME
        turning = wrap_angle(sample.heading - self._heading) / SAMPLE_TIME
        sine, cosine = math.sin(self.bank), math.cos(self.bank)
        yaw_rate = first(sample.yaw_rate, turning * cosine - pitching * sine, self.yaw_rate)
        pitch_rate = (pitching + yaw_rate * sine) / max(cosine, 0.5)
        return (
            first(sample.roll_rate, rolling, self.roll_rate),
            first(sample.pitch_rate, pitch_rate, self.pitch_rate),
            yaw_rate,
        )


class Vertical:
    """A complementary filter of altitude and climb rate, and the trim angle of attack."""

    def __init__(self, sample: Sample, attitude: Attitude, airspeed: float) -> None:
        self.altitude = sample.altitude
        self.climb_rate = first(sample.climb_rate, 0.0)
        self.turn_alpha = _turn_alpha(attitude.bank)
        self.alpha = attitude.pitch - self.climb_rate / airspeed - self.turn_alpha

    def update(self, sample: Sample, attitude: Attitude, airspeed: float) -> None:
        self.turn_alpha = _turn_alpha(attitude.bank)
        alpha_residual = attitude.pitch - self.climb_rate / airspeed - self.turn_alpha - self.alpha
        # Low-passed pitch less flight-path angle: guidance's integral action, with no windup.
        self.alpha += (
            SAMPLE_TIME
            / (ALPHA_TIME_CONSTANT + ALPHA_TIME_CONSTANT_PER_SPEED * airspeed)
            * clip(alpha_residual, -LIFT_ANGLE, LIFT_ANGLE)
        )
        if isnan(self.altitude):
            self.altitude = sample.altitude
        innovation = sample.altitude - self.altitude - SAMPLE_TIME * self.climb_rate
        innovation = 0.0 if isnan(innovation) else innovation
        if isnan(sample.climb_rate):
            lift = min(GRAVITY / LIFT_ANGLE, airspeed / (4 * SAMPLE_TIME)) * alpha_residual
            self.altitude += SAMPLE_TIME * (self.climb_rate + 4.0 * innovation)
            self.climb_rate += SAMPLE_TIME * (lift + 8.0 * innovation)
        else:
            self.altitude += SAMPLE_TIME * (sample.climb_rate + innovation)
            self.climb_rate += 0.6 * (sample.climb_rate - self.climb_rate)


class Speed:
    """A complementary filter of airspeed and forward acceleration, with the latter's bias."""

    def __init__(self, sample: Sample, attitude: Attitude, assumed: float) -> None:
        self.airspeed = self.mean = first(sample.airspeed, assumed)
        self.forward_accel = first(sample.forward_accel, GRAVITY * math.sin(attitude.pitch))
        self.acceleration = self.bias = 0.0
        self._previous = sample.airspeed

    def update(self, sample: Sample, attitude: Attitude, has_accelerometer: bool) -> None:
        gravity_term = GRAVITY * math.sin(attitude.pitch)
        if not isnan(sample.forward_accel):
            self.forward_accel = sample.forward_accel
        elif not has_accelerometer:
            change = first(
                (sample.airspeed - self._previous) / SAMPLE_TIME, self.acceleration * 0.9
            )
            self.forward_accel += 0.15 * (change + gravity_term - self.forward_accel)
            self.bias = 0.0
        self._previous = sample.airspeed
        self.acceleration = self.forward_accel - gravity_term - self.bias
        if not isnan(sample.airspeed):
            innovation = sample.airspeed - self.airspeed
            self.airspeed = max(self.airspeed + SAMPLE_TIME * (self.acceleration + innovation), 1.0)
            self.bias -= SAMPLE_TIME * 0.03 * innovation
            self.mean += SAMPLE_TIME / 2.0 * (sample.airspeed - self.mean)


class Course:
    """A complementary filter of heading and turn rate g tan(bank) / V. `level` is the bank bias."""

    def __init__(self, sample: Sample) -> None:
        self.heading = sample.heading
        self.level = 0.0

    def update(self, sample: Sample, attitude: Attitude, airspeed: float) -> None:
        if isnan(self.heading):
            self.heading = sample.heading
        self.heading += (
            SAMPLE_TIME * GRAVITY * math.tan(clip(attitude.bank - self.level, -1.2, 1.2)) / airspeed
        )
        innovation = wrap_angle(sample.heading - self.heading)
        if not isnan(innovation):
            self.heading += SAMPLE_TIME * HEADING_GAIN * innovation
            change = SAMPLE_TIME * LEVEL_GAIN * clip(innovation * airspeed / GRAVITY, -0.3, 0.3)
            self.level = clip(self.level - change, -0.3, 0.3)


def _turn_alpha(bank: float) -> float:
    return LIFT_ANGLE * (1.0 / clip(math.cos(bank), 0.5, 1.0) - 1.0)
