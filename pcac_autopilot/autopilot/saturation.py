"""The saturation block: it alone decides what reaches the actuators."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..actuation import MAIN_SHARE, MISSES_BEFORE_FAILSAFE, trim_gain
from ..control.kernels.limits import saturate
from ..events import Event
from ..pilot import ANSWERS, CLOSED_THROTTLE, HEARD_AGAIN, SILENT, Pilot
from ..records import Applied, Request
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
    limits: Limits  # for its loop
    travel: Limits  # for the pilot and the failsafe
    position: float
    trim: float
    safe: float | None
    requested: float
    goal: float  # where no loop drives it: where the hand-over or the pilot left it

    @property
    def safe_value(self) -> float:
        return self.trim if self.safe is None else self.safe

    def move_towards(self, value: float, limits: Limits) -> None:
        if math.isfinite(value):
            self.position = saturate(
                value, self.position, limits.lower, limits.upper, limits.down, limits.up
            )


class Saturation:
    """Limits each control's magnitude, then its move, whoever asks: loop, pilot or failsafe.

    A control whose loop falls silent goes to its value in `safe`, or else to its recent mean,
    which estimates the trim. So do all if the pilot falls silent. `limits` bind only the loops:
    the pilot and the failsafe have the whole `travel`, which by default is the same.
    """

    def __init__(
        self,
        handover: Controls,
        loops: Mapping[str, tuple[str, ...]],
        limits: Mapping[str, Limits],
        sample_time: float,
        safe: Mapping[str, float],
        engaged: bool = True,
        travel: Mapping[str, Limits] | None = None,
        pilot_timeout: float | None = None,
    ) -> None:
        self._loops = dict(loops)
        self._misses = dict.fromkeys(loops, 0)
        self._mixes: dict[str, tuple[float, ...]] = {}
        self._channels = {}
        for name in CONTROLS:
            start = getattr(handover, name)
            own = limits.get(name, Limits(start, start, 0.0, 0.0))
            whole = travel[name] if travel else own
            self._channels[name] = _Channel(own, whole, start, start, safe.get(name), start, start)
        self._driven = {loop: [self._channels[name] for name in own] for loop, own in loops.items()}
        driven = {name for own in loops.values() for name in own}
        self._undriven = {name: own for name, own in self._channels.items() if name not in driven}
        self._loops_bounds = _bounds([channel.limits for channel in self._channels.values()])
        self._pilots_bounds = _bounds([channel.travel for channel in self._channels.values()])
        self._pilot, self._pilot_is_silent = Pilot(sample_time, pilot_timeout), False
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
                for at, channel in enumerate(channels):
                    channel.requested = channel.goal = request.values[at]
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
        failsafe = self._follow_loops(silent) if self._engaged else self._follow_pilot()
        self.applied = self._record(failsafe)
        return self.applied

    def take_over(self, sent: Applied, first: bool) -> None:
        """An adapter has set this step's controls itself, so the next go on from them."""
        gain = 1.0 if first else self._trim_gain
        for name, channel in self._channels.items():
            channel.position = channel.requested = getattr(sent.controls, name)
            channel.trim += gain * (channel.position - channel.trim)
            if not sent.failsafe:
                channel.goal = channel.position
        self.obey(sent)
        self.applied = self._record(sent.failsafe)

    def obey(self, sent: Applied) -> None:
        """An adapter serves the operator itself, and announces what they ask for."""
        self._engaged, self._resets = sent.engaged, sent.resets

    def overrule(self, controls: Controls) -> None:
        """The aircraft got these in place of the last controls, so the next go on from them."""
        for name, channel in self._channels.items():
            channel.position = getattr(controls, name)
        self.applied = self._record(self.applied.failsafe)

    def engage(self) -> None:
        """Gives the controls to the loops."""
        if not self._engaged:
            self._engaged = True
            self._pilot_is_silent = False
            self._add_event("engaged", ANSWERS["engaged"])

    def disengage(self) -> None:
        """Holds the controls where they are until the pilot moves them."""
        if self._engaged:
            self._engaged = False
            self._pilot.forget()
            self._add_event("disengaged", ANSWERS["disengaged"])

    def reset(self) -> None:
        """Tells every block to forget what it has learned."""
        self._resets += 1
        self._add_event("reset", ANSWERS["reset"])

    def pilot(self, controls: Controls) -> None:
        """The controls to follow while disengaged. A NaN holds that control."""
        self._pilot.take(controls)

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def _follow_loops(self, silent: list[str]) -> tuple[str, ...]:
        """Returns the controls that are in the failsafe."""
        failsafe = self._aim_at_safe_values(silent) if silent else ()
        for loop, channels in self._driven.items():
            for channel in channels:
                limits = channel.travel if loop in silent else channel.limits
                channel.move_towards(channel.goal, limits)
                if not math.isnan(channel.requested):
                    channel.trim += self._trim_gain * (channel.position - channel.trim)
        for name, channel in self._undriven.items():
            if channel.safe is not None and len(silent) == len(self._loops):
                channel.move_towards(channel.safe, channel.travel)
                failsafe += (name,)
            else:
                channel.move_towards(channel.goal, channel.travel)
        return failsafe

    def _follow_pilot(self) -> tuple[str, ...]:
        pilot = self._pilot
        pilot.step()
        if pilot.silent and not self._pilot_is_silent:
            self._add_event("failsafe", f"{SILENT}: every control to its safe value")
        elif self._pilot_is_silent and not pilot.silent:
            self._add_event("recovered", HEARD_AGAIN)
        self._pilot_is_silent = pilot.silent
        for name, channel in self._channels.items():
            wanted = getattr(pilot.controls, name)
            if not pilot.silent:
                channel.move_towards(wanted, channel.travel)
                channel.trim += self._trim_gain * (channel.position - channel.trim)
            elif name == "throttle" and min(channel.position, wanted) <= CLOSED_THROTTLE:
                channel.move_towards(0.0, channel.travel)
            else:
                channel.move_towards(channel.safe_value, channel.travel)
            channel.goal = channel.position
        return CONTROLS if pilot.silent else ()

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
            for at, name in enumerate(SURFACES):
                if (share := request.mix[at]) and name not in own:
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
            *(self._loops_bounds if self._engaged else self._pilots_bounds),
            self._engaged,
            failsafe,
            self._resets,
        )

    def _add_event(self, kind: str, text: str) -> None:
        self._events.append(Event(kind, "saturation", text))


def _bounds(limits: list[Limits]) -> tuple[Controls, Controls]:
    return Controls(*(own.lower for own in limits)), Controls(*(own.upper for own in limits))
