"""The small moves by which a loop finds out what its control does."""

from .damage import SUSPICIOUS
from .learner import Learner
from .tuning import AxisTuning

USUAL = 0.2  # of full stick
# In rough air the response must stand out from the identification errors.
SIGNAL_TO_NOISE = 4.0
# The probe passes its usual size only while the control's effect is more uncertain than this.
STILL_UNSEEN = 0.35
# Growth falls to this share of its pace as the rate swings by as much as the probe aims for.
SLOWEST_GROWTH = 0.2


class Probe:
    """Back-to-back doublets, which leave neither a rate nor an angle behind.

    They start too small to upset the quickest aircraft, and grow until the model explains a
    response of the wanted size. For a control that stays unseen they grow longer as well.
    """

    def __init__(self, tuning: AxisTuning, move_limit: float) -> None:
        self._tuning = tuning
        self._move_limit = move_limit
        self._signs = [
            sign for width in tuning.probe_widths for sign in (1, -1, -1, 1) for _ in range(width)
        ]
        self._start = tuning.probe_start
        self._place = self._size = self._position = self._mean_rate = self._swing = 0.0

    def stop(self) -> None:
        self._size = self._position = 0.0

    def step(self, learner: Learner, rate: float) -> float:
        """What to add to the control next."""
        if learner.probing:
            self._watch(rate)
            self._size = self._next_size(learner)
            goal = self._size * self._signs[int(self._place) % len(self._signs)]
            self._place += USUAL / max(self._size, USUAL)
        elif self._position:
            self._start = max(self._start, self._size / 2)
            self._size = goal = 0.0
        else:
            return 0.0
        self._position += min(max(goal - self._position, -self._move_limit), self._move_limit)
        return self._position

    def _watch(self, rate: float) -> None:
        if not self._size:
            self._mean_rate, self._swing = rate, 0.0
        self._mean_rate += 0.1 * (rate - self._mean_rate)
        self._swing += 0.2 * (abs(rate - self._mean_rate) - self._swing)

    def _next_size(self, learner: Learner) -> float:
        tuning = self._tuning
        # A check that drags on, or that strong evidence set off, is made harder.
        urgency = max(learner.watch.progress, learner.watch.doubt / SUSPICIOUS, 1.0)
        response = SIGNAL_TO_NOISE * learner.noise * min(urgency, 2.5)
        if learner.phase in ("learning", "relearning"):
            response = max(response, tuning.probe_rate)
        learning = learner.phase == "learning"
        unseen = learning and learner.time > tuning.patience and learner.uncertainty > STILL_UNSEEN
        unseen = unseen or learner.watch.progress > 1.0
        # A gain that noise could have made up is no reason to stay small.
        proven_gain = learner.gain * (1.0 - (learner.uncertainty / 0.6) ** 2)
        wanted = response / max(proven_gain, response / (tuning.largest_probe if unseen else USUAL))
        if not learning:
            return min(wanted, (1 + tuning.probe_growth) * max(self._size, wanted / 4))
        calm = 1.0 - self._swing / (1.2 * tuning.probe_rate) if self._size < USUAL else 0.0
        growth = 1 + tuning.probe_growth * max(calm, SLOWEST_GROWTH)
        return min(wanted, growth * max(self._size, self._start))
