"""Line-of-sight path following: turns a path into a heading command, corrected for wind."""

import cmath
import math
from dataclasses import dataclass

from ...signals import GRAVITY
from ..timing import SAMPLE_TIME
from .paths import Circle, Line
from .position import Position


@dataclass(frozen=True)
class SteeringTuning:
    turn_bank: float = math.radians(18.0)  # leaves the heading loop some bank to correct with
    tightest_share: float = 0.8  # of the bank limit. Guidance itself asks for at most 88%
    look_ahead: float = 6.0  # s: slower than the heading loop inside it
    integral_time: float = 30.0  # s, on the cross-track error, against a steady heading error
    integral_band: float = 0.1  # of the look-ahead, within which that error is integrated
    most_crab: float = math.radians(60.0)
    least_airspeed: float = 1.0  # m/s, as it is divided by


TUNING = SteeringTuning()


class Steering:
    def __init__(self, position: Position, max_bank_deg: float) -> None:
        self._position = position
        self.steepest = TUNING.tightest_share * math.radians(max_bank_deg)
        """rad, of the tightest turn that is planned."""
        self.offset = math.nan
        """m to the right of the path that was last followed."""
        self._offset_sum = 0.0

    def radius(self, wanted: float | None = None, bank: float = TUNING.turn_bank) -> float:
        """As wanted, but no tighter than the bank limit allows when flying downwind."""
        per_slope = (self._airspeed + abs(self._position.wind)) ** 2 / GRAVITY
        return max(
            wanted or per_slope / math.tan(min(bank, self.steepest)),
            per_slope / math.tan(self.steepest),
        )

    def follow(self, path: Line | Circle) -> tuple[float, float]:
        """The heading and the turn rate to fly."""
        track, look_ahead = path.track(self._position.place), TUNING.look_ahead * self._airspeed
        self.offset = track.offset
        if abs(track.offset) < TUNING.integral_band * look_ahead:
            self._offset_sum += track.offset * SAMPLE_TIME / TUNING.integral_time
        slope = (track.offset + self._offset_sum) / look_ahead
        over_path = self._position.velocity * cmath.rect(1.0, -track.course)
        closing = over_path.imag / (look_ahead * (1 + slope**2))
        return self.crab(
            track.course - math.atan(slope), track.curvature * over_path.real - closing
        )

    def crab(self, course: float, course_rate: float = 0.0) -> tuple[float, float]:
        """The heading and the turn rate that make good this course."""
        wind = self._position.wind * cmath.rect(1.0, -course) / self._airspeed
        limit = math.sin(TUNING.most_crab)
        crab = math.asin(min(max(wind.imag, -limit), limit))
        # The crab angle changes through a turn: the nose swings faster downwind than upwind.
        return course - crab, course_rate * (1 + wind.real / math.cos(crab))

    @property
    def _airspeed(self) -> float:
        return max(self._position.airspeed, TUNING.least_airspeed)
