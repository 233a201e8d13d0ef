"""Measures how rough the air is, from the part of the pitot's changes that is no acceleration."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice
from math import isnan

from .synthetic import STEP


@dataclass(frozen=True)
class GustTuning:
    """A walk is the variance that gusts add to the airspeed each second, in m2/s3."""

    span: int = 4  # samples in each of three means, whose second difference ignores a steady fade
    first_walk: float = 0.3  # that of light turbulence, until it is known
    least_walk: float = 0.001
    first_noise: float = 0.05  # m2/s2, of a sample
    least_noise: float = 0.01
    recent_time: float = 4.0  # s
    usual_time: float = 30.0  # s
    noise_margin: float = 1.25  # on the noise, so that the scatter of its estimate is no gust
    wander: float = 0.1  # m/s, of a blocked pitot's reading, beside its noise
    outlier: float = (
        3.0  # standard deviations that one sample counts for, or a step would be a storm
    )


TUNING = GustTuning()


class GustMeter:
    def __init__(self) -> None:
        self.noise = TUNING.first_noise
        self._recent = self._usual = self._power_of(TUNING.first_walk)
        self.usual_walk = self.walk = TUNING.first_walk
        """As a rule; and of late, if that is more."""
        self.still_for = 0.0
        """s for which the reading has shown nothing but noise."""
        self._still = self._reading = 0.0  # its mean over that time, and over one span
        self._winds: deque[float] = deque(maxlen=3 * TUNING.span)  # m/s, less a constant
        self._gained, self._time = 0.0, TUNING.recent_time  # m/s by acceleration; s

    def restart(self) -> None:
        self._winds.clear()
        self.still_for = 0.0

    def take(self, pitot: float, acceleration: float) -> None:
        winds, span = self._winds, TUNING.span
        self._gained += 0.0 if isnan(acceleration) else STEP * acceleration
        if isnan(pitot):
            return
        self._follow_stillness(pitot)
        winds.append(pitot - self._gained)
        if len(winds) < 3 * span:
            return
        self._time += STEP
        gain, most = STEP / min(self._time / 2, TUNING.usual_time), TUNING.outlier**2
        square = (winds[-1] - 2 * winds[-2] + winds[-3]) ** 2 / 6
        self.noise += gain * (min(square, most * self.noise) - self.noise)
        self.noise = max(self.noise, TUNING.least_noise)
        old, middle, new = (sum(islice(winds, at, at + span)) for at in (0, span, 2 * span))
        square = min(((old - 2 * middle + new) / span) ** 2, most * max(self._recent, self._usual))
        self._recent += STEP / TUNING.recent_time * (square - self._recent)
        self._usual += gain * (min(square, most * self._usual) - self._usual)
        self.usual_walk = self._walk_of(self._usual)
        self.walk = max(self._walk_of(self._recent), self.usual_walk)

    def _follow_stillness(self, pitot: float) -> None:
        self._reading += (pitot - self._reading) * (2 / (TUNING.span + 1) if self._winds else 1.0)
        limit = TUNING.outlier * math.sqrt(self.noise / TUNING.span) + TUNING.wander
        self.still_for = STEP + self.still_for * (abs(self._reading - self._still) < limit)
        self._still += STEP / self.still_for * (self._reading - self._still)

    def _power_of(self, walk: float) -> float:
        return walk * TUNING.span * STEP + 6 * self.noise / TUNING.span

    def _walk_of(self, power: float) -> float:
        return max(
            (power - TUNING.noise_margin * self._power_of(0.0)) / (TUNING.span * STEP),
            TUNING.least_walk,
        )
