"""What is known of one surface channel, as a state machine, and how hard that has it probed."""

import math
from enum import Enum

import numpy as np

from ...control.robust.cusum import ALARM, HERE
from ..estimation.filters import first
from ..reference import ROLL, YAW
from ..timing import FAST, FAST_GAIN, SAMPLE_TIME
from .estimator import Estimator
from .probe import FIRST_SIZE, Probe
from .regression import DAMPING, EFFECT, STIFFNESS

# Standard deviations by which an effect must stand out: at once, and after the longest search.
KNOWN, SEEN = 8.0, 3.5
PROBE_TIME, FAINT_TIME, LONGEST_SEARCH, REST = 2.0, 6.0, 12.0, 18.0  # s
# A probe's response is this many times the innovations, and in a search SEARCH_RATE more.
SIGNAL_TO_NOISE = 3.0
SEARCH_RATE = math.radians(3.0)  # rad/s
LARGEST_SWING = math.radians(15.0)  # rad, from peak to peak
# A channel is dead below this share of the strongest effect there is, or of its own former one.
NEGLIGIBLE, JAMMED = 0.015, 0.06
# After an alarm, the spread of an effect: this much of itself, and a quarter as much of its axis's.
REOPENED = 0.4


class State(Enum):
    SEARCHING = "its effect is unknown, and is probed for"
    KNOWN = "its effect is known"
    CHECKING = "a faint probe tests that it is as known"
    DEAD = "it does nothing"
    RETRYING = "a probe tests whether it has come back"
    ABSENT = "the aircraft has no such channel"


TRANSITIONS = {
    (State.SEARCHING, "found"): State.KNOWN,
    (State.SEARCHING, "nothing"): State.DEAD,
    (State.SEARCHING, "reversed"): State.SEARCHING,
    (State.KNOWN, "due"): State.CHECKING,
    (State.KNOWN, "changed"): State.SEARCHING,
    (State.KNOWN, "reversed"): State.SEARCHING,
    (State.CHECKING, "found"): State.KNOWN,
    (State.CHECKING, "changed"): State.SEARCHING,
    (State.CHECKING, "reversed"): State.SEARCHING,
    (State.DEAD, "rested"): State.RETRYING,
    (State.RETRYING, "found"): State.KNOWN,
    (State.RETRYING, "nothing"): State.DEAD,
}
PROBED = (State.SEARCHING, State.CHECKING, State.RETRYING)


class Channel:
    def __init__(self, estimator: Estimator, index: int, state: State, probe_size: float) -> None:
        self._estimator, self._index = estimator, index
        self.state, self.time = state, 0.0
        self.probe = Probe(index, probe_size)
        self._former = np.zeros(len(estimator.effects))  # the strongest effect it has lost
        self._pinned = self._size = 0.0
        self._mean, self._excited_for, self._watched = math.nan, 0.0, 0.0  # while another flies

    def fire(self, trigger: str) -> bool:
        """False, with nothing changed, if the trigger means nothing in this state."""
        if state := TRANSITIONS.get((self.state, trigger)):
            self.state, self.time = state, 0.0
            self._estimator.cusum.lives[self._index] = 0.0
        return state is not None

    def alarm(self, factor: float) -> None:
        """The CUSUM puts the effect at `factor` times the estimate. A reversal cannot wait."""
        searching = self.state is State.SEARCHING
        # In a first search the bank weighs both signs itself.
        settled = self._former.any() and self.time > FAST / 2 and self._significance() > 2
        if (not searching or settled) and self.fire("reversed" if factor < 0 else "changed"):
            effects = self._estimator.effects[:, self._index]
            if not searching and np.abs(effects).max() > np.abs(self._former).max():
                self._former = effects.copy()
            if factor > -1.0:
                self._reopen(factor if factor < 0 else (1 + factor) / 2, REOPENED + REOPENED / 2)
            elif self._is_rudder():
                self._reopen(0.0, 2 * REOPENED)  # a damper can stand aside while a probe decides
            else:
                self._reopen(factor, REOPENED * (1.0 if searching else 1 / 2))
        else:
            self._estimator.cusum.sums[self._index] = 0.0

    def step(self, control: float, calm: bool, move_limit: float, review: bool) -> None:
        """For a step at which the autopilot flies. `review` weighs the estimate as well."""
        self.time += SAMPLE_TIME
        if calm and not (review or self._size or self.probe.position or self.state in PROBED):
            return
        # A control at its stop shows nothing, and may be there because it acts the wrong way.
        pinned = not calm and abs(control) + self.probe.size + move_limit > 1.0
        self._pinned = self._pinned + SAMPLE_TIME if pinned else 0.0
        if pinned and self._is_losing(control):
            self._estimator.cusum.sums[self._index, HERE] += 1.0  # evidence of a reversal
        if self.state not in PROBED:
            self._size, lives = 0.0, self._estimator.cusum.lives
            # A damper only answers the rate, so its moves fit the model even if they do nothing.
            if review and self.state is State.KNOWN and lives[self._index] > 2 * ALARM:
                self.time, lives[self._index] = self.time * self._is_rudder(), 0.0
            if self._pinned > FAST / 2 or (calm and self.time > REST + PROBE_TIME * self._index):
                if self.fire("rested"):
                    self._reopen(0.0, 2 * REOPENED)
                self.fire("due")
        elif review or not self._size:
            if self.time > (PROBE_TIME / 2 if self.state is State.CHECKING else PROBE_TIME):
                self.conclude()
            self._size = self._wanted_size()
        if self._size or self.probe.position:
            self.probe.step(self._size, move_limit)

    @property
    def excited(self) -> bool:
        """Whether someone else has just moved it as far as a probe would."""
        return self._excited_for > 0.0

    def watch(self, control: float, move_limit: float) -> None:
        """For a step at which someone else flies: no probe, and no verdict for want of one."""
        self.time = self._size = 0.0
        self.probe.step(0.0, move_limit)
        self._mean = first(self._mean + FAST_GAIN * (control - self._mean), control)
        moved = abs(control - self._mean) > FIRST_SIZE
        self._excited_for = 2 * FAST if moved else self._excited_for - SAMPLE_TIME
        self._watched = (self._watched + SAMPLE_TIME * self.excited) * (self.state in PROBED)
        if self.state is State.SEARCHING and self._watched > PROBE_TIME:
            self.conclude()

    def conclude(self) -> None:
        estimator, significance = self._estimator, self._significance()
        bounds = np.abs(estimator.effects[:, self._index]) + 2 * estimator.spreads[:, self._index]
        main, strongest = np.abs(self._former).argmax(), np.abs(estimator.effects).max()
        left = bounds[main] / abs(self._former[main]) if self._former.any() else math.inf
        overdue = self.time > (LONGEST_SEARCH if self.state is State.SEARCHING else 2 * PROBE_TIME)
        # Air so rough that a strong control could hide in it is no proof of a dead one.
        unseen = significance < SEEN and (left < REOPENED or bounds.max() < 2 * JAMMED * strongest)
        feeble = abs(estimator.effects[main, self._index]) < 2 * JAMMED * abs(self._former[main])
        unseen = unseen or (feeble and left < REOPENED)  # feedback alone can give it that much
        if self.state is State.CHECKING:
            doubted = estimator.cusum.sums[self._index].max() > ALARM / 4
            longest = LONGEST_SEARCH if doubted else FAINT_TIME
            if left < 2 * JAMMED:
                self.fire("changed")
            elif estimator.cusum.lives[self._index] > ALARM or self.time > longest:
                self.fire("found")
        elif bounds.max() < NEGLIGIBLE * strongest or left < JAMMED or (overdue and unseen):
            self.fire("nothing")
        elif significance > (SEEN if overdue and self.state is State.SEARCHING else KNOWN):
            if not unseen:
                self.fire("found")
        elif overdue and self.state is State.RETRYING:
            self.fire("nothing")

    def _is_losing(self, control: float) -> bool:
        """Whether the aircraft pitches or rolls against the way that this control is held."""
        effects = self._estimator.effects[:, self._index]
        axis = np.abs(effects).argmax()
        along = self._estimator.signals.sample[0, axis] * np.sign(effects[axis] * control)
        return bool(axis != YAW and along < -SEARCH_RATE)

    def _is_rudder(self) -> bool:
        effects = np.abs(self._estimator.effects)
        return bool(
            effects[YAW].argmax() == self._index and self._index not in effects[:YAW].argmax(axis=1)
        )

    def _significance(self) -> float:
        estimator = self._estimator
        return float((np.abs(estimator.effects) / estimator.spreads)[:, self._index].max())

    def _reopen(self, factor: float, share: float) -> None:
        effects = np.abs(self._estimator.effects)
        own = np.maximum(effects[:, self._index], np.abs(self._former) * (not factor))
        spreads = share * np.hypot(own, effects.max(axis=1) / 4)
        self._estimator.reopen(self._index, factor, spreads)

    def _wanted_size(self) -> float:
        """The largest whose proven rate and likely angle stay in bounds on every axis."""
        if self.state not in PROBED:
            return 0.0
        estimator, at, size = self._estimator, EFFECT + self._index, 1.0
        ratio, half_period = estimator.speed_ratio, self.probe.half_period
        # To a faint probe a jam looks like backlash, so a check that stays in doubt goes bold.
        faint = self.state is State.CHECKING and not self._pinned and self.time < FAINT_TIME
        variances = estimator.posterior.covariance[:, at, at].tolist()
        noises = estimator.cusum.variances.tolist()
        for axis, mean in enumerate(estimator.posterior.mean.tolist()):
            effect, spread = abs(mean[at]), math.sqrt(abs(variances[axis]))
            frequency = 2 / half_period
            spring = ratio**2 * abs(mean[STIFFNESS]) / frequency * (axis != ROLL)
            impedance = math.hypot(
                ratio * mean[DAMPING], max(abs(frequency - spring), frequency / 2)
            )
            noise = SIGNAL_TO_NOISE * math.sqrt(noises[axis])
            # A check starts faint, and grows while it is undecided.
            allowed = (
                noise * (1.0 + self.time) / 2 / SIGNAL_TO_NOISE if faint else noise + SEARCH_RATE
            )
            if effect > spread:
                size = min(size, allowed * impedance / (ratio**2 * (effect - spread)))
            swing = ratio**2 * math.hypot(effect, spread) / impedance * half_period
            size = min(size, LARGEST_SWING / swing) if swing else size
        return size
