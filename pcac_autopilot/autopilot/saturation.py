"""The saturation block: it alone decides what reaches the actuators."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..actuation import MISSES_BEFORE_FAILSAFE, trim_gain
from ..control.kernels.limits import saturate
from ..records import Applied, Event, Request
from ..signals import CONTROLS, Controls


@dataclass(frozen=True)
class Limits:
    """One control's magnitude limits, and its move-size limits per step."""

    lower: float
    upper: float
    down: float
    up: float


@dataclass(slots=True)
class _Channel:
    limits: Limits
    position: float
    trim: float
    safe: float | None
    requested: float
    pilot: float = math.nan

    def move_towards(self, value: float) -> None:
        limits = self.limits
        self.position = saturate(
            value, self.position, limits.lower, limits.upper, limits.down, limits.up
        )


class Saturation:
    """Limits each control's magnitude, then its move, whoever asks: loop, pilot or failsafe.

    A control whose loop falls silent goes to its value in `safe`, or else to its recent mean,
    which estimates the trim.
    """

    def __init__(
        self,
        handover: Controls,
        loops: Mapping[str, tuple[str, ...]],
        limits: Mapping[str, Limits],
        sample_time: float,
        safe: Mapping[str, float],
        engaged: bool = True,
    ) -> None:
        self._loops = dict(loops)
        self._misses = dict.fromkeys(loops, 0)
        self._channels = {}
        for name in CONTROLS:
            start = getattr(handover, name)
            own = limits.get(name, Limits(start, start, 0.0, 0.0))
            self._channels[name] = _Channel(own, start, start, safe.get(name), start)
        self._lower = Controls(*(channel.limits.lower for channel in self._channels.values()))
        self._upper = Controls(*(channel.limits.upper for channel in self._channels.values()))
        self._trim_gain = trim_gain(sample_time)
        self._engaged = engaged
        self._resets = 0
        self._events: list[Event] = []
        self.applied = self._record(())

    def step(self, requests: Mapping[str, Request]) -> Applied:
        """The next step's controls, from the requests that came in time, by loop name."""
        failsafe: tuple[str, ...] = ()
        for loop, controls in self._loops.items():
            values = self._usable_values(loop, requests.get(loop))
            for index, name in enumerate(controls):
                self._channels[name].requested = values[index] if values else math.nan
            if not self._engaged:
                self._follow_pilot(controls)
            elif values:
                self._follow(controls, values)
            elif self._misses[loop] >= MISSES_BEFORE_FAILSAFE:
                self._move_to_safe_values(controls)
                failsafe += controls
        self.applied = self._record(failsafe)
        return self.applied

    def engage(self) -> None:
        """Gives the controls to the loops."""
        if not self._engaged:
            self._engaged = True
            self._add_event("engaged", "the autopilot has the controls")

    def disengage(self) -> None:
        """Holds the controls where they are until the pilot moves them."""
        if self._engaged:
            self._engaged = False
            self.pilot(Controls(math.nan, math.nan, math.nan, math.nan))
            self._add_event("disengaged", "the pilot has the controls")

    def reset(self) -> None:
        """Tells every block to forget what it has learned."""
        self._resets += 1
        self._add_event("reset", "the loops start afresh")

    def pilot(self, controls: Controls) -> None:
        """The controls to follow while disengaged. A NaN holds that control."""
        for name, channel in self._channels.items():
            channel.pilot = getattr(controls, name)

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def _usable_values(self, loop: str, request: Request | None) -> tuple[float, ...]:
        controls = self._loops[loop]
        if request and len(request.values) == len(controls) and math.isfinite(sum(request.values)):
            if self._misses[loop] >= MISSES_BEFORE_FAILSAFE:
                self._add_event("recovered", f"loop {loop} drives {', '.join(controls)} again")
            self._misses[loop] = 0
            return request.values
        self._misses[loop] += 1
        if self._misses[loop] == MISSES_BEFORE_FAILSAFE:
            cause = "has no state to fly on" if request else "is silent"
            self._add_event(
                "failsafe", f"loop {loop} {cause}: {', '.join(controls)} to the safe value"
            )
        return ()

    def _follow(self, controls: tuple[str, ...], values: tuple[float, ...]) -> None:
        for name, value in zip(controls, values, strict=True):
            channel = self._channels[name]
            if math.isfinite(value):
                channel.move_towards(value)
            channel.trim += self._trim_gain * (channel.position - channel.trim)

    def _follow_pilot(self, controls: tuple[str, ...]) -> None:
        self._follow(controls, tuple(self._channels[name].pilot for name in controls))

    def _move_to_safe_values(self, controls: tuple[str, ...]) -> None:
        for name in controls:
            channel = self._channels[name]
            channel.move_towards(channel.trim if channel.safe is None else channel.safe)

    def _record(self, failsafe: tuple[str, ...]) -> Applied:
        channels = self._channels.values()
        return Applied(
            Controls(*[channel.position for channel in channels]),
            Controls(*[channel.requested for channel in channels]),
            self._lower,
            self._upper,
            self._engaged,
            failsafe,
            self._resets,
        )

    def _add_event(self, kind: str, text: str) -> None:
        self._events.append(Event(kind, "saturation", text))
