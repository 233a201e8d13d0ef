"""What is known of one surface channel, as a state machine, and how hard that has it probed."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..reference import PITCH, ROLL, YAW
from ..timing import SAMPLE_TIME
from .estimator import Estimator
from .hypotheses import DAMPING, EFFECT, STIFFNESS
from .probe import Probe


@dataclass(frozen=True)
class ChannelTuning:
    """See docs/theory.md, section 5. Evidence is a sum of the CUSUM."""

    # Standard deviations by which an effect must stand out.
    known: float = 8.0  # to end a search early
    seen: float = 3.5  # after the longest search
    known_by_watching: float = 5.0  # while another flies
    settled: float = 2.0  # before an alarm may turn round what a search has found so far
    # Times, in s.
    shortest_search: float = 2.0  # two cycles of the slowest probe
    longest_search: float = 12.0
    shortest_check: float = 1.0
    faint_check: float = 6.0  # then it goes bold, as to a faint probe a jam looks like backlash
    longest_retry: float = 4.0
    rest: float = 18.0  # between checks
    stagger: float = 2.0  # more for each later channel, so that they are not checked together
    alarm_gap: float = 0.25  # before one alarm's effect can show
    pinned_time: float = 0.25  # at a stop, before a check is due
    shortest_watch: float = 10.0  # of another's flying: in less, one gust can pass for an effect
    # Evidence.
    alive: float = 14.0  # that a checked channel is not dead
    alive_in_flight: float = 28.0  # the same without a probe, which feedback alone can half give
    doubt: float = 3.5  # for a change, that keeps a check going
    losing_rate: float = math.radians(3.0)  # rad/s, at which the aircraft moves against a stop
    # Probes.
    signal_to_noise: float = 3.0  # a search's response, over the innovations
    search_rate: float = math.radians(3.0)  # rad/s more
    faint_signal_to_noise: float = 0.5  # a check's at first; it gains as much each second
    largest_swing: float = math.radians(15.0)  # rad, from peak to peak
    # Shares of an effect.
    negligible: float = 0.015  # of the strongest there is: below it a channel is dead
    faint: float = 0.12  # of the strongest: below it an unseen channel cannot be hiding in gusts
    jammed: float = 0.06  # of its own former one: below it, too, a channel is dead
    feeble: float = 0.12  # of its former one, which feedback alone can seem to give
    weakened: float = 0.4  # of its former one, at most, for an unseen channel to count as dead
    # The spread of an effect after an alarm, as a share of it.
    reversed_spread: float = 0.2
    changed_spread: float = 0.6
    unknown_spread: float = 0.8
    cross_spread: float = 0.25  # of the axis's strongest effect, that counts beside its own


TUNING = ChannelTuning()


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
    (State.SEARCHING, "changed"): State.SEARCHING,
    (State.KNOWN, "due"): State.CHECKING,
    (State.KNOWN, "changed"): State.SEARCHING,
    (State.CHECKING, "found"): State.KNOWN,
    (State.CHECKING, "changed"): State.SEARCHING,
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
        self._pinned = self._size = self._control = 0.0
        self.losing = 0.0
        """s for which the aircraft has pitched or rolled against it, at its stop."""
        self._watched = 0.0  # s of its search, while another flies

    def fire(self, trigger: str) -> bool:
        """False, with nothing changed, if the trigger means nothing in this state."""
        if state := TRANSITIONS.get((self.state, trigger)):
            self.state, self.time = state, 0.0
            self._estimator.cusum.alive_sums[self._index] = 0.0
        return state is not None

    @property
    def may_change(self) -> bool:
        """In a first search the bank weighs every size and both signs itself."""
        if self.state is not State.SEARCHING:
            return (self.state, "changed") in TRANSITIONS
        settled = self._former.any() and self.time > TUNING.alarm_gap
        return bool(settled and self._significance() > TUNING.settled)

    def alarm(self, factor: float) -> None:
        """The CUSUM puts its effect at `factor` times the estimate."""
        if self.may_change and self.state is not State.SEARCHING:
            self._search_again((1 + factor) / 2, TUNING.changed_spread)
        else:
            self._estimator.cusum.sums[self._index] = 0.0

    def confirm_reversal(self) -> None:
        """Its estimate has been turned round already. Its size may have changed too."""
        self._search_again(1.0, TUNING.reversed_spread)

    def take_verdict(self, factor: float) -> None:
        """Watching has shown its effect to be `factor` times what it was."""
        if self.state is State.DEAD:
            self.fire("rested")
        spread = TUNING.reversed_spread if factor < 0.0 else TUNING.unknown_spread
        self._watched = 0.0
        self._search_again(factor, spread)

    def _search_again(self, factor: float, spread: float) -> None:
        effects = self._estimator.effects[:, self._index]
        if self.state is not State.SEARCHING and np.abs(effects).max() > np.abs(self._former).max():
            self._former = effects.copy()
        self.fire("changed")
        self._reopen(factor, spread)

    def step(self, control: float, calm: bool, move_limit: float, review: bool) -> None:
        """For a step at which the autopilot flies. `review` weighs the estimate as well."""
        self.time += SAMPLE_TIME
        self.losing *= not calm
        recovering, self._control = (control - self._control) * (not calm), control
        if calm and not (review or self._size or self.probe.position or self.state in PROBED):
            return
        # A control at its stop shows nothing, and may be there because it acts the wrong way.
        pinned = not calm and abs(control) + self.probe.size + move_limit > 1.0
        self._pinned = self._pinned + SAMPLE_TIME if pinned else 0.0
        self.losing = self.losing + SAMPLE_TIME if pinned and self._is_losing(control) else 0.0
        if self.state not in PROBED:
            self._size, alive = 0.0, self._estimator.cusum.alive_sums
            # A damper only answers the rate, so its moves fit the model even if they do nothing.
            if review and self.state is State.KNOWN and alive[self._index] > TUNING.alive_in_flight:
                self.time, alive[self._index] = self.time * self.is_rudder(), 0.0
            rested = calm and self.time > TUNING.rest + TUNING.stagger * self._index
            if rested or self._pinned > TUNING.pinned_time:
                if self.fire("rested"):
                    self._reopen(0.0, TUNING.unknown_spread)
                self.fire("due")
        elif review or not self._size:
            checking = self.state is State.CHECKING
            if self.time > (TUNING.shortest_check if checking else TUNING.shortest_search):
                self.conclude()
            self._size = self._wanted_size()
        if self._size or self.probe.size or self.probe.position:
            self.probe.step(self._size, move_limit, recovering)

    def rest(self, move_limit: float) -> None:
        """For a step near the ground: no probe, and a check that was under way is put off."""
        self._size = self.losing = 0.0
        self.probe.step(0.0, move_limit)
        if self.state in (State.CHECKING, State.RETRYING):
            self.fire("found" if self.state is State.CHECKING else "nothing")

    def watch(self, move_limit: float, review: bool) -> None:
        """For a step at which someone else flies: no probe, and no verdict for want of one."""
        self.time = self._size = self.losing = 0.0
        self.probe.step(0.0, move_limit)
        self._watched = (self._watched + SAMPLE_TIME) * (self.state in PROBED)
        if review and self._watched > TUNING.shortest_watch:
            own = np.abs(self._estimator.effects)
            main = own[:, self._index].argmax()
            seen = own[main, self._index] / self._estimator.spreads[main, self._index]
            # A rudder is often moved by a damper alone, whose feedback passes for an effect.
            if seen > (TUNING.known if main == YAW else TUNING.known_by_watching):
                self.fire("found")

    def conclude(self) -> None:
        estimator, significance = self._estimator, self._significance()
        bounds = np.abs(estimator.effects[:, self._index]) + 2 * estimator.spreads[:, self._index]
        main, strongest = np.abs(self._former).argmax(), np.abs(estimator.effects).max()
        left = bounds[main] / abs(self._former[main]) if self._former.any() else math.inf
        searching = self.state is State.SEARCHING
        overdue = self.time > (TUNING.longest_search if searching else TUNING.longest_retry)
        # Air so rough that a strong control could hide in it is no proof of a dead one.
        weakened = left < TUNING.weakened
        unseen = significance < TUNING.seen and (
            weakened or bounds.max() < TUNING.faint * strongest
        )
        feeble = abs(estimator.effects[main, self._index]) < TUNING.feeble * abs(self._former[main])
        unseen = unseen or (feeble and weakened)
        if self.state is State.CHECKING:
            doubted = estimator.cusum.sums[self._index].max() > TUNING.doubt
            longest = TUNING.longest_search if doubted else TUNING.faint_check
            if left < TUNING.feeble:
                self.fire("changed")
            elif estimator.cusum.alive_sums[self._index] > TUNING.alive or self.time > longest:
                self.fire("found")
        elif (
            bounds.max() < TUNING.negligible * strongest
            or left < TUNING.jammed
            or (overdue and unseen)
        ):
            self.fire("nothing")
        elif significance > (TUNING.seen if overdue and searching else TUNING.known):
            if not unseen:
                self.fire("found")
        elif overdue and self.state is State.RETRYING:
            self.fire("nothing")

    def _is_losing(self, control: float) -> bool:
        """Whether the aircraft pitches or rolls against the way that this control is held."""
        effects = self._estimator.effects[:, self._index]
        axis = np.abs(effects).argmax()
        along = self._estimator.signals.rates[axis] * np.sign(effects[axis] * control)
        return bool(axis != YAW and along < -TUNING.losing_rate)

    def is_rudder(self) -> bool:
        effects = np.abs(self._estimator.effects)
        return bool(
            effects[YAW].argmax() == self._index
            and self._index not in effects[[PITCH, ROLL]].argmax(axis=1)
        )

    def _significance(self) -> float:
        estimator = self._estimator
        return float((np.abs(estimator.effects) / estimator.spreads)[:, self._index].max())

    def _reopen(self, factor: float, share: float) -> None:
        effects = np.abs(self._estimator.effects)
        own = np.maximum(effects[:, self._index], np.abs(self._former) * (not factor))
        spreads = share * np.hypot(own, TUNING.cross_spread * effects.max(axis=1))
        self._estimator.reopen(self._index, factor, spreads)

    def _wanted_size(self) -> float:
        """The largest whose proven rate and likely angle stay in bounds (equation 8)."""
        if self.state not in PROBED:
            return 0.0
        estimator, at, size = self._estimator, EFFECT + self._index, 1.0
        ratio, half_period = estimator.speed_ratio, self.probe.half_period
        faint = self.state is State.CHECKING and not self._pinned and self.time < TUNING.faint_check
        variances = estimator.posterior.covariance[:, at, at].tolist()
        noises = estimator.variances.tolist()
        for axis, mean in enumerate(estimator.posterior.mean.tolist()):
            effect, spread = abs(mean[at]), math.sqrt(abs(variances[axis]))
            frequency = 2 / half_period
            spring = ratio**2 * abs(mean[STIFFNESS]) / frequency * (axis != ROLL)
            impedance = math.hypot(
                ratio * mean[DAMPING], max(abs(frequency - spring), frequency / 2)
            )
            noise = math.sqrt(noises[axis])
            allowed = TUNING.signal_to_noise * noise + TUNING.search_rate
            if faint:
                allowed = TUNING.faint_signal_to_noise * noise * (1.0 + self.time)
            if effect > spread:
                size = min(size, allowed * impedance / (ratio**2 * (effect - spread)))
            swing = ratio**2 * math.hypot(effect, spread) / impedance * half_period
            size = min(size, TUNING.largest_swing / swing) if swing else size
        return size
