"""The attitude and the body rates at this step, from whichever of their sensors there are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

from ...signals import GRAVITY, wrap_angle
from ..timing import SAMPLE_TIME
from .filters import LEAST_COSINE, STEEPEST_PITCH, clip, first, path_lag
from .reckoning import Reckoning
from .screening import Sample, StateScreen


@dataclass(frozen=True)
class AttitudeTuning:
    drift_gain: float = 0.15  # 1/s, on an angle that is integrated from its gyro
    observer_gain: float = 0.55  # 1/s, on one that has no gyro either


TUNING = AttitudeTuning()


class Attitude:
    """Euler angles and body rates. A missing rate is differenced, a missing angle integrated.

    A slow gyro follows the axis model between its samples.
    With neither, an observer follows the axis model, and the flight path or the turn corrects it.
    """

    def __init__(self, screen: StateScreen) -> None:
        self.pitch = self.bank = self.roll_rate = self.pitch_rate = self.yaw_rate = 0.0
        self.heading = math.nan
        """As measured, and brought up to date."""
        self._screen = screen
        self.known = True  # False while the pitch is only an observer's
        self.reckonings = [Reckoning(angle, rate, angle=True) for angle, rate in screen.axes]

    def restart(self, sample: Sample) -> None:
        self.pitch, self.bank = first(sample.pitch, self.pitch), first(sample.bank, self.bank)
        self.roll_rate = first(sample.roll_rate, 0.0)
        self.pitch_rate = first(sample.pitch_rate, 0.0)
        self.yaw_rate = first(sample.yaw_rate, 0.0)
        for reckoning in self.reckonings:
            reckoning.restart()

    def update(
        self, sample: Sample, airspeed: float, steady_pitch: float, predicted: Sequence[float]
    ) -> None:
        """`predicted` is how the axis models say that the pitch and roll rates have changed."""
        p, q, r = sample.roll_rate, sample.pitch_rate, sample.yaw_rate
        if not (self._screen.pitch_rate.fresh or isnan(q)):
            q = self.pitch_rate + predicted[0]
        if not (self._screen.roll_rate.fresh or isnan(p)):
            p = self.roll_rate + predicted[1]
        sine, cosine = math.sin(self.bank), math.cos(self.bank)
        pitch, bank = self._reckon(sample, (p, q, r), sine, cosine)
        self.known = not isnan(q) or not isnan(pitch)
        if isnan(pitch + bank + p + q + r):
            pitching, rolling, turning = (reckoning.slope for reckoning in self.reckonings)
            # Differences are noisy, so each is averaged with the last estimate.
            turning = turning * cosine - first(pitching, 0.0) * sine
            r = first(r, (turning + self.yaw_rate) / 2, self.yaw_rate)
            p = first(p, (rolling + self.roll_rate) / 2)
            q = first(q, ((pitching + r * sine) / max(cosine, LEAST_COSINE) + self.pitch_rate) / 2)
            pitch_error = steady_pitch - self.pitch
            sideways = r * airspeed - first(sample.lateral_accel, 0.0)
            bank_error = math.asin(clip(sideways / GRAVITY, -1.0, 1.0)) - self.bank
            gain = TUNING.observer_gain / max(2 * path_lag(airspeed), 1.0)
            pitch_gain = bank_gain = TUNING.drift_gain
            if isnan(q):
                q = self.pitch_rate + predicted[0] + SAMPLE_TIME * gain**2 * pitch_error
                pitch_gain = 2 * gain
            if isnan(p):
                p = self.roll_rate + predicted[1] + SAMPLE_TIME * gain**2 * bank_error
                bank_gain = 2 * gain
            pitching = q * cosine - r * sine + pitch_gain * pitch_error
            pitch = first(pitch, clip(self.pitch + SAMPLE_TIME * pitching, -1.0, 1.0))
            bank = first(bank, wrap_angle(self.bank + SAMPLE_TIME * (p + bank_gain * bank_error)))
        self.pitch, self.bank = pitch, bank
        self.roll_rate, self.pitch_rate, self.yaw_rate = p, q, r

    def _reckon(
        self, sample: Sample, rates: Sequence[float], sine: float, cosine: float
    ) -> tuple[float, float]:
        """The pitch and the bank at this step, by the Euler kinematics."""
        p, q, r = rates
        if isnan(p + q + r):
            p, q, r = first(p, self.roll_rate), first(q, self.pitch_rate), first(r, self.yaw_rate)
        pitch = clip(self.pitch, -STEEPEST_PITCH, STEEPEST_PITCH)
        turning = (q * sine + r * cosine) / math.cos(pitch)
        of_pitch, of_bank, of_heading = self.reckonings
        self.heading = of_heading.step(sample.heading, turning)
        bank = of_bank.step(sample.bank, p + turning * math.sin(pitch))
        return of_pitch.step(sample.pitch, q * cosine - r * sine), wrap_angle(bank)
