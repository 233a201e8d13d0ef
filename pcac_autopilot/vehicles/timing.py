"""Keeps time by a vehicle's own stamps, and judges the link that brings them."""

import math
from bisect import insort
from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import pairwise

# Steps by which a sample may be from its step's time. Past a half, so that samples which fall
# midway between two steps are not counted to either in turn.
_LARGEST_OFFSET = 0.75
_CLOCK_DRIFT = 0.05  # by which the vehicle's clock may run slow


class StepClock:
    """Lays samples of any rate on the grid of steps."""

    def __init__(self, sample_time: float) -> None:
        self._sample_time = sample_time
        self._stamp = math.nan  # of the last sample that was used
        self._offset = 0.0  # steps by which that came after its step's time

    def advance(self, stamp: float) -> int:
        """The steps since the last sample that was used; 0 if this one comes too soon for use."""
        elapsed = 1.0 if math.isnan(self._stamp) else (stamp - self._stamp) / self._sample_time
        due = self._offset + elapsed
        fewest, most = math.ceil(due - _LARGEST_OFFSET), math.floor(due + _LARGEST_OFFSET)
        steps = max(0, fewest, min(round(elapsed), most))
        if steps:
            self._stamp, self._offset = stamp, due - steps
        return steps


@dataclass(frozen=True)
class LinkLimits:
    """On ArduPlane's SITL, a cold start survives 10% of loss or 0.1 s of jitter, but not both."""

    window: float = 5.0
    """s of the vehicle's clock over which the link is judged."""
    gap: float = 1.5
    """Sample times. A longer interval has lost a sample."""
    most_gaps: float = 0.25
    """The share of intervals that may be gaps."""
    most_gaps_with_jitter: float = 0.03
    """The same, for an engagement on a link that jitters."""
    jitter: float = 0.15
    """The share of samples that must come late for the link to jitter."""
    late: float = 1 / 6
    """Of the link's timeout: one sample time by default, and more for a paced simulator."""


LIMITS = LinkLimits()


class LinkMonitor:
    """`now` is on our own clock, and a `stamp` on the vehicle's. Each sample is of `stream`."""

    def __init__(self, stream: str, sample_time: float, timeout: float, now: float) -> None:
        self.heard_at = now
        self._stream, self._sample_time, self._timeout = stream, sample_time, timeout
        self._least_delay, self._lateness = math.inf, 0.0
        self._stamps: defaultdict[str, deque[float]] = defaultdict(deque)
        self._late: deque[bool] = deque(maxlen=round(LIMITS.window / sample_time))
        self._gap_shares: dict[str, float] = {}  # worked out when they are asked for

    def count(self, stream: str, stamp: float) -> None:
        """For every message of a stream that comes once a step, in whatever order."""
        stamps = self._stamps[stream]
        self._gap_shares.pop(stream, None)
        if stamps and stamp < stamps[-1] - LIMITS.window:  # the vehicle has rebooted
            stamps.clear()
        if stamp not in stamps:
            insort(stamps, stamp)
        while stamps[0] < stamps[-1] - LIMITS.window:
            stamps.popleft()

    def hear(self, stamp: float, now: float) -> None:
        """For a sample that is newer than any before it."""
        delay, drift = now - stamp, _CLOCK_DRIFT * (now - self.heard_at)
        self._least_delay = min(delay, self._least_delay + drift)
        self.heard_at, self._lateness = now, delay - self._least_delay
        self._late.append(self._lateness > LIMITS.late * self._timeout)

    def overtake(self) -> None:
        """For a sample that came with a newer one, or after it, too late for its own step."""
        self._late.append(True)

    def forget_delay(self) -> None:
        self._least_delay = math.inf

    def trouble(self, now: float) -> str | None:
        """Why the link cannot be flown on."""
        if (silence := now - self.heard_at) > self._timeout:
            return "the link is silent"
        if self._lateness + silence > self._timeout + self._sample_time:
            return "the state comes late"
        if self._gap_share(self._stream) > LIMITS.most_gaps:
            return "too many samples are missing"
        return None

    def refusal(self) -> str | None:
        """Why an autopilot that has yet to learn should not start on it."""
        # Several streams show a loss sooner than one. One that is all gaps is only slow.
        shares = [x for x in map(self._gap_share, list(self._stamps)) if x <= LIMITS.most_gaps]
        gaps, late = (sum(values) / max(len(values), 1) for values in (shares, self._late))
        if gaps > LIMITS.most_gaps_with_jitter and late > LIMITS.jitter:
            return (
                f"the link both loses samples ({gaps:.0%}) and delays them unevenly ({late:.0%} "
                "come late); put the companion on a wire to the vehicle"
            )
        return None

    def _gap_share(self, stream: str) -> float:
        if stream not in self._gap_shares:
            longest = LIMITS.gap * self._sample_time
            gaps = [b - a > longest for a, b in pairwise(self._stamps[stream])]
            self._gap_shares[stream] = sum(gaps) / max(len(gaps), 1)
        return self._gap_shares[stream]
