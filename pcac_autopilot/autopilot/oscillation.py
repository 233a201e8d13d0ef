"""Detects a limit cycle in one rate, from the half cycles between its zero crossings."""

import math
from dataclasses import dataclass

from .timing import SAMPLE_TIME


@dataclass(frozen=True)
class OscillationTuning:
    least_amplitude: float = math.radians(4.0)  # rad/s, below which it does no harm
    violent: float = math.radians(32.0)  # rad/s, above which a half cycle counts double
    alike: float = 0.3  # the share by which two half cycles' lengths and peaks may differ
    hysteresis: float = 0.3  # of a peak, by which the rate must cross its mean
    mean_time: float = 3.0  # s
    longest: float = 6.0  # s, of a half cycle; any slower is a manoeuvre
    predictable: float = 7.0  # innovations in a peak: gusts ring a rate too, but unpredictably
    driven: float = 0.7  # of a peak, that the controls must account for
    # A half cycle counts for its length and a little more, so that slow ones need not be as many.
    least_credit: float = 0.5  # s
    most_credit: float = 2.5  # s
    evidence: float = 8.0  # s, for an alarm


TUNING = OscillationTuning()


class OscillationDetector:
    def __init__(self) -> None:
        self._mean = self._evidence = 0.0
        self._rate = self._change = self._variance = 0.0
        self._side = 1.0
        self._time = self._peak = self._last_time = 0.0
        self._lowest = self._highest = 0.0  # of the push in this half cycle
        self.amplitude = self.period = 0.0

    def clear(self) -> None:
        self._evidence = 0.0

    def step(self, rate: float, push: float, damping: float, variance: float) -> bool:
        """`push` is the angular acceleration of the controls, or NaN where that is unknown."""
        change, self._rate = rate - self._rate, rate
        # Without a model, the innovation is that of a straight line through the last two samples.
        gain = SAMPLE_TIME / TUNING.mean_time
        self._variance += gain * ((change - self._change) ** 2 - self._variance)
        self._change = change
        self._mean += gain * (rate - self._mean)
        swing = self._side * (rate - self._mean)
        self._time += SAMPLE_TIME
        if swing > self._peak:
            self._peak = swing
        if push > self._highest:
            self._highest = push
        elif push < self._lowest:
            self._lowest = push
        if swing >= -TUNING.hysteresis * self._peak:
            return False
        time, peak = self._time, self._peak
        driven = (self._highest - self._lowest) / math.hypot(damping, math.pi / time)
        regular = (
            abs(time - self._last_time) < TUNING.alike * time + SAMPLE_TIME
            and time < TUNING.longest
        )
        sustained = (1 - TUNING.alike) * self.amplitude < peak < self.amplitude / TUNING.alike
        large = peak > max(
            TUNING.least_amplitude, TUNING.predictable * math.sqrt(min(variance, self._variance))
        )
        cycling = regular and sustained and large and not driven < TUNING.driven * peak
        weight = min(time + TUNING.least_credit, TUNING.most_credit) * (1 + (peak > TUNING.violent))
        self._evidence = self._evidence + weight if cycling else 0.0
        self.amplitude, self.period, self._last_time = peak, time + self._last_time, time
        self._side, self._time, self._peak = -self._side, 0.0, -swing
        self._lowest = self._highest = push
        if self._evidence < TUNING.evidence:
            return False
        self._evidence = 0.0
        return True
