"""Watches a learned control for damage: reversed, weakened or jammed."""

import math

from ..control.gain_test import GainFit, GainTest
from ..records import Phase
from .tuning import AxisTuning

# Evidence is a log-likelihood ratio against the model.
SUSPICIOUS, CONVINCING, CLEAR_LEAD = 8.0, 12.0, 3.0
# A control with less than this of its effect left is jammed; within this of all of it, sound.
JAMMED, SOUND = 0.15, 0.3
# One check changes the model's gain by no more than these factors.
LEAST_FACTOR, MOST_FACTOR = 0.25, 8.0
REST = 15.0  # s between probes that settle nothing, or find the control still jammed


class DamageWatch:
    """A reversal cannot wait, and is acted on at once. Any other doubt is settled by a probe."""

    def __init__(self, tuning: AxisTuning) -> None:
        self._tuning = tuning
        self._test = GainTest()
        self._check: GainFit | None = None
        self._rest = 0.0
        self._seemed_jammed = False
        self.phase: Phase = "tracking"
        self.doubt = 0.0
        self.probing = False

    def step(self, error: float, share: float, variance: float) -> float:
        """Returns the factor by which the control's effect has changed: nearly always 1."""
        reversal, other = self._test.weigh(error, share, variance)
        self.doubt = reversal if reversal > other else other
        factor = 1.0
        if reversal > CONVINCING and reversal > other + CLEAR_LEAD and not self._tuning.sign_known:
            factor = self._relearn(-1.0)
        elif self._check:
            self._check.add(error, share)
            factor = self._judge(self._check)
        elif self._rest > 0.0:
            self._rest -= self._tuning.sample_time
        elif self.doubt > SUSPICIOUS or self.phase == "failed":
            self._check = GainFit()
        self.probing = self._check is not None
        return factor

    def _judge(self, check: GainFit) -> float:
        """Ends the check once it has an answer, or has had three times its time."""
        progress = check.samples * self._tuning.sample_time / self._tuning.check_time
        factor, spread = check.result()
        size = abs(factor)
        if progress < (1.0 if spread < 0.1 * max(size, 1.0) else 3.0):
            return 1.0
        self._check = None
        if size < JAMMED + spread and size + 2 * spread < 0.5:
            self._jam()
            return 1.0
        self._seemed_jammed = False
        if size < 3 * spread or (factor < 0 and self._tuning.sign_known):
            self._rest = REST
            self.phase = "failed" if self.phase == "failed" else "tracking"
        elif abs(factor - 1.0) > SOUND + 2 * spread:
            return self._relearn(math.copysign(min(max(size, LEAST_FACTOR), MOST_FACTOR), factor))
        else:
            self.phase = "tracking"
            self._test.clear()
        return 1.0

    def _jam(self) -> None:
        """Takes two checks in a row. The model is still flown: the surface may come free."""
        if self._seemed_jammed:
            self.phase, self._rest = "failed", REST
        else:
            self._seemed_jammed, self._check = True, GainFit()

    def _relearn(self, factor: float) -> float:
        self._test.clear()
        self._seemed_jammed, self.doubt = False, 0.0
        # An engine's effect changes along the throttle's travel, and that is no news.
        if self._tuning.sign_known:
            self.phase = "tracking"
        else:
            self.phase, self._check = "relearning", GainFit()
        return factor
