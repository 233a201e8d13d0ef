"""The square waves by which a channel's effect is found (docs/theory.md, section 5)."""

from dataclasses import dataclass

from ..estimation.filters import clip
from ..timing import SAMPLE_TIME


@dataclass(frozen=True)
class ProbeTuning:
    """Triples are by channel. The rudder's wave is the slowest, and its effect shows last."""

    half_periods: tuple[float, ...] = (0.25, 0.15, 0.35)  # s, the shortest; no two share a rhythm
    lengths: tuple[float, ...] = (1.0, 1.5, 2.0)  # factors on those, for one cycle after another
    first_size: float = 0.05  # stick, which upsets no aircraft
    growths: tuple[float, ...] = (1.2, 1.2, 1.095)  # a step
    # A wave at its largest size grows this much longer, so that servos and gusts hide less of it.
    stretches: tuple[float, ...] = (1.5, 1.5, 0.0)
    stretch_time: float = 1.0  # s


TUNING = ProbeTuning()


class Probe:
    """Each cycle is a doublet pair, which leaves no angle behind.

    Cycles differ in length: at one frequency, a long delay would pass for the other sign.
    """

    def __init__(self, channel: int, largest: float) -> None:
        self._channel, self._largest = channel, largest
        self._phase = 0.0  # in half periods
        self._starved = 0.0  # how far even the largest size gets too little response, from 0 to 1
        self.size = self.position = 0.0
        self._side = 1.0  # of its first pulse

    @property
    def half_period(self) -> float:
        """s."""
        length = TUNING.lengths[int(self._phase / 2) % len(TUNING.lengths)]
        stretch = 1 + TUNING.stretches[self._channel] * self._starved
        return TUNING.half_periods[self._channel] * length * stretch

    def step(self, wanted: float, move_limit: float, recovering: float = 0.0) -> None:
        """Moves `position` along a wave that grows to the size `wanted`.

        It begins the way that the control is `recovering` an upset, or it would halt that move.
        """
        if not self.size:
            self._side = -1.0 if recovering < 0.0 else 1.0
        if wanted:
            # It grows only once the first pulse has had time to show.
            growth = TUNING.growths[self._channel] if self._phase > 1.0 else 1.0
            self.size = min(max(growth * self.size, TUNING.first_size), wanted, self._largest)
            starved = self.size == self._largest
            self._starved += SAMPLE_TIME / TUNING.stretch_time * (starved - self._starved)
            # A slow servo needs longer to get there.
            self._phase += min(SAMPLE_TIME / self.half_period, move_limit / (2 * self.size))
        else:
            self.size = self._phase = self._starved = 0.0
        goal = self._side * (self.size if (self._phase + 1 / 2) % 2 < 1 else -self.size)
        self.position += clip(goal - self.position, -move_limit, move_limit)
