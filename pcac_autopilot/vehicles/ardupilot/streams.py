"""Measures the rate of each stream, since a ground station on the link may change any of them."""

import math
from collections import Counter

from .telemetry import NEEDED, STREAMS

_LEAST_RATES = dict.fromkeys(NEEDED, 6.0) | {"ATTITUDE": 14.0, "HEARTBEAT": 4.0}  # Hz
# Shares of the rate that was asked for. A link may lose some, and repeats few.
_SLOWEST, _FASTEST = 0.7, 1.2
_EDGES = 1.5  # messages that a window may gain or miss at its ends


class StreamRates:
    """Over one window of the vehicle's clock."""

    def __init__(self) -> None:
        self.span = 0.0  # s
        self._start = math.nan
        self._counts: Counter[str] = Counter()

    def count(self, kind: str, now: float) -> None:
        if now > self._start:
            self._counts[kind] += 1
            self.span = now - self._start
        elif math.isnan(self._start) and math.isfinite(now):
            self._start = now

    def rate(self, kind: str) -> float:
        return self._counts[kind] / self.span if self.span else 0.0

    def changed(self) -> list[str]:
        """Those that do not come as they were asked for."""
        return [
            kind
            for kind, rate in STREAMS.items()
            if not _SLOWEST * rate * self.span - _EDGES
            < self._counts[kind]
            < _FASTEST * rate * self.span + _EDGES
        ]

    def shortfall(self) -> str | None:
        """Of a stream that is too slow to fly on."""
        slow = (kind for kind, least in _LEAST_RATES.items() if self.rate(kind) < least)
        return next(map(self.describe, slow), None)

    def describe(self, kind: str) -> str:
        return f"{kind} comes at {self.rate(kind):.1f} Hz, not {STREAMS[kind]}"
