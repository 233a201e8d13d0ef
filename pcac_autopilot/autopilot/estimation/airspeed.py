"""Checks the pitot against two other estimates, and gives a synthetic airspeed where it fails.

The accelerometer says how the speed has changed of late. The angle of attack says what it is,
since lift must carry the weight: pitch - path = offset cos(bank) + lift_angle n (V0 / V)^2.
A gust fools only the first, and ice only the second. Errors are shares of the airspeed.
"""

import math
from dataclasses import dataclass
from math import isnan

from ...signals import GRAVITY
from ..timing import SAMPLE_TIME, STRIDE
from .filters import LEAST_COSINE, Attitude, clip
from .lift_curve import LiftCurve
from .screening import SPEED

STEP = STRIDE * SAMPLE_TIME


@dataclass(frozen=True)
class PitotTuning:
    """Errors are shares of the airspeed, and times are in seconds."""

    # The pitot is refused where both estimates put it off by this, and `sigmas` of their scatter.
    tolerance: float = 0.04
    sigmas: float = 3.0
    lift_tolerance: float = 0.2  # or where the angle of attack does by more than ice can explain
    deaf: float = 0.05  # a pitot that hears less than this share of the usual gusts may be frozen
    probation: float = 15.0  # of agreement before it is believed again; doubled at each refusal
    calibration_time: float = 3.0  # before anything is refused
    checkpoint_time: float = 15.0  # between the calibrations that a refusal goes back to
    # What the estimates may be out by.
    least_scatter: float = 0.015  # the accelerometer's
    lift_scatter: float = 0.03  # the angle of attack's
    lift_error_time: float = 6.0  # for which the latter's errors last, as gusts do
    largest_error: float = 0.5  # beyond which the lift curve's slope says nothing
    thermal: float = 1.5  # m/s of rising air, which passes for angle of attack
    walk_time: float = 15.0  # for which the accelerometer's noise adds up, as a random walk
    first_error: float = 0.5  # before any calibration
    swerve_error: float = 0.04  # for each radian pitched through
    shaking_error: float = 0.015  # each second, at a pitch rate of 1 rad/s
    upset_time: float = 15.0  # in which those two fade
    steady_error: float = 0.04  # from shaking, above which the accelerometer is little use
    upset_error: float = 0.2  # above which nothing is judged
    # The gusts in the reading: the band between `reading_time` and `smoothing`.
    reading_time: float = 0.5
    smoothing: float = 1.5
    gust: float = 3.0  # m/s, RMS, in the roughest air
    gust_share: float = 0.11  # of the gusts' RMS, that lies in that band
    noise_share: float = 0.03  # of the variance of white noise, likewise
    noise_time: float = 3.0
    least_noise: float = 0.04  # m2/s2, by which its variance may always grow
    recent_gust_time: float = 3.0
    usual_gust_time: float = 30.0
    gust_growth: float = 6.0  # the most that one sample counts for, or a step would be a storm
    least_gust: float = 0.12  # m/s, that it may count for in any case
    # The synthetic airspeed's filter. Its memory grows with age, so that no fault can lead it.
    first_memory: float = 0.5
    memory_growth: float = 0.25
    least_memory: float = 3.0  # with no accelerometer to go by
    longest_memory: float = 30.0
    coasting_memory: float = 7.5  # with no pitot, as it follows the angle of attack
    distrust: float = 200.0  # more, for each unit of that one's scatter
    least_trust: float = 0.1  # in an outlying reading, so that a lasting one is followed at last
    slowest_speed_ratio: float = 0.33  # of the first airspeed; no wing flies more slowly
    bias_time: float = 15.0  # at the start, for which the bias is learned even in rough air
    bias_slowness: float = 3.0  # of the bias beside the speed: a damping ratio of 0.87
    usual_bias: float = 0.1  # m/s2, of an accelerometer
    largest_bias: float = 2.0  # m/s2
    bias_doubt: float = 3.0  # on the gusts' scatter, in what they may have added to the bias


TUNING = PitotTuning()


class AirspeedCheck:
    """While the pitot is believed it calibrates the other two, too slowly to hide a fault."""

    def __init__(self, airspeed: float, alpha: float, climb_rate: float) -> None:
        self.refused = False
        self.synthetic = self._first = self._mean = airspeed
        self._fast = self._slow = self._last = airspeed
        self.bias = 0.0  # m/s2, of the accelerometer
        self._curve = LiftCurve(alpha)
        self._alpha, self._climb_rate = alpha, climb_rate
        self._excess = 0.0  # of the pitot over the synthetic airspeed
        self._inertial_variance = 0.0
        self._acceleration = self._vibration = 0.0  # the last sample, and its noise's variance
        self._gusts = self._usual_gusts = self._roughness = self._noise = 0.0
        self._trend = self._swerve = self._shaken = self._unsettled = 0.0
        self._age = self._agreed = 0.0  # s of calibration, and of agreement since a refusal
        self._probation = TUNING.probation / 2  # s
        self._earlier = self._recent = self._calibration()
        self._frozen_at = math.nan  # m/s, the reading at a refusal, until it moves
        self._steps = 0

    @property
    def calibrated(self) -> bool:
        return self._age > TUNING.calibration_time

    def step(
        self, pitot: float, acceleration: float, attitude: Attitude, climb_rate: float
    ) -> float:
        """The pitot's reading, or else the synthetic airspeed; NaN while there is neither.

        `acceleration` is along the path, and NaN without an accelerometer.
        """
        inertial, measured = not isnan(acceleration), not isnan(pitot)
        if inertial:
            speed = self.synthetic + SAMPLE_TIME * (acceleration - self.bias)
            self.synthetic = clip(speed, TUNING.slowest_speed_ratio * self._first, SPEED.highest)
            square = (acceleration - self._acceleration) ** 2 / 2
            self._vibration += SAMPLE_TIME / TUNING.noise_time * (square - self._vibration)
            self._acceleration = acceleration
        if measured:
            self._excess += (
                SAMPLE_TIME / TUNING.smoothing * (pitot / self.synthetic - 1.0 - self._excess)
            )
            square = min(
                (pitot - self._last) ** 2 / 2, TUNING.sigmas**2 * self._noise + TUNING.least_noise
            )
            self._noise += SAMPLE_TIME / TUNING.noise_time * (square - self._noise)
            self._last = pitot
            self._fast += SAMPLE_TIME / TUNING.reading_time * (pitot - self._fast)
            self._slow += SAMPLE_TIME / TUNING.smoothing * (self._fast - self._slow)
        self._steps += 1
        if not self._steps % STRIDE:
            self._compare(pitot, inertial, attitude, climb_rate)
        if measured and not self.refused:
            return pitot
        return self.synthetic if self.calibrated else math.nan

    def _compare(self, pitot: float, inertial: bool, attitude: Attitude, climb_rate: float) -> None:
        share, speed, curve = STEP / TUNING.smoothing, self.synthetic, self._curve
        rise = share * (climb_rate - self._climb_rate)
        self._climb_rate += rise
        self._alpha += share * (attitude.pitch - climb_rate / speed - self._alpha)
        self._mean += share * (speed - self._mean)
        cosine = max(math.cos(attitude.bank), LEAST_COSINE)
        load = max(1.0 + rise / (STEP * GRAVITY), LEAST_COSINE) * (self._first / self._mean) ** 2
        residual, variance = curve.residual(self._alpha, cosine, load)
        slope = 2.0 * curve.lift_angle * load
        by_lift = clip(
            -residual / slope, -TUNING.largest_error, TUNING.largest_error
        )  # over the synthetic airspeed
        # The scatter is taken from the gusts that the pitot hears, where no slow fault can hide.
        gusts = self._usual_gusts - TUNING.noise_share * self._noise
        roughness = (
            clip(gusts / TUNING.gust_share**2, TUNING.noise_share * self._noise, TUNING.gust**2)
            / speed**2
        )
        walk = self._vibration * SAMPLE_TIME * TUNING.walk_time / speed**2
        # A lasting gust counts against the one in which the filter was last right. That goes by
        # the earlier roughness, as a fading reading passes for gusts at first.
        self._roughness = roughness
        self._inertial_variance = roughness / 2 + 2 * (min(roughness, self._earlier[0]) + walk)
        lift_variance = (roughness + variance) / slope**2
        # Both estimates take the angle of attack for small and known, which pitching shows up.
        pitching = attitude.pitch_rate if attitude.known else 1.0
        self._swerve += STEP * (TUNING.swerve_error * pitching - self._swerve / TUNING.upset_time)
        shaking = TUNING.shaking_error * attitude.pitch_rate**2
        self._shaken += STEP * (shaking - self._shaken / TUNING.upset_time)
        self._unsettled = (
            abs(self._swerve) + self._shaken + TUNING.first_error / (1.0 + self._age)
        ) ** 2
        upset = self._unsettled > TUNING.upset_error**2
        if attitude.known and not upset and not isnan(pitot):
            self._listen()
            self._judge(self._excess - by_lift, lift_variance, TUNING.thermal / (speed * slope))
        if self.refused or isnan(pitot):
            memory = TUNING.coasting_memory + TUNING.distrust * math.sqrt(lift_variance)
            memory = memory if inertial else TUNING.least_memory
            self._correct(by_lift * speed * self.calibrated, memory, 1.0, True)
            return
        self._age += STEP
        # What stands out from the usual scatter may be a fault, and is kept out of the calibration
        # unless the angle of attack bears it out.
        over_lift, usual = self._excess - by_lift, self._inertial_variance + TUNING.least_scatter**2
        borne_out = 2 * (abs(over_lift) + math.sqrt(lift_variance)) < abs(self._excess)
        outlying = 0.0 if upset or borne_out else self._excess**2 / (usual + self._unsettled)
        trust = 1.0 / (1.0 + outlying**2)
        steady = inertial and not upset and self._shaken < TUNING.steady_error
        longest = TUNING.longest_memory / (1.0 + walk / TUNING.tolerance**2) if steady else 0.0
        memory = min(
            TUNING.first_memory + TUNING.memory_growth * self._age,
            max(longest, TUNING.least_memory),
        )
        self._correct(pitot - speed, memory, trust, steady or self._age < TUNING.bias_time)
        noise = (roughness + (TUNING.lift_scatter * slope) ** 2) * TUNING.lift_error_time / STEP
        curve.learn(residual + slope * self._excess, cosine, load, noise / trust)
        if self._age < TUNING.checkpoint_time or self._age % TUNING.checkpoint_time < STEP:
            self._earlier, self._recent = self._recent, self._calibration()

    def _listen(self) -> None:
        """Follows the power of the gusts in the reading, of late and as a rule."""
        # A fading reading falls at a steady rate, and must not pass for gusts either.
        self._trend += STEP / TUNING.smoothing * (self._fast - self._slow - self._trend)
        swing = self._fast - self._slow - self._trend
        square = min(swing**2, TUNING.gust_growth * self._gusts + TUNING.least_gust**2)
        self._gusts += STEP / TUNING.recent_gust_time * (square - self._gusts)
        if not self.refused:
            self._usual_gusts += (
                STEP / min(self._age + STEP, TUNING.usual_gust_time) * (square - self._usual_gusts)
            )

    def _judge(self, over_lift: float, lift_variance: float, thermal: float) -> None:
        """Weighs the pitot's excess over each estimate by the other's variance.

        `thermal` is the error that rising air gives the angle of attack's estimate.
        """
        excess = self._excess
        first = self._inertial_variance + TUNING.least_scatter**2 + self._unsettled
        second = lift_variance + TUNING.lift_scatter**2 + self._unsettled
        error = (excess * second + over_lift * first) / (first + second)
        limit = TUNING.tolerance + TUNING.sigmas * math.sqrt(first * second / (first + second))
        deaf = self._gusts < TUNING.deaf * self._usual_gusts
        if self.refused:
            # A frozen pitot agrees too, once the speed is back where it froze.
            if abs(self._fast / self._frozen_at - 1.0) > TUNING.tolerance:
                self._frozen_at = math.nan
            agrees = abs(excess) < limit / 2 and math.isnan(self._frozen_at) and not deaf
            self._agreed = max(self._agreed + (STEP if agrees else -STEP), 0.0)
            self.refused = self._agreed < self._probation
            return
        side, scatter = math.copysign(1.0, error), math.sqrt(second)
        both = (
            abs(error) > (TUNING.tolerance if deaf else limit) and side * excess > TUNING.tolerance
        )
        both = both and side * over_lift + 2 * scatter > abs(excess) / 2
        lift_alone = abs(over_lift) > TUNING.lift_tolerance + thermal + TUNING.sigmas * scatter
        if self.calibrated and (both or lift_alone):
            self.refused, self._agreed, self._frozen_at = True, 0.0, self._fast
            self._probation *= 2.0
            # The fault began before it showed, and has had its say in the calibration since.
            _, self._curve.offset, self._curve.lift_angle, self.bias = self._earlier
            # Gusts pass for a bias until they have averaged out.
            doubt = self._inertial_variance * (TUNING.bias_doubt * self.synthetic / self._age) ** 2
            self.bias *= TUNING.usual_bias**2 / (TUNING.usual_bias**2 + doubt)

    def _correct(self, innovation: float, memory: float, trust: float, on_bias: bool) -> None:
        """A complementary filter of the second order, whose second state is the bias."""
        self.synthetic += max(trust, TUNING.least_trust) * STEP * innovation / memory
        if on_bias:
            change = trust * STEP * innovation / (TUNING.bias_slowness * memory**2)
            self.bias = clip(self.bias - change, -TUNING.largest_bias, TUNING.largest_bias)

    def _calibration(self) -> tuple[float, float, float, float]:
        return self._roughness, self._curve.offset, self._curve.lift_angle, self.bias
