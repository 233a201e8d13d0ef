"""Who has an external aircraft's controls. docs/safety.md has the table of states.

This runs beside the actuators, so the operator and the pilot need no other node. As the
pilot's link ends here too, the table's requests and hand-backs are granted as they are made.
"""

import math
from dataclasses import replace
from typing import Literal

from ...actuation import HIGHEST, LOWEST, MISSES_BEFORE_FAILSAFE
from ...events import Event
from ...pilot import ANSWERS, CLOSED_THROTTLE, HEARD_AGAIN, SILENT, Pilot
from ...records import Applied
from ...signals import CONTROLS, AircraftState, Controls
from ..engagement import Engagement, State, Trigger
from .actuators import Actuators

Holder = Literal["waiting", "engaged", "pilot", "failsafe"]

CRASHED = "the aircraft is on the ground"
NO_ODOMETRY = "the odometry is stale near the ground"
NO_SATURATION = "the saturation is silent"
_RECOVERIES = {
    SILENT: HEARD_AGAIN,
    CRASHED: "the aircraft is off the ground again",
    NO_ODOMETRY: "the odometry is back, and the take-off goes on",
    NO_SATURATION: "the saturation drives the controls again",
}


class Authority:
    def __init__(
        self, actuators: Actuators, pilot: Pilot, handover: Controls, engaged: bool, takes_off: bool
    ) -> None:
        self.actuators, self.pilot = actuators, pilot
        self._engagement = Engagement(State.ENGAGED if engaged else State.SHADOW)
        self.failsafe: str | None = None  # its cause
        self.started = self.crashed = False
        self.events: list[Event] = []
        self._handover, self._takes_off = handover, takes_off
        self.near_ground = takes_off
        """While the autopilot takes off or lands, which is guarded as the wait for the start is."""
        self._resets = 0
        self._stale_ticks = 0
        self._planned: Controls | None = None  # for the next tick, unless the loops have it

    @property
    def engaged(self) -> bool:
        return self._engagement.state is State.ENGAGED

    @property
    def holder(self) -> Holder:
        if self.failsafe:
            return "failsafe"
        if not self.engaged:
            return "pilot"
        return "engaged" if self.started else "waiting"

    @property
    def safe(self) -> Controls:
        """A motor must not run on by itself near the ground, nor start after a pilot closed it."""
        closed = not self.engaged and self.actuators.controls.throttle <= CLOSED_THROTTLE
        closed |= not self.engaged and self.pilot.controls.throttle <= CLOSED_THROTTLE
        if closed or self.crashed or self.near_ground or not self.started:
            return replace(self.actuators.safe, throttle=0.0)
        return self.actuators.safe

    @property
    def throttle_cap(self) -> float:
        """Before the start a pilot's throttle holds the motor back, with no call to disengage."""
        throttle = self.pilot.controls.throttle
        return 1.0 if math.isnan(throttle) else 0.0 if self.pilot.silent else throttle

    def engage(self) -> None:
        self.pilot.forget()
        if self._engagement.fire(Trigger.ASKED):
            self._engagement.fire(Trigger.GRANTED)
            self._announce("engaged", ANSWERS["engaged"])

    def disengage(self) -> None:
        """Holds the controls until the pilot moves them. Before the start it stops the motor."""
        if self._engagement.fire(Trigger.LET_GO):
            self._engagement.fire(Trigger.TAKEN)
            in_flight = self.started and not (self.crashed or self.near_ground)
            self.pilot.forget(math.nan if in_flight else 0.0)
            self._announce("disengaged", ANSWERS["disengaged"])

    def reset(self) -> None:
        self._resets += 1
        self._announce("reset", ANSWERS["reset"])

    def wait(self, state: AircraftState | None) -> Controls:
        """The controls of a tick before the start."""
        self.started, self._planned = False, None
        self._stale_ticks = 0 if state else self._stale_ticks + 1
        self._review(NO_ODOMETRY if self._stale_ticks >= MISSES_BEFORE_FAILSAFE else None)
        goal = self._own_goal()
        if goal is None:
            goal = self._handover if state else self.actuators.controls
            cap = 0.0 if self._takes_off else self.throttle_cap
            goal = replace(goal, throttle=min(goal.throttle, cap))
        return self.actuators.steer(self.actuators.limited(goal), self.failsafe is not None)

    def fly(self, step: int, stale: bool = False) -> Controls:
        """The controls of a step. Like the loops' own, the pilot's are planned a step ahead."""
        actuators, self.started = self.actuators, True
        if self._planned:
            actuators.steer(self._planned, self.failsafe is not None)
        else:
            actuators.tick(step)
        self._stale_ticks = self._stale_ticks + 1 if stale and self.near_ground else 0
        blind = NO_ODOMETRY if self._stale_ticks >= MISSES_BEFORE_FAILSAFE else None
        self._review(NO_SATURATION if actuators.in_failsafe else blind)
        goal = self._own_goal() if self.failsafe != NO_SATURATION else None
        self._planned = actuators.limited(goal) if goal else None
        return self._capped(actuators.controls)

    def take_applied(self, step: int, controls: Controls) -> Controls | None:
        """From the saturation. Returns what to send at once, if their tick has passed."""
        late = None if self._planned else self.actuators.take(step, self._capped(controls))
        return late and self._capped(late)

    def _capped(self, controls: Controls) -> Controls:
        """Near the ground a pilot's throttle caps the motor, and a silent saturation stops it."""
        if not (self.near_ground and self.engaged):
            return controls
        cap = 0.0 if self.failsafe == NO_SATURATION else self.throttle_cap
        return replace(controls, throttle=min(controls.throttle, cap))

    def sent(self) -> list[Applied]:
        """For the saturation: this tick's controls, then the next one's if they are decided."""
        loops_fly = self.started and not self._planned
        failsafe = CONTROLS if self.failsafe else ()
        return [
            Applied(controls, controls, LOWEST, HIGHEST, loops_fly, failsafe, self._resets)
            for controls in (self.actuators.controls, self._planned)
            if controls
        ]

    def _own_goal(self) -> Controls | None:
        """None where the autopilot has the controls."""
        if self.failsafe:
            return self.safe
        return None if self.engaged else self.pilot.controls

    def _review(self, autopilots_trouble: str | None) -> None:
        self.pilot.step()
        if self.engaged:
            cause = CRASHED if self.crashed else autopilots_trouble
        else:
            cause = SILENT if self.pilot.silent else None
        before, self.failsafe = self.failsafe, cause
        if cause and cause != before:
            self._announce("failsafe", f"{cause}: every control to its safe value")
        elif before and not cause:
            same_holder = (before == SILENT) != self.engaged
            self._announce("recovered", _RECOVERIES[before] if same_holder else "the failsafe ends")

    def _announce(self, kind: str, text: str) -> None:
        self.events.append(Event(kind, "adapter", text))
