"""Checks the pitot against two witnesses, and gives a synthetic airspeed where it fails.

The accelerometer says how the speed has changed of late. The angle of attack says what it is,
since lift must carry the weight: pitch - path = offset cos(bank) + lift_angle n (V0 / V)^2.
A gust fools only the first, and ice only the second. Errors are shares of the airspeed.
"""

import math
from math import isnan

from ...signals import GRAVITY
from ..timing import FAST_GAIN, LONG, SAMPLE_TIME, SLOW, SLOW_GAIN, STRIDE
from .filters import LEAST_COSINE, Attitude, clip
from .lift_curve import LiftCurve
from .screening import SPEED

STEP = STRIDE * SAMPLE_TIME
SMOOTHING = SLOW / 2
# The pitot is refused where the witnesses put it off by this, and SIGMAS of their usual scatter.
TOLERANCE, SIGMAS = 0.04, 3.0
# Or where the angle of attack alone does by this, which is more than ice can explain.
LIFT_TOLERANCE = 0.2
LEAST_SCATTER = 0.015  # of the accelerometer's witness; the other has twice as much
GUST = 3.0  # m/s, RMS, in the roughest air
GUST_SHARE = 0.11  # of that RMS, that lies between FAST and SMOOTHING and is no trend
NOISE_SHARE = 0.03  # of the variance of white noise, likewise
USUAL_BIAS = 0.1  # m/s2, of an accelerometer
DEAF = 0.05  # a pitot that hears less than this share of the usual gusts may be frozen
# The synthetic airspeed follows the angle of attack this much more slowly for each unit of scatter.
DISTRUST = 200.0  # s


class AirspeedCheck:
    """While the pitot is believed it calibrates the witnesses, too slowly to hide a fault."""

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
        self._probation = LONG / 2  # s, doubled at each refusal
        self._earlier = self._recent = self._calibration()
        self._frozen_at = math.nan  # m/s, the reading at a refusal, until it moves
        self._steps = 0

    @property
    def calibrated(self) -> bool:
        return self._age > SLOW

    def step(
        self, pitot: float, acceleration: float, attitude: Attitude, climb_rate: float
    ) -> float:
        """The pitot's reading, or else the synthetic airspeed; NaN while there is neither.

        `acceleration` is along the path, and NaN without an accelerometer.
        """
        inertial, measured = not isnan(acceleration), not isnan(pitot)
        if inertial:
            speed = self.synthetic + SAMPLE_TIME * (acceleration - self.bias)
            self.synthetic = clip(speed, self._first / SIGMAS, SPEED[0])
            square = (acceleration - self._acceleration) ** 2 / 2
            self._vibration += SLOW_GAIN * (square - self._vibration)
            self._acceleration = acceleration
        if measured:
            self._excess += SAMPLE_TIME / SMOOTHING * (pitot / self.synthetic - 1.0 - self._excess)
            square = min((pitot - self._last) ** 2 / 2, SIGMAS**2 * self._noise + TOLERANCE)
            self._noise += SLOW_GAIN * (square - self._noise)
            self._last = pitot
            self._fast += FAST_GAIN * (pitot - self._fast)
            self._slow += SAMPLE_TIME / SMOOTHING * (self._fast - self._slow)
        self._steps += 1
        if not self._steps % STRIDE:
            self._compare(pitot, inertial, attitude, climb_rate)
        if measured and not self.refused:
            return pitot
        return self.synthetic if self.calibrated else math.nan

    def _compare(self, pitot: float, inertial: bool, attitude: Attitude, climb_rate: float) -> None:
        share, speed, curve = STEP / SMOOTHING, self.synthetic, self._curve
        rise = share * (climb_rate - self._climb_rate)
        self._climb_rate += rise
        self._alpha += share * (attitude.pitch - climb_rate / speed - self._alpha)
        self._mean += share * (speed - self._mean)
        cosine = max(math.cos(attitude.bank), LEAST_COSINE)
        load = max(1.0 + rise / (STEP * GRAVITY), LEAST_COSINE) * (self._first / self._mean) ** 2
        residual, variance = curve.residual(self._alpha, cosine, load)
        slope = 2.0 * curve.lift_angle * load
        by_lift = clip(-residual / slope, -1 / 2, 1 / 2)  # over the synthetic airspeed
        # The scatter is taken from the gusts that the pitot hears, where no slow fault can hide.
        gusts = self._usual_gusts - NOISE_SHARE * self._noise
        roughness = clip(gusts / GUST_SHARE**2, NOISE_SHARE * self._noise, GUST**2) / speed**2
        walk = self._vibration * SAMPLE_TIME * LONG / speed**2  # integrated noise is a random walk
        # A lasting gust counts against the one in which the filter was last right. That goes by
        # the earlier roughness, as a fading reading passes for gusts at first.
        self._roughness = roughness
        self._inertial_variance = roughness / 2 + 2 * (min(roughness, self._earlier[0]) + walk)
        lift_variance = (roughness + variance) / slope**2
        # Both witnesses take the angle of attack for small and known, which pitching shows up.
        pitching = attitude.pitch_rate if attitude.known else 1.0
        self._swerve += STEP * (TOLERANCE * pitching - self._swerve / LONG)
        self._shaken += STEP * (LEAST_SCATTER * attitude.pitch_rate**2 - self._shaken / LONG)
        self._unsettled = (abs(self._swerve) + self._shaken + 1 / 2 / (1.0 + self._age)) ** 2
        upset = self._unsettled > LIFT_TOLERANCE**2
        if attitude.known and not upset and not isnan(pitot):
            self._listen()
            self._judge(self._excess - by_lift, lift_variance, GUST / 2 / (speed * slope))
        if self.refused or isnan(pitot):
            memory = LONG / 2 + DISTRUST * math.sqrt(lift_variance) if inertial else SLOW
            self._correct(by_lift * speed * self.calibrated, memory, 1.0, True)
            return
        self._age += STEP
        # What stands out from the usual scatter may be a fault, and is kept out of the calibration
        # unless the angle of attack bears it out.
        over_lift, usual = self._excess - by_lift, self._inertial_variance + LEAST_SCATTER**2
        borne_out = 2 * (abs(over_lift) + math.sqrt(lift_variance)) < abs(self._excess)
        outlying = 0.0 if upset or borne_out else self._excess**2 / (usual + self._unsettled)
        trust = 1.0 / (1.0 + outlying**2)
        steady = inertial and not upset and self._shaken < TOLERANCE
        longest = 2 * LONG / (1.0 + walk / TOLERANCE**2) if steady else SLOW
        memory = min((2.0 + self._age) / 4, max(longest, SLOW))
        self._correct(pitot - speed, memory, trust, steady or self._age < LONG)
        noise = (roughness + (2 * LEAST_SCATTER * slope) ** 2) * 2 * SLOW / STEP
        curve.learn(residual + slope * self._excess, cosine, load, noise / trust)
        if self._age < LONG or self._age % LONG < STEP:
            self._earlier, self._recent = self._recent, self._calibration()

    def _listen(self) -> None:
        """Follows the power of the gusts in the reading, of late and as a rule."""
        floor = (TOLERANCE * GUST) ** 2  # growth is limited, or a step would pass for a storm
        # A fading reading falls at a steady rate, and must not pass for gusts either.
        self._trend += STEP / SMOOTHING * (self._fast - self._slow - self._trend)
        swing = self._fast - self._slow - self._trend
        square = min(swing**2, 2 * SIGMAS * self._gusts + floor)
        self._gusts += STEP / SLOW * (square - self._gusts)
        if not self.refused:
            self._usual_gusts += (
                STEP / min(self._age + STEP, 2 * LONG) * (square - self._usual_gusts)
            )

    def _judge(self, over_lift: float, lift_variance: float, thermal: float) -> None:
        """Weighs the pitot's excess over each witness by the other's variance.

        `thermal` is the error that rising air gives the angle of attack's witness.
        """
        excess = self._excess
        first = self._inertial_variance + LEAST_SCATTER**2 + self._unsettled
        second = lift_variance + (2 * LEAST_SCATTER) ** 2 + self._unsettled
        error = (excess * second + over_lift * first) / (first + second)
        limit = TOLERANCE + SIGMAS * math.sqrt(first * second / (first + second))
        deaf = self._gusts < DEAF * self._usual_gusts
        if self.refused:
            # A frozen pitot agrees too, once the speed is back where it froze.
            if abs(self._fast / self._frozen_at - 1.0) > TOLERANCE:
                self._frozen_at = math.nan
            agrees = abs(excess) < limit / 2 and math.isnan(self._frozen_at) and not deaf
            self._agreed = max(self._agreed + (STEP if agrees else -STEP), 0.0)
            self.refused = self._agreed < self._probation
            return
        side, scatter = math.copysign(1.0, error), math.sqrt(second)
        both = abs(error) > (TOLERANCE if deaf else limit) and side * excess > TOLERANCE
        both = both and side * over_lift + 2 * scatter > abs(excess) / 2
        lift_alone = abs(over_lift) > LIFT_TOLERANCE + thermal + SIGMAS * scatter
        if self.calibrated and (both or lift_alone):
            self.refused, self._agreed, self._frozen_at = True, 0.0, self._fast
            self._probation *= 2.0
            # The fault began before it showed, and has had its say in the calibration since.
            _, self._curve.offset, self._curve.lift_angle, self.bias = self._earlier
            # Gusts pass for a bias until they have averaged out.
            doubt = self._inertial_variance * (SIGMAS * self.synthetic / self._age) ** 2
            self.bias *= USUAL_BIAS**2 / (USUAL_BIAS**2 + doubt)

    def _correct(self, innovation: float, memory: float, trust: float, on_bias: bool) -> None:
        """A complementary filter of the second order, whose second state is the bias."""
        self.synthetic += max(trust, FAST_GAIN) * STEP * innovation / memory
        if on_bias:
            self.bias = clip(
                self.bias - trust * STEP * innovation / (SIGMAS * memory**2), -2.0, 2.0
            )

    def _calibration(self) -> tuple[float, float, float, float]:
        return self._roughness, self._curve.offset, self._curve.lift_angle, self.bias
