"""Learns how one signal is sampled: its period, jitter, resolution and noise."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class CadenceTuning:
    """Times are in steps."""

    memory: float = 30.0  # samples, over which a signal's habits are taken
    longest_period: float = 20.0  # 1 Hz, the slowest of receivers
    jitters: float = 3.0  # mean deviations of the interval, by which a sample may be late
    # The resolution follows the smallest few of the changes, by these factors a sample.
    coarser: float = 1.01
    finer: float = 0.7
    least_samples: int = 10  # before a repeat can be called unlikely
    noisy: float = 1.5  # counts of noise, below which a signal may well rest
    braking: float = 4.0  # a signal slows before it rests, so its last change counts, over this
    lost_share: float = 0.1  # of the samples, that a poor link loses
    unlikely: float = 1e-7  # the chance of a run of repeats: once in days
    longest_gap_margin: float = 2.0  # on the longest wait that has ended by itself
    gap_memory: float = 1000.0  # samples, over which that is forgotten


TUNING = CadenceTuning()


class Cadence:
    """A source need not say which of its values are new. Those that differ from the last are."""

    def __init__(self, finest: float) -> None:
        """`finest` is the least change that counts: a simulator's signal settles below it."""
        self._finest = finest
        self.period, self.jitter = 1.0, 0.0
        self.due = 1.5
        """The age by which the next sample has almost always come."""
        self.resolution = math.inf
        self.noise = 0.0
        """The mean size of its changes where they turn back, as smooth motion's hardly do."""
        self.longest_gap = 0.0
        self._samples, self._change = 0, 0.0
        self._earlier = 0.0  # the change before the last

    @property
    def longest_repeat(self) -> float:
        """The age that a sound signal never reaches; inf for one quiet enough to rest."""
        last = abs(self._change)
        scatter = min(max(self.noise, last / TUNING.braking), max(last, abs(self._earlier)))
        if self._samples < TUNING.least_samples or scatter < TUNING.noisy * self.resolution:
            return math.inf
        chance = max(self.resolution / scatter / 2, TUNING.lost_share)
        return self.period * math.log(TUNING.unlikely) / math.log(chance)

    @property
    def longest_silence(self) -> float:
        """The age up to which its source has been known to pause."""
        return TUNING.longest_gap_margin * max(self.longest_gap, self.due)

    def learn(self, change: float, age: int) -> None:
        """From a new sample, `age` steps after the last. It runs 200 times a second."""
        tuning, size, last = TUNING, abs(change), self._change
        self._samples = samples = self._samples + 1
        gain = 1.0 / (samples if samples < tuning.memory else tuning.memory)
        if size >= self.resolution:
            self.resolution *= tuning.coarser
        else:
            finer = tuning.finer * self.resolution if samples > 1 else 0.0
            self.resolution = max(size, finer, self._finest)
        turned = -change * last
        self.noise += gain * ((math.sqrt(turned) if turned > 0.0 else 0.0) - self.noise)
        self._change, self._earlier = change, last
        if age > 1 or self.due > 1.5:
            self._learn_interval(age, gain, size)

    def _learn_interval(self, age: int, gain: float, size: float) -> None:
        self.longest_gap = max(self.longest_gap * (1.0 - 1.0 / TUNING.gap_memory), age)
        # A change of one count may have been waited for through several samples.
        if size > 1.5 * self.resolution or age < self.period or self._samples == 1:
            longest = min(TUNING.longest_period, self.due + TUNING.longest_period * gain + 1.0)
            late = min(age, longest) - self.period
            self.period += gain * late
            self.jitter += gain * (abs(late) * (self._samples > 1) - self.jitter)
            self.due = self.period + TUNING.jitters * self.jitter + 0.5
