"""Watches a learned control for damage: reversed, weakened or jammed."""

import math

from ...control.robust.gain_test import GainFit, GainTest
from ...records import Phase
from .tuning import AxisTuning

# What a control's effect may have become. An engine's varies anyway, and RLS follows that.
SURFACE_GAINS, ENGINE_GAINS = (-1.0, -0.4, 0.0, 0.5, 2.0), (0.0,)
# Evidence is a log-likelihood ratio against the model.
SUSPICIOUS, CONVINCING, CLEAR_LEAD = 8.0, 12.0, 3.0
# A control with less than this of its effect left is jammed; within this of all of it, sound.
JAMMED, SOUND = 0.12, 0.3
SLIGHT = 0.6  # a factor nearer to 1 is applied without an announcement
# One check changes the model's gain by no more than these factors.
LEAST_FACTOR, MOST_FACTOR = 0.25, 8.0
SHORTEST_JAM, LONGEST_CHECK = 1.5, 4.0  # times a check's usual length
TRIAL = 0.5  # s
ROUTINE = 20.0  # s
REST = 15.0  # s between the probes of a control that has failed


class DamageWatch:
    """A reversal cannot wait, and is acted on at once. Any other doubt is settled by a probe."""

    def __init__(self, tuning: AxisTuning) -> None:
        self._tuning = tuning
        self._test = GainTest(ENGINE_GAINS if tuning.sign_known else SURFACE_GAINS)
        self._check: GainFit | None = None
        self._routine = GainFit()
        # A probe of the throttle is long and wasteful, so it takes more to start one.
        self._alarming = 2 * CONVINCING if tuning.sign_known else SUSPICIOUS
        self._rest = 0.0
        self._on_trial = False
        self.phase: Phase = "tracking"
        self.doubt = self.progress = 0.0
        self.probing = self.hands_off = self.seems_dead = False

    def step(self, error: float, share: float, variance: float) -> float:
        """Returns the factor by which the control's effect has changed: nearly always 1."""
        reversal, other = self._test.weigh(error, share, variance)
        self.doubt = reversal if reversal > other else other
        factor = 1.0
        backwards = reversal > CONVINCING and reversal > other + CLEAR_LEAD
        # A damper can stand aside while a check decides, and a turn's adverse yaw can fool it.
        doubted = self.doubt > CONVINCING or self.phase == "failed" or self.progress > SHORTEST_JAM
        self.hands_off = doubted and self._tuning.is_damper
        if backwards and not self._tuning.is_damper:
            factor = self._reverse()
        elif self._check:
            self._check.add(error, share)
            if self._on_trial and self._check.samples * self._tuning.sample_time >= TRIAL:
                self._on_trial, self.phase = False, "relearning"
            factor = self._judge(self._check)
        elif self._rest > 0.0:
            self._rest -= self._tuning.sample_time
        elif self.doubt > self._alarming or self.phase == "failed":
            self._check = GainFit()
        elif not self._tuning.sign_known:
            self._look_for_signs_of_life(error, share)
        self.probing = self._check is not None
        return factor

    def _look_for_signs_of_life(self, error: float, share: float) -> None:
        """A surface that flight hardly uses could jam unseen, so it is checked now and then."""
        self._routine.add(error, share)
        if self._routine.samples * self._tuning.sample_time >= ROUTINE:
            factor, spread = self._routine.result()
            self._routine = GainFit()
            # A damper only answers the rate, so its moves fit the model even if they do nothing.
            if factor - 2 * spread < SOUND or self._tuning.is_damper:
                self._check = GainFit()

    def _judge(self, check: GainFit) -> float:
        """Ends the check once it has an answer, or has had its longest time."""
        self.progress = check.samples * self._tuning.sample_time / self._tuning.check_time
        if check.samples % 5:
            return 1.0
        factor, spread = check.result()
        if abs(factor) + spread < 0.5 and self.doubt > CONVINCING:
            self.seems_dead = True
        if self.progress < 1.0:
            return 1.0
        size, overdue = abs(factor), self.progress >= LONGEST_CHECK
        seen = size > max(JAMMED, 3 * spread) + spread and (
            factor > 0 or not self._tuning.sign_known
        )
        changed = abs(factor - 1.0) > SOUND + 2 * spread
        # Too strong a control makes the loop oscillate, and no close estimate can be had then.
        too_strong = factor - 2 * spread > 2.0
        if too_strong or (seen and changed and (spread < 0.15 * size or overdue)):
            return self._relearn(math.copysign(min(max(size, LEAST_FACTOR), MOST_FACTOR), factor))
        if seen and not changed and (abs(factor - 1.0) < SOUND or overdue):
            self._test.clear()
            self._end_check("tracking", 0.0)
        elif (
            size < max(JAMMED, 1.5 * spread)
            and size + 3 * spread < 0.5
            and self.progress >= SHORTEST_JAM
        ):
            # The model is kept, and flown: the surface may come free.
            self._end_check("failed", REST)
        elif overdue:
            gone = self.phase == "failed" or size + 2 * spread < 0.5
            self._end_check("failed" if gone else "tracking", REST if gone else 0.0)
            self._test.clear()
        return 1.0

    def _end_check(self, phase: Phase, rest: float) -> None:
        self.phase, self._rest, self.progress = phase, rest, 0.0
        self._check, self._routine, self.seems_dead = None, GainFit(), False

    def _reverse(self) -> float:
        """A hard manoeuvre can pass for a reversal. Flying on it shows that at once, and it is
        taken back; so a reversal is announced only when it has stood its trial."""
        phase = self.phase
        self._relearn(-1.0)
        if phase == "tracking":
            self.phase, self._on_trial = phase, not self._on_trial
        return -1.0

    def _relearn(self, factor: float) -> float:
        self._test.clear()
        self.doubt = 0.0
        # The effect of an engine or a rudder changes along its travel, and that is no news.
        varies = self._tuning.sign_known or self._tuning.is_damper
        slight = factor > 0 and (varies or SLIGHT < factor < 1 / SLIGHT)
        self._end_check("tracking" if slight else "relearning", 0.0)
        if self.phase == "relearning":
            self._check = GainFit()
        return factor
