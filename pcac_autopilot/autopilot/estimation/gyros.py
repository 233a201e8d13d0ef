"""Compares the gyros with the attitude, which measures the same turning."""

import math

from ...mounting import Mounting
from ...signals import wrap_angle
from ..timing import SAMPLE_TIME
from .screening import Sample, StateScreen

LEAST_TURN = math.radians(1.0)  # over an attitude's noise and lag, in one comparison
SHORTEST_SPAN, LONGEST_SPAN = 5, 30  # steps, of one comparison
MEMORY, LEAST_COMPARISONS = 100.0, 3  # one alone may span a stale sample
#: What comes from the IMU, and is not believed while that seems to be mounted wrongly.
_UNKNOWN = dict.fromkeys(
    ("roll_rate", "pitch_rate", "yaw_rate", "forward_accel", "lateral_accel"), math.nan
)


class GyroCheck:
    """It goes on while the IMU is refused, and so can clear it."""

    def __init__(self, screen: StateScreen) -> None:
        self._screen, self._mounting = screen, Mounting(MEMORY)
        self._start: Sample | None = None
        self._steps, self._turned, self._comparisons = 0, (0.0, 0.0, 0.0), 0

    @property
    def wrong(self) -> str | None:
        """How the IMU seems to be mounted, if not as it should be."""
        return self._mounting.wrong

    def check(self, sample: Sample, gap: bool) -> Sample:
        """The sample, less all that the IMU gives if that is refused."""
        (p, q, r), screen = self._turned, self._screen
        self._turned = p + sample.roll_rate, q + sample.pitch_rate, r + sample.yaw_rate
        self._steps += 1
        if gap or self._steps > LONGEST_SPAN or screen.pitch.jumped or screen.bank.jumped:
            self._start = None
        if not screen.bank.age and (self._steps >= SHORTEST_SPAN or not self._start):
            if self._start:
                self._compare(self._start, sample)
            self._start, self._steps, self._turned = sample, 0, (0.0, 0.0, 0.0)
        if not self._mounting.wrong:
            return sample
        for name in _UNKNOWN:
            getattr(screen, name).refuse()
        return sample._replace(**_UNKNOWN)

    def _compare(self, start: Sample, end: Sample) -> None:
        rolled, pitched = wrap_angle(end.bank - start.bank), end.pitch - start.pitch
        bank, pitch = start.bank + rolled / 2, start.pitch + pitched / 2
        sine, cosine = math.sin(bank), math.cos(bank)
        read = [SAMPLE_TIME * rate for rate in self._turned]
        turned = wrap_angle(end.heading - start.heading)
        if math.isnan(turned):  # with no compass, the gyros are given the benefit of the doubt
            turned = (read[1] * sine + read[2] * cosine) / math.cos(pitch)
        level = turned * math.cos(pitch)
        expected = (
            rolled - turned * math.sin(pitch),
            pitched * cosine + level * sine,
            level * cosine - pitched * sine,
        )
        self._mounting.compare(*([part / LEAST_TURN for part in one] for one in (read, expected)))
        self._comparisons += 1
        if self._comparisons >= LEAST_COMPARISONS:
            self._mounting.judge()
