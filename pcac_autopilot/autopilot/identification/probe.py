"""The square waves by which a channel's effect is found."""

from ..estimation.filters import clip
from ..reference import YAW
from ..timing import FAST_GAIN, SAMPLE_TIME

# The shortest half period of each channel's wave, in steps. No two share a rhythm.
HALF_PERIODS = (5, 3, 7)
FIRST_SIZE = 0.05  # stick
STRETCH = 1.5  # a wave at its largest size grows this much longer: servos and gusts hide less of it
GROWTH = 1.2  # a step; half as fast for the slowest wave, whose effect shows last


class Probe:
    """Each cycle is a doublet pair, which leaves no angle behind.

    Cycles differ in length: at one frequency, a long delay would pass for the other sign.
    """

    def __init__(self, channel: int, largest: float) -> None:
        self._largest = largest
        self._shortest = HALF_PERIODS[channel]
        self._growth = GROWTH ** (1 / 2 if channel == YAW else 1)
        self._stretch = 0.0 if channel == YAW else STRETCH
        self._phase = 0.0  # in half periods
        self._starved = 0.0  # how far even the largest size gets too little response, from 0 to 1
        self.size = self.position = 0.0

    @property
    def half_period(self) -> float:
        """s."""
        cycle = int(self._phase / 2) % len(HALF_PERIODS)
        return self._shortest * (1 + cycle / 2) * (1 + self._stretch * self._starved) * SAMPLE_TIME

    def step(self, wanted: float, move_limit: float) -> None:
        """Moves `position` along a wave that grows to the size `wanted`."""
        if wanted:
            # It grows only once the first pulse has had time to show.
            growth = self._growth if self._phase > 1.0 else 1.0
            self.size = min(max(growth * self.size, FIRST_SIZE), wanted, self._largest)
            starved = self.size == self._largest
            self._starved += FAST_GAIN / 2 * (starved - self._starved)
            # A slow servo needs longer to get there.
            self._phase += min(SAMPLE_TIME / self.half_period, move_limit / (2 * self.size))
        else:
            self.size = self._phase = self._starved = 0.0
        goal = self.size if (self._phase + 1 / 2) % 2 < 1 else -self.size
        self.position += clip(goal - self.position, -move_limit, move_limit)
