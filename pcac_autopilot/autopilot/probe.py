"""The small moves by which a loop finds out what its control does."""

from itertools import cycle

from .learner import Learner
from .tuning import AxisTuning

LARGEST = 0.2  # of full stick
GROWTH = 1.12  # a step
# In rough air the response must stand out from the identification errors.
SIGNAL_TO_NOISE = 5.0


class Probe:
    """Back-to-back doublets, which leave neither a rate nor an angle behind.

    They start too small to upset the quickest aircraft, and grow until the model explains a
    response of the wanted size.
    """

    def __init__(self, tuning: AxisTuning, move_limit: float) -> None:
        self._tuning = tuning
        self._move_limit = move_limit
        self._signs = cycle(
            [sign for width in tuning.probe_widths for sign in (1, -1, -1, 1) for _ in range(width)]
        )
        self._size = 0.0
        self.position = 0.0

    def stop(self) -> None:
        self._size = self.position = 0.0

    def move(self, learner: Learner) -> float:
        """Goes on by one step, and returns the change in `position`."""
        if not learner.probing:
            self._size = goal = 0.0
        else:
            self._size = self._next_size(learner)
            goal = self._size * next(self._signs)
        move = min(max(goal - self.position, -self._move_limit), self._move_limit)
        self.position += move
        return move

    def _next_size(self, learner: Learner) -> float:
        response = max(self._tuning.probe_rate, SIGNAL_TO_NOISE * learner.noise)
        # A gain that noise could have made up is no reason to stay small.
        proven_gain = learner.gain * (1.0 - (learner.uncertainty / 0.6) ** 2)
        wanted = response / max(proven_gain, response / LARGEST)
        start = self._tuning.probe_start if learner.phase == "learning" else wanted / 4
        return min(wanted, GROWTH * max(self._size, start))
