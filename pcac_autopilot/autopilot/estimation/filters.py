"""Smooths the measurements, and fills in those that are missing, by kinematics alone."""

import math
from math import isnan

from ...signals import GRAVITY, wrap_angle
from ..timing import SAMPLE_TIME
from .screening import Sample

# A wing flies about this far above its angle of no lift. So the flight path lags the pitch by
# this times V / g, and a load factor n takes this times n - 1 more of pitch.
LIFT_ANGLE = 0.09  # rad
# Slower than a Dutch roll: the ailerons should steer the path, and not chase the nose.
HEADING_GAIN = 0.3  # 1/s
LEVEL_GAIN = 0.02  # 1/s2
ALPHA_MEMORY = 3.0  # s
ALPHA_MEMORY_PER_SPEED = 0.02


def first(*values: float) -> float:
    """The first that is not NaN."""
    for value in values:
        if not isnan(value):
            break
    return value


def clip(value: float, lowest: float, highest: float) -> float:
    return lowest if value < lowest else highest if value > highest else value


class Attitude:
    """Angles and body rates, each standing in for the other when that is missing."""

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
    """Altitude, climb rate, and the angle of attack that level flight takes."""

    def __init__(self, sample: Sample, attitude: Attitude, airspeed: float) -> None:
        self.altitude = sample.altitude
        self.climb_rate = first(sample.climb_rate, 0.0)
        self.turn_alpha = _turn_alpha(attitude.bank)
        self.alpha = attitude.pitch - self.climb_rate / airspeed - self.turn_alpha

    def update(self, sample: Sample, attitude: Attitude, airspeed: float) -> None:
        self.turn_alpha = _turn_alpha(attitude.bank)
        spare_alpha = attitude.pitch - self.climb_rate / airspeed - self.turn_alpha - self.alpha
        # What is left of the pitch after the flight path: guidance's integrator, with no windup.
        self.alpha += (
            SAMPLE_TIME
            / (ALPHA_MEMORY + ALPHA_MEMORY_PER_SPEED * airspeed)
            * clip(spare_alpha, -LIFT_ANGLE, LIFT_ANGLE)
        )
        if isnan(self.altitude):
            self.altitude = sample.altitude
        surprise = sample.altitude - self.altitude - SAMPLE_TIME * self.climb_rate
        surprise = 0.0 if isnan(surprise) else surprise
        if isnan(sample.climb_rate):
            lift = min(GRAVITY / LIFT_ANGLE, airspeed / (4 * SAMPLE_TIME)) * spare_alpha
            self.altitude += SAMPLE_TIME * (self.climb_rate + 4.0 * surprise)
            self.climb_rate += SAMPLE_TIME * (lift + 8.0 * surprise)
        else:
            self.altitude += SAMPLE_TIME * (sample.climb_rate + surprise)
            self.climb_rate += 0.6 * (sample.climb_rate - self.climb_rate)


class Speed:
    """Airspeed, quickened by the accelerometer so that gusts and noise can be smoothed away."""

    def __init__(self, sample: Sample, attitude: Attitude, assumed: float) -> None:
        self.airspeed = self.mean = first(sample.airspeed, assumed)
        self.forward_accel = first(sample.forward_accel, GRAVITY * math.sin(attitude.pitch))
        self.acceleration = self.bias = 0.0
        self._previous = sample.airspeed

    def update(self, sample: Sample, attitude: Attitude, has_accelerometer: bool) -> None:
        weight = GRAVITY * math.sin(attitude.pitch)
        if not isnan(sample.forward_accel):
            self.forward_accel = sample.forward_accel
        elif not has_accelerometer:
            change = first(
                (sample.airspeed - self._previous) / SAMPLE_TIME, self.acceleration * 0.9
            )
            self.forward_accel += 0.15 * (change + weight - self.forward_accel)
            self.bias = 0.0
        self._previous = sample.airspeed
        self.acceleration = self.forward_accel - weight - self.bias
        if not isnan(sample.airspeed):
            surprise = sample.airspeed - self.airspeed
            self.airspeed = max(self.airspeed + SAMPLE_TIME * (self.acceleration + surprise), 1.0)
            self.bias -= SAMPLE_TIME * 0.03 * surprise
            self.mean += SAMPLE_TIME / 2.0 * (sample.airspeed - self.mean)


class Course:
    """The heading as the bank turns it, and the bank at which it does not turn."""

    def __init__(self, sample: Sample) -> None:
        self.heading = sample.heading
        self.level = 0.0

    def update(self, sample: Sample, attitude: Attitude, airspeed: float) -> None:
        if isnan(self.heading):
            self.heading = sample.heading
        self.heading += (
            SAMPLE_TIME * GRAVITY * math.tan(clip(attitude.bank - self.level, -1.2, 1.2)) / airspeed
        )
        surprise = wrap_angle(sample.heading - self.heading)
        if not isnan(surprise):
            self.heading += SAMPLE_TIME * HEADING_GAIN * surprise
            change = SAMPLE_TIME * LEVEL_GAIN * clip(surprise * airspeed / GRAVITY, -0.3, 0.3)
            self.level = clip(self.level - change, -0.3, 0.3)


def _turn_alpha(bank: float) -> float:
    return LIFT_ANGLE * (1.0 / clip(math.cos(bank), 0.5, 1.0) - 1.0)
