"""A synthetic airspeed: what the other sensors make of it, from one moment when it was known.

The accelerometer says how it has changed since. The ground velocity says what it is, in the wind
of that moment. So does the angle of attack, since lift must carry the weight. A gust fools only the
first two, and flaps or ice only the last.
"""

import math
from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

from ..timing import SAMPLE_TIME, STRIDE
from .filters import LIFT_ANGLE, clip
from .lift_curve import LiftCurve

STEP = STRIDE * SAMPLE_TIME


@dataclass(frozen=True)
class SyntheticTuning:
    first_bias: float = 0.4  # m/s2, the spread of an accelerometer's bias with the pitch's
    bias_walk: float = 0.01  # m/s2 in a second, which a warming sensor and flaps add
    largest_bias: float = 2.0  # m/s2
    manoeuvre: float = 0.06  # m/s2 of bias in a second, at a pitch rate of 1 rad/s
    unmeasured: float = 0.5  # m/s in a second, by which the speed changes with no accelerometer
    shear: float = 0.05  # m/s in a second, of wind, for each m/s of climb
    turn_gusts: float = 3.0  # more walk at 45 deg of bank, as a turn brings side gusts ahead
    wind_time: float = 2.0  # s, over which the wind is averaged while the pitot is believed
    crab: float = 0.03  # rad, by which the heading may differ from the way through the air
    ground_noise: float = 0.3  # m/s
    error_time: float = 6.0  # s, for which the errors of the ground velocity and of the angle last
    lift_scatter: float = 0.03  # of the airspeed, by the angle of attack in still air
    gust_time: float = 10.0  # s of the gusts' walk, that make up their whole size
    largest_correction: float = 0.5  # of the airspeed, beyond which the lift curve says nothing
    speed_ratios: tuple[float, float] = (0.5, 1.8)  # of the last believed reading, at the most


TUNING = SyntheticTuning()


class Motion(NamedTuple):
    """All but the pitot, as means over one STEP. NaN for what is not measured."""

    acceleration: float  # m/s2, along the path
    climb_rate: float
    pitch: float
    pitch_rate: float
    cosine: float  # of the bank
    load: float  # the load factor
    heading: float
    north_speed: float
    east_speed: float


class Synthetic:
    """A Kalman filter of the airspeed and the accelerometer's bias, with the wind beside it."""

    def __init__(self, airspeed: float, alpha: float) -> None:
        self.airspeed = self._believed = airspeed
        self.bias = 0.0  # m/s2
        self.curve = LiftCurve(alpha, airspeed)
        self.age = 0.0
        """s since it last took the pitot's word."""
        self._wind_variance = 0.0  # the part of `variance` that the ground velocity shares
        self._gust_variance = 0.0  # and of that, the gusts'
        self.variance, self._cross, self._bias_variance = airspeed**2, 0.0, TUNING.first_bias**2
        self._wind, self._heading = (math.nan, math.nan), math.nan  # north and east

    def restart(self, airspeed: float) -> None:
        """Keeps the bias and the lift curve."""
        self.airspeed = self._believed = airspeed
        self.variance, self._cross, self._wind = airspeed**2, 0.0, (math.nan, math.nan)

    @property
    def calm_variance(self) -> float:
        """What its variance would be if there had been no gusts."""
        return self.variance - self._gust_variance

    def predict(self, motion: Motion, gust_walk: float) -> None:
        """`gust_walk` is what gusts add to the variance of the airspeed each second."""
        gust_walk *= 1.0 + TUNING.turn_gusts * (1.0 / motion.cosine**2 - 1.0)
        wind_walk = gust_walk + (TUNING.shear * motion.climb_rate) ** 2
        self.age += STEP
        self.variance += STEP * wind_walk
        self._wind_variance += STEP * wind_walk
        self._gust_variance += STEP * gust_walk
        if isnan(motion.acceleration):
            self.variance += STEP * TUNING.unmeasured**2 * (1.0 + self.age)
            return
        self._move(STEP * (motion.acceleration - self.bias))
        self.variance += STEP * (STEP * self._bias_variance - 2 * self._cross)
        self._cross -= STEP * self._bias_variance
        self._bias_variance += STEP * (
            TUNING.bias_walk**2 + (TUNING.manoeuvre * motion.pitch_rate) ** 2
        )

    def believe(self, pitot: float, noise: float, motion: Motion) -> None:
        """Calibrates all three on the pitot, whose variance is `noise`."""
        self._believed = pitot
        self._correct(pitot - self.airspeed, noise, self.variance)
        self.age = self._wind_variance = self._gust_variance = 0.0
        self._heading, level = motion.heading, _level(pitot, motion)
        north = motion.north_speed - level * math.cos(motion.heading)
        east = motion.east_speed - level * math.sin(motion.heading)
        gain, (old_north, old_east) = STEP / TUNING.wind_time, self._wind
        if not isnan(old_north + old_east):
            north, east = (
                north + (1 - gain) * (old_north - north),
                east + (1 - gain) * (old_east - east),
            )
        self._wind = north, east

    def learn_lift(self, motion: Motion, gust_walk: float) -> None:
        speed = self.airspeed
        alpha = motion.pitch - motion.climb_rate / speed
        noise = (
            gust_walk * TUNING.gust_time / speed**2 + (2 * LIFT_ANGLE * TUNING.lift_scatter) ** 2
        )
        self.curve.learn(alpha, motion.cosine, motion.load, speed, noise, TUNING.error_time / STEP)

    def follow_ground(self, motion: Motion, gust_walk: float) -> None:
        """The wind that it last knew is no better known for being measured against again."""
        north, east = motion.north_speed - self._wind[0], motion.east_speed - self._wind[1]
        if isnan(speed := math.hypot(north, east, motion.climb_rate)):
            return
        # That wind is an average, and was reckoned from the heading, whose error shows in a turn.
        turned = 2 * abs(math.sin((motion.heading - self._heading) / 2))
        noise = TUNING.ground_noise**2 + gust_walk * TUNING.wind_time / 2
        noise += (TUNING.crab * speed * (1.0 if isnan(turned) else turned)) ** 2
        own = self.variance - self._wind_variance
        if own > noise:
            self._correct(speed - self.airspeed, noise * own / (own - noise), own)

    def by_lift(self, airspeed: float, motion: Motion, gust_walk: float) -> tuple[float, float]:
        """How much faster than this the angle of attack says that it flies, and the variance."""
        alpha = motion.pitch - motion.climb_rate / airspeed
        residual, variance, slope = self.curve.residual(alpha, motion.cosine, motion.load, airspeed)
        variance += gust_walk * TUNING.gust_time / airspeed**2
        error = clip(residual / slope, -TUNING.largest_correction, TUNING.largest_correction)
        return -airspeed * error, airspeed**2 * (variance / slope**2 + TUNING.lift_scatter**2)

    def follow_lift(self, motion: Motion, gust_walk: float) -> None:
        """With no pitot for long, the wind has moved on, and this is all that can tell."""
        error, variance = self.by_lift(self.airspeed, motion, gust_walk)
        before, spread = self.airspeed, self.variance
        self._correct(error, variance * TUNING.error_time / STEP, spread)
        # The wind takes its share of the correction.
        moved, heading = (self.airspeed - before) * self._wind_variance / spread, motion.heading
        if not isnan(heading):
            north, east = self._wind
            self._wind = north - moved * math.cos(heading), east - moved * math.sin(heading)
        self._wind_variance *= self.variance / spread

    def _correct(self, innovation: float, noise: float, variance: float) -> None:
        """By a measurement that shares all of the filter's error but `variance`."""
        gain, bias_gain = variance / (variance + noise), self._cross / (variance + noise)
        self._move(gain * innovation)
        most = TUNING.largest_bias
        self.bias = clip(self.bias + bias_gain * innovation, -most, most)
        self._bias_variance = max(self._bias_variance - bias_gain * self._cross, 0.0)
        self.variance -= gain * variance
        self._cross *= 1.0 - gain

    def _move(self, change: float) -> None:
        slowest, fastest = TUNING.speed_ratios
        self.airspeed = clip(
            self.airspeed + change, slowest * self._believed, fastest * self._believed
        )


def _level(airspeed: float, motion: Motion) -> float:
    return math.sqrt(max(airspeed**2 - motion.climb_rate**2, 0.0))
