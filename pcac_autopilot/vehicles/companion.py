"""The adapter block of a `Vehicle`: it steps on the vehicle's samples, and stands guard."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import astuple
from typing import NamedTuple

from ..actuation import HIGHEST, LOWEST, MISSES_BEFORE_FAILSAFE
from ..events import Event
from ..pilot import ANSWERS
from ..records import Applied, Targets
from ..signals import AircraftState, Controls
from .arbiter import Arbiter
from .crash import CrashDetector
from .engagement import State
from .guard import FLOOR_MARGIN, Guard, GuardWatch
from .timing import StepClock
from .vehicle import Reading, Vehicle

TRIM_TIME = 2.0  # s over which the vehicle's own controls are averaged
BLAME_TIME = 30.0  # s after we flew, in which even a gentle arrival on the ground is our crash
PARTING_TIME = 4.0  # s on our clock without flying, after which an ending waits no longer
_MISSES_BEFORE_HAND_BACK = 2 * MISSES_BEFORE_FAILSAFE  # steps, for which the last controls stand


class Sample(NamedTuple):
    step: int
    state: AircraftState
    sent: Applied  # the controls that led to it, and whose they were


class Companion:
    """Its controls go out as soon as they are computed, and not a step later."""

    def __init__(
        self,
        vehicle: Vehicle,
        guard: Guard,
        sample_time: float,
        first_step: int = 0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.vehicle, self.arbiter = vehicle, Arbiter(vehicle)
        self.step, self.missed_steps = first_step - 1, 0
        #: The autopilot's, where the scenario gives none.
        self.limits = vehicle.limits | {"min_altitude": guard.floor + FLOOR_MARGIN}
        self._sample_time, self._clock = sample_time, clock
        self._steps = StepClock(sample_time)
        self._guard = GuardWatch(guard, sample_time)
        self._crash_detector = CrashDetector(sample_time)
        self._crash: str | None = None
        self._stamp: float | None = None  # of a sample that has come, and is yet to be read
        self._events: list[Event] = []
        self._reading = Reading(AircraftState(math.nan), None, False)
        self._servos: deque[Controls] = deque(maxlen=round(TRIM_TIME / sample_time))
        self._trim = self._controls = Controls()
        self._command, self._landing, self._meant_to_fly = math.nan, False, True
        self._answered = self._resets = 0  # the latest step that the loops gave controls for
        self._has_begun = self._is_ending = False
        self._ours_at = -math.inf  # s of the flight, when we last had to answer for it
        self._flown_at = -math.inf  # on our clock

    @property
    def airborne(self) -> bool:
        return self._reading.airborne or self.arbiter.state is not State.SHADOW

    @property
    def may_close(self) -> bool:
        """After `end`: someone else is seen to fly, or there is nothing more that we can do."""
        gave_up = self._crash is not None or self._clock() > self._flown_at + PARTING_TIME
        return self._is_ending and (self.arbiter.state is State.SHADOW or gave_up)

    @property
    def loss(self) -> str | None:
        """Why the flight, were it to end now, could not count as flown."""
        if found := self._crash or self._crash_detector.doubt:
            return found
        if self.may_close and self.arbiter.state is not State.SHADOW:
            return f"{self.vehicle.name} was never seen to take the controls back"
        return None

    def engage(self) -> str | None:
        """Returns the reason, if it is refused."""
        if self.arbiter.state is State.SHADOW:
            if refusal := self._refusal():
                return refusal
            self._guard.restart()
            means = (sum(x) / len(x) for x in zip(*map(astuple, self._servos), strict=True))
            self._trim = Controls(*means)
        return self.arbiter.engage()

    def disengage(self) -> None:
        if self.arbiter.state is State.SHADOW and not self._is_ending:
            self._events.append(Event("watching", "adapter", "we do not have the controls"))
        self.arbiter.hand_back()

    def end(self) -> None:
        """Hands back for good. Go on polling and flying until `may_close`."""
        if not self._is_ending:
            self._is_ending, self._flown_at = True, self._clock()
            self.disengage()

    def reset(self) -> None:
        self._resets += 1
        self._events.append(Event("reset", "adapter", ANSWERS["reset"]))

    def poll(self, timeout: float = 0.0, others_ready: bool = True) -> Sample | None:
        """Reads all that has come, and gives a sample if a step is due.

        After a hang that is the whole backlog at once, so the gap shows before anything is sent.
        """
        self._catch_up(timeout if self._stamp is None else 0.0)
        stamp, self._stamp = self._stamp, None
        if trouble := self.vehicle.trouble():
            self.arbiter.hand_back(trouble)
        if self.arbiter.keeps_alive:
            self.vehicle.keep_alive()
        if stamp is None or not (steps := self._steps.advance(stamp)):
            return None
        steps = steps if self._has_begun else 1
        self._reading = reading = self.vehicle.read((self.step + steps) * self._sample_time)
        if reading.controls:
            self._servos.append(reading.controls)
        if not (self._has_begun or (self.airborne and self._servos and others_ready)):
            return None
        self._has_begun = True
        self.step, self.missed_steps = self.step + steps, self.missed_steps + steps - 1
        self._stand_guard(reading.state)
        self._look_for_crash(reading.state)
        loops_fly = self.arbiter.loops_fly
        controls = self._controls if loops_fly else self._servos[-1]
        sent = Applied(controls, controls, LOWEST, HIGHEST, loops_fly, (), self._resets)
        state = reading.state if self.airborne else AircraftState(reading.state.time)
        return Sample(self.step, state, sent)

    def take_applied(self, step: int, applied: Applied) -> None:
        is_ours = self.arbiter.loops_fly and applied.engaged
        if not is_ours or step <= self._answered or applied.failsafe:
            return
        self._catch_up(0.0)  # we may have hung since the sample came
        if self.vehicle.trouble():
            self.arbiter.hand_back("the controls came too late")
        self._answered, self._controls = step, applied.controls
        self._flown_at = self._clock()
        self.arbiter.write(applied.controls)

    def take_targets(self, targets: Targets) -> None:
        self._command, navigation = targets.now("altitude"), targets.navigation
        self._landing = navigation.on_final or navigation.mode == "landed"
        self._meant_to_fly = navigation.mode not in ("flare", "landed")

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return self.vehicle.take_events() + self.arbiter.take_events() + events

    def ending(self, stopped: Event | None = None) -> Event:
        """How the flight ended: by itself, or as it was `stopped`."""
        if loss := self.loss:
            return Event("lost", "plant", loss)
        count = self.arbiter.hand_backs
        but = f", and handed back {count} time{'s' * (count > 1)}" if count else ""
        ran = f"ran all {self.step * self._sample_time:g} s{but}"
        return stopped or Event("completed", "plant", ran)

    def close(self) -> None:
        """After an error there is no time to see the hand-back through, so it only lets go."""
        self.arbiter.hand_back("the program has ended")
        self.vehicle.close()

    def _catch_up(self, timeout: float) -> None:
        """Even one late override, or a release, would end a failsafe that has taken over."""
        if (stamp := self.vehicle.receive(timeout)) is not None:
            self._stamp = stamp
        self.arbiter.review()

    def _refusal(self) -> str | None:
        if self._is_ending:
            return "the flight is ending"
        if trouble := self.vehicle.trouble():
            return trouble
        if not (self.airborne and self._has_begun):
            return f"the aircraft is not in the air; {self.vehicle.name} takes off"
        return self._guard.refusal(self._reading.state)

    def _stand_guard(self, state: AircraftState) -> None:
        """Hands back past a guard. Otherwise it repeats the last controls, if none are new."""
        arbiter = self.arbiter
        if not arbiter.loops_fly:
            self._answered, self._controls = self.step, self._trim
        command = self._command if arbiter.state is State.ENGAGED else math.nan
        if arbiter.state is not State.SHADOW and (
            breach := self._guard.breach(state, command, self._landing)
        ):
            arbiter.hand_back(breach)
        if self.step - self._answered > _MISSES_BEFORE_HAND_BACK:
            arbiter.hand_back("a loop has stopped answering")
        elif self._answered < self.step or arbiter.state is State.ENGAGING:
            arbiter.write(self._controls)

    def _look_for_crash(self, state: AircraftState) -> None:
        if self.arbiter.state is not State.SHADOW:
            self._ours_at = state.time
        blamed = state.time < self._ours_at + BLAME_TIME
        self._crash_detector.step(state, meant_to_fly=blamed and self._meant_to_fly)
        if self._crash_detector.crashed and not self._crash:
            self._crash = f"the aircraft lay on the ground at {state.time:.2f} s"
            self._events.append(Event("crashed", "adapter", self._crash))
