"""One input topic: which of its samples to accept, and how old the latest is."""

import math
import statistics
from collections import deque
from typing import Generic, TypeVar

Sample = TypeVar("Sample")

# A first stamp further than this from our clock comes from another clock, and tells no age.
FOREIGN_CLOCK = 5.0  # s
# A stamp that goes back by less is a message out of order; by more, a source that restarted.
RESTART = 1.0  # s
# The usual delay of a link is flown with. It may grow by this much, at this rate.
MAX_EXTRA_DELAY = 0.5  # s
DELAY_GROWTH = 0.1  # s/s
MAX_PERIOD = 1.5  # s
NEVER_ARRIVED = "nothing has arrived"
_ROUNDING = 1e-6  # s


class Stream(Generic[Sample]):
    """Keeps the latest good sample, with the time on our clock at which it was taken."""

    def __init__(
        self, topic: str, sample_time: float, timeout: float | None, sim_time: bool
    ) -> None:
        self.topic = topic
        self.received = 0
        self.refused = 0
        self._sample_time = sample_time
        self._timeout = timeout
        self._sim_time = sim_time
        self._intervals: deque[float] = deque(maxlen=15)
        self._period = 0.0
        self.forget()

    def forget(self) -> None:
        """Drops what was timed on a clock that has since jumped."""
        self.sample: Sample | None = None
        self.time = -math.inf
        self.stamp = math.nan
        self._arrival = math.nan
        self._delay = self._least_delay = math.nan
        self._refusal_reason = ""

    @property
    def timeout(self) -> float:
        if self._timeout is not None:
            return self._timeout
        return 2 * max(self._sample_time, self._period)

    def fresh(self, now: float) -> Sample | None:
        return self.sample if now - self.time <= self.timeout + _ROUNDING else None

    def take(self, sample: Sample, stamp: float, now: float) -> bool:
        """Whether the sample is new. A stamp of zero says that the source does not stamp."""
        if stamp and 0 <= self.stamp - stamp < RESTART:
            self.refuse("its stamp does not advance")
            return False
        if not stamp > self.stamp:
            self._delay = self._least_delay = now - stamp if stamp else math.inf
        time = self._time_taken(stamp, now)
        self._learn_period(time - self.time)
        self.sample, self.time, self.stamp, self._arrival = sample, time, stamp, now
        self._refusal_reason = ""
        self.received += 1
        return True

    def refuse(self, reason: str) -> None:
        self._refusal_reason = reason
        self.received += 1
        self.refused += 1

    def trouble(self, now: float) -> str | None:
        """Why there is no fresh sample, for people."""
        if self.fresh(now) is not None:
            return None
        if not self.received:
            return f"{NEVER_ARRIVED} on {self.topic}"
        if self._refusal_reason:
            return f"{self.topic} is unusable: {self._refusal_reason}"
        if self._arrival - self.time > self.timeout:
            hint = "" if self._sim_time else "; a simulator needs `use_sim_time: true`"
            return f"{self.topic} is late{hint}"
        return f"{self.topic} has gone silent"

    def _time_taken(self, stamp: float, now: float) -> float:
        if abs(self._least_delay) > FOREIGN_CLOCK:
            return now
        delay = now - stamp
        if self._delay != delay:
            grown = self._delay + DELAY_GROWTH * (now - self._arrival)
            self._least_delay = min(self._least_delay, delay)
            self._delay = min(delay, grown, self._least_delay + MAX_EXTRA_DELAY)
        # A simulator's sample often overtakes the clock message of the same instant.
        return stamp + (max(self._delay, 0.0) if self._sim_time else self._delay)

    def _learn_period(self, interval: float) -> None:
        """The median interval, which dropouts do not stretch."""
        if 0 < interval <= MAX_PERIOD:
            self._intervals.append(interval)
            self._period = statistics.median_low(self._intervals)
