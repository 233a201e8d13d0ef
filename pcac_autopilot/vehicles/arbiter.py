"""Drives the state table from what a vehicle reports, and lets our controls through to it."""

import math
from dataclasses import dataclass

from .. import pilot
from ..events import Event
from ..signals import Controls
from .engagement import HANDING_BACK, Engagement, State, Trigger
from .vehicle import Holder, Vehicle


@dataclass(frozen=True)
class Timing:
    """In seconds on the vehicle's clock. Measured on ArduPlane's SITL."""

    longest_gap: float = 0.26
    """Between two writes. Our controls lapse after 0.3, and a later claim would engage anew."""
    engaging: float = 1.5
    """For the vehicle to obey us, which takes 0.3 to 0.4."""
    releases: float = 0.2
    """For which a release is repeated, as any may be lost. Each one postpones the failsafes."""
    release_interval: float = 0.04
    """Just under a step."""
    settling: float = 0.6
    """For which a claim may still be on its way, or standing, and change the mode."""
    releasing: float = 0.85
    """From the last claim until a mode is commanded. The vehicle needs up to 0.7 by itself."""
    commanding: float = 1.3
    """From the last claim until we fall silent: five commands, on a link that loses some."""
    silence: float = 1.35
    """The longest that nobody flies by our choice. The failsafes act after 1.0 to 1.33."""
    reminder_interval: float = 5.0
    """Between the alarms of a stranded flight."""


TIMING = Timing()


class Arbiter:
    """Call `review` whenever the vehicle has been heard, and before any `write`."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.hand_backs = 0  # that the operator did not ask for
        self._vehicle, self._engagement = vehicle, Engagement()
        self._status = self._at_start = vehicle.status()
        self._events: list[Event] = []
        self._cause: str | None = None  # of the hand-back
        self._bridging = False  # the loops fly on through the first stages of the hand-back
        self._claimed_at = self._written_at = self._unsettled_at = -math.inf
        self._commanded_at = self._reminded_at = -math.inf
        self._released_at = self._release_until = -math.inf
        self._standing = False  # whether the vehicle may still hold controls of ours

    @property
    def state(self) -> State:
        return self._engagement.state

    @property
    def loops_fly(self) -> bool:
        """Whether the loops' controls are wanted."""
        if self.state is State.STRANDED:
            return self._is_ours() and not self._status.cut_off
        return self.state is State.ENGAGED or self._bridging

    @property
    def idle_time(self) -> float:
        """s since our controls last went out."""
        return self._status.time - self._written_at

    @property
    def keeps_alive(self) -> bool:
        """Once a hand-back leaves us not flying, no sign of life may hold off a failsafe."""
        return self.state not in HANDING_BACK or self.idle_time < TIMING.longest_gap

    def engage(self) -> str | None:
        """Returns the reason, if it is refused."""
        self._status = status = self._vehicle.status()
        if self.state in HANDING_BACK:
            return f"{self._vehicle.name} has yet to be seen to take the controls back"
        if self.state is State.SHADOW and (refusal := status.objection or status.refusal):
            return refusal
        if self._engagement.fire(Trigger.ASKED):
            self._at_start, self._written_at = status, status.time
            self._announce("engaging", f"asking {self._vehicle.name} for the controls")
        return None

    def hand_back(self, cause: str | None = None) -> None:
        """With no cause the operator has asked, and the loops fly until the take-over is seen."""
        was_engaged = self.state is State.ENGAGED
        if self._engagement.fire(Trigger.LET_GO):
            self._cause, self._bridging = cause, was_engaged
            self.hand_backs += cause is not None
            reason = f", as {cause}" if cause else ""
            self._announce("handing_back", f"handing back to {self._vehicle.name}{reason}")
        self._bridging &= cause is None
        self._release_if_idle()

    def review(self) -> None:
        self._status = self._vehicle.status()
        if self.state is State.ENGAGING and self._is_ours():
            self._engagement.fire(Trigger.GRANTED)
            self._announce("engaged", pilot.ANSWERS["engaged"])
        if self.state is not State.SHADOW and (cause := self._reason_to_stop()):
            self.hand_back(cause)
        if self.state in HANDING_BACK:
            self._escalate()
        self._release_if_idle()

    def write(self, controls: Controls) -> None:
        claim, now = self.state in (State.ENGAGING, State.ENGAGED), self._status.time
        if not (claim or self.loops_fly):
            return
        self._vehicle.write(controls, claim)
        # Controls that resume after a gap can end a failsafe, and so change the mode too.
        if claim or self.idle_time > TIMING.longest_gap:
            self._unsettled_at = now
        if claim:
            self._claimed_at = now
        self._written_at, self._standing = now, True

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def _is_ours(self) -> bool:
        return self._status.holder is Holder.COMPANION

    def _reason_to_stop(self) -> str | None:
        status, at_start = self._status, self._at_start
        if self.idle_time >= TIMING.longest_gap:
            return f"no command was sent for {self.idle_time:.2f} s"
        if status.selection is not None and status.selection != at_start.selection:
            return "the pilot has moved the mode switch"
        if status.objection:
            return status.objection
        if self.state is State.ENGAGING and status.mode == at_start.mode:
            overdue = status.time > at_start.time + TIMING.engaging
            return f"{self._vehicle.name} stays in {status.mode}" if overdue else None
        return None if self._is_ours() else f"the mode has changed, to {status.mode}"

    def _escalate(self) -> None:
        status = self._status
        if status.holder in (Holder.AUTOPILOT, Holder.PILOT):
            if status.mode_time > self._unsettled_at + TIMING.settling:
                self._finish(status.holder)
            return
        if self._is_overdue():
            self._engagement.fire(Trigger.OVERDUE)
            self._bridging &= self.state is State.COMMANDING
            self._reminded_at = -math.inf
            if self.state is not State.STRANDED:
                self._announce("not_taken_over", self.state.value)
        if self._is_ours() and self.state is not State.RELEASING:
            self._command_mode()
        if self.state is State.STRANDED and status.cut_off and self._is_ours():
            self._finish(Holder.PILOT)
        elif self.state is State.STRANDED:
            self._remind()

    def _is_overdue(self) -> bool:
        if self.state is State.SILENT:
            return self.idle_time >= TIMING.silence
        allowed = {State.RELEASING: TIMING.releasing, State.COMMANDING: TIMING.commanding}
        return self._status.time - self._claimed_at >= allowed.get(self.state, math.inf)

    def _command_mode(self) -> None:
        """Once for each report of the mode. Blind, a command could overrule the pilot."""
        if self._status.mode_time > self._commanded_at:
            self._commanded_at = self._status.mode_time
            self._vehicle.command_mode()

    def _remind(self) -> None:
        if self._status.time >= self._reminded_at + TIMING.reminder_interval:
            self._reminded_at, name = self._status.time, self._vehicle.name
            seen = "HAS NOT TAKEN" if self._is_ours() else "IS NOT SEEN TO HAVE TAKEN"
            text = f"{name} {seen} THE CONTROLS. We fly on if we can. Pilot: change the mode now"
            self._announce("stranded", text)

    def _finish(self, holder: Holder) -> None:
        self._engagement.fire(Trigger.TAKEN)
        if self._cause:
            self._announce("handed_back", f"it handed back, as {self._cause}")
        who = self._vehicle.name if holder is Holder.AUTOPILOT else "the pilot"
        self._announce("disengaged", f"{who} has the controls, in {self._status.mode}")

    def _release_if_idle(self) -> None:
        """Controls that have lapsed by themselves get no release, which only delays a failsafe."""
        if self.state in (State.ENGAGING, State.ENGAGED) or self.loops_fly:
            return
        now = self._status.time
        if self._standing and self.idle_time < TIMING.longest_gap:
            self._release_until = now + TIMING.releases
        self._standing = False
        if self._released_at + TIMING.release_interval <= now <= self._release_until:
            self._released_at = now
            self._vehicle.release()

    def _announce(self, kind: str, text: str) -> None:
        self._events.append(Event(kind, "adapter", text))
