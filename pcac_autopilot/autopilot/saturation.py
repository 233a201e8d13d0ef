"""The saturation block: it alone decides what reaches the actuators."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..actuation import MAIN_SHARE, MISSES_BEFORE_FAILSAFE, trim_gain
from ..control.kernels.limits import saturate
from ..records import Applied, Event, Request
from ..signals import CONTROLS, SURFACES, Controls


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
    goal: float = math.nan

    @property
    def safe_value(self) -> float:
        return self.trim if self.safe is None else self.safe

    def move_towards(self, value: float) -> None:
        if math.isfinite(value):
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
        self._mixes: dict[str, tuple[float, ...]] = {}
        self._channels = {}
        for name in CONTROLS:
            start = getattr(handover, name)
            own = limits.get(name, Limits(start, start, 0.0, 0.0))
            self._channels[name] = _Channel(own, start, start, safe.get(name), start)
        self._driven = {loop: [self._channels[name] for name in own] for loop, own in loops.items()}
        self._lower = Controls(*(channel.limits.lower for channel in self._channels.values()))
        self._upper = Controls(*(channel.limits.upper for channel in self._channels.values()))
        self._trim_gain = trim_gain(sample_time)
        self._engaged = engaged
        self._resets = 0
        self._events: list[Event] = []
        self.applied = self._record(())

    def step(self, requests: Mapping[str, Request]) -> Applied:
        """The next step's controls, from the requests that came in time, by loop name."""
        silent, mixing = [], []
        for loop, channels in self._driven.items():
            request = requests.get(loop)
            if request and self._is_usable(loop, request):
                for channel, value in zip(channels, request.values, strict=True):
                    channel.requested = channel.goal = value
                if request.mix:
                    mixing.append((loop, request))
            else:
                self._miss(loop, request)
                for channel in channels:
                    channel.requested, channel.goal = math.nan, channel.position
                if self._misses[loop] >= MISSES_BEFORE_FAILSAFE and self._engaged:
                    silent.append(loop)
        for loop, request in mixing:
            self._add_mix(loop, request)
        failsafe = self._aim_at_safe_values(silent) if silent else ()
        for channels in self._driven.values():
            for channel in channels:
                channel.move_towards(channel.goal if self._engaged else channel.pilot)
                if not (self._engaged and math.isnan(channel.requested)):
                    channel.trim += self._trim_gain * (channel.position - channel.trim)
        self.applied = self._record(failsafe)
        return self.applied

    def overrule(self, controls: Controls) -> None:
        """The aircraft got these in place of the last controls, so the next go on from them."""
        for name, channel in self._channels.items():
            channel.position = getattr(controls, name)
        self.applied = self._record(self.applied.failsafe)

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

    def _is_usable(self, loop: str, request: Request) -> bool:
        controls = self._loops[loop]
        if len(request.values) != len(controls) or not math.isfinite(sum(request.values)):
            return False
        if self._misses[loop] >= MISSES_BEFORE_FAILSAFE:
            self._add_event("recovered", f"loop {loop} drives {', '.join(controls)} again")
        self._misses[loop] = 0
        return True

    def _miss(self, loop: str, request: Request | None) -> None:
        self._misses[loop] += 1
        if self._misses[loop] == MISSES_BEFORE_FAILSAFE:
            cause = "has no state to fly on" if request else "is silent"
            controls = ", ".join(self._loops[loop])
            self._add_event("failsafe", f"loop {loop} {cause}: {controls} to the safe value")

    def _add_mix(self, loop: str, request: Request) -> None:
        """A loop's move also goes to the other surfaces of its mix."""
        if len(request.mix) == len(SURFACES) and math.isfinite(sum(request.mix) * request.move):
            self._mixes[loop], own = request.mix, self._loops[loop]
            for name, share in zip(SURFACES, request.mix, strict=True):
                if share and name not in own:
                    channel = self._channels[name]
                    channel.goal += share * request.move
                    channel.requested += share * request.move

    def _aim_at_safe_values(self, silent: list[str]) -> tuple[str, ...]:
        """Along a silent loop's last mix, which leaves the other loops their own axes."""
        others_fly = any(loop not in silent for loop in self._mixes)
        for loop in silent:
            mix = zip(SURFACES, self._mixes.get(loop, ()) if others_fly else (), strict=False)
            main = [(self._channels[name], x) for name, x in mix if abs(x) >= MAIN_SHARE]
            if len(main) > 1:
                away = sum(share * (own.safe_value - own.goal) for own, share in main)
                for own, share in main:
                    own.goal += share * away / sum(x * x for _, x in main)
            else:
                for own in [own for own, _ in main] or self._driven[loop]:
                    own.goal = own.safe_value
        return tuple(name for loop in silent for name in self._loops[loop])

    def _record(self, failsafe: tuple[str, ...]) -> Applied:
        a, b, c, d = self._channels.values()
        return Applied(
            Controls(a.position, b.position, c.position, d.position),
            Controls(a.requested, b.requested, c.requested, d.requested),
            self._lower,
            self._upper,
            self._engaged,
            failsafe,
            self._resets,
        )

    def _add_event(self, kind: str, text: str) -> None:
        self._events.append(Event(kind, "saturation", text))
