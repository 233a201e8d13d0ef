"""Detects a limit cycle in one rate, from the half cycles between its zero crossings."""

import math

from ..timing import FAST, SAMPLE_TIME, SLOW, SLOW_GAIN

LEAST_AMPLITUDE = math.radians(4.0)  # rad/s
LARGE_AMPLITUDE = 4 * LEAST_AMPLITUDE  # no probe gives it, and twice as much counts double
# Two half cycles are alike if length and peak differ by less than this share. Also the hysteresis.
ALIKE = 0.3
# Gusts ring a rate too, but no model predicts them: a peak must be this many innovations.
PREDICTABLE = 7.0
# Each half cycle counts for its length plus FAST, so that slow ones need not be as many.
EVIDENCE = 8.0  # s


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
        self._variance += SLOW_GAIN * ((change - self._change) ** 2 - self._variance)
        self._change = change
        self._mean += SLOW_GAIN * (rate - self._mean)
        swing = self._side * (rate - self._mean)
        self._time += SAMPLE_TIME
        if swing > self._peak:
            self._peak = swing
        if push > self._highest:
            self._highest = push
        elif push < self._lowest:
            self._lowest = push
        if swing >= -ALIKE * self._peak:
            return False
        time, peak = self._time, self._peak
        driven = (self._highest - self._lowest) / math.hypot(damping, math.pi / time)
        regular = abs(time - self._last_time) < ALIKE * time + SAMPLE_TIME and time < 2 * SLOW
        sustained = (1 - ALIKE) * self.amplitude < peak < self.amplitude / ALIKE
        large = peak > max(LEAST_AMPLITUDE, PREDICTABLE * math.sqrt(min(variance, self._variance)))
        cycling = regular and sustained and large and not driven < (1 - ALIKE) * peak
        weight = (min(time, 2.0) + FAST) * (2.0 if peak > 2 * LARGE_AMPLITUDE else 1.0)
        self._evidence = self._evidence + weight if cycling else 0.0
        self.amplitude, self.period, self._last_time = peak, time + self._last_time, time
        self._side, self._time, self._peak = -self._side, 0.0, -swing
        self._lowest = self._highest = push
        if self._evidence < EVIDENCE:
            return False
        self._evidence = 0.0
        return True
