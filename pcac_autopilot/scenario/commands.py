"""The command generator: what the aircraft is asked to do at each step."""

import math
from dataclasses import replace

import numpy as np

from ..autopilot.navigation.modes import Order
from ..autopilot.navigation.navigator import Navigator
from ..autopilot.reference import Reference
from ..events import Event
from ..records import Floats, Targets
from ..signals import AircraftState, Command
from .config import Scenario
from .profiles import Segment, evaluate
from .units import COMMAND_KEYS, command_unit, typed_key

# Profiles are evaluated for this many steps at once: quick, and flat in memory.
_CHUNK = 512
FOLLOWED = ("engaging", "engaged", "handing_back", "starts_again")
_FEED_FORWARD = {"altitude": "climb_rate", "heading": "turn_rate"}


class CommandGenerator:
    """Plays the scenario's profiles and route, until an operator overrides them."""

    def __init__(self, scenario: Scenario) -> None:
        self._sample_time = scenario.sample_time
        self._signals = scenario.commanded
        self._rates = {} if scenario.loops else _FEED_FORWARD
        self._names = (*self._signals, *self._rates.values())
        self._preview = max((loop.horizon for loop in (scenario.loops or {}).values()), default=0)
        self._profiles: dict[str, tuple[str, tuple[Segment, ...]]] = {
            signal: (typed_key(signal), ()) for signal in self._signals
        } | {COMMAND_KEYS[key]: (key, profile) for key, profile in scenario.commands.items()}
        self._first = dict.fromkeys(self._signals, math.nan)
        self._awaiting_first_sample = True
        self._held: set[str] = set()  # by an operator
        self._events: list[Event] = []
        self._navigator = scenario.autopilot and Navigator(
            scenario.autopilot, scenario.route, scenario.fence, scenario.takeoff, scenario.on_ground
        )
        # `start` counts the profiles' times from the end of the take-off.
        self._waits_for_climb, self._steps_waited = scenario.starts_after_takeoff, 0
        self._table = np.empty((0, len(self._names)))
        self._table_steps = range(0)

    def step(self, step: int, state: AircraftState, reference: Reference | None = None) -> Targets:
        """`reference` is guidance's of the step before."""
        navigator, first = self._navigator, state
        if navigator and navigator.mode == "takeoff" and self._waits_for_climb:
            self._steps_waited += 1
        step -= self._steps_waited
        if navigator and (climb := navigator.take_climb()):
            self.engage()
            first = replace(state, altitude=climb[0], airspeed=climb[1])
        if self._awaiting_first_sample:
            self._take_first_sample(step, first)
        if step not in self._table_steps:
            self._fill_table(step)
        row = step - self._table_steps.start
        values = self._table[row : row + self._preview + 1].flatten()
        if not navigator:
            return Targets(self._names, values)
        standing = Command(*values.tolist())
        flown, navigation = navigator.step(state, standing, reference)
        if flown is not standing:
            values[:] = [getattr(flown, name) for name in self._names]
        return Targets(self._names, values, navigation)

    def override(self, altitude: float, heading: float, airspeed: float) -> None:
        """Holds each finite value from now on. A heading ends the route."""
        for signal, value in (("altitude", altitude), ("heading", heading), ("airspeed", airspeed)):
            if math.isfinite(value) and signal in self._signals:
                self._hold(signal, value)
        if self._navigator:
            self._navigator.release(math.isfinite(altitude), math.isfinite(airspeed))
            if math.isfinite(heading):
                self._navigator.follow_command()

    def order(self, order: Order) -> str | None:
        """Returns the reason, if it is refused."""
        return (
            self._navigator.order(order) if self._navigator else "the paper's loops have no modes"
        )

    def follow(self, event: Event) -> None:
        """Takes the events that say who has the controls, of which `FOLLOWED` has the kinds."""
        if event.kind == "starts_again" and self._navigator:
            self._navigator.restart()
        if event.kind == "handing_back":
            self._drop_setpoints()
        if event.kind in ("engaging", "engaged"):
            self.engage()
        if event.kind == "engaged" and (standing := self._standing_commands()):
            text = f"these commands stand, and are flown now: {', '.join(standing)}"
            self._events.append(Event("commands_stand", "commands", text))

    def engage(self) -> None:
        """The pilot may have flown far from the first sample, so commands start from the next."""
        for signal in self._first.keys() - self._held:
            self._first[signal] = math.nan
        self._awaiting_first_sample = True

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events + self._navigator.take_events() if self._navigator else events

    def _drop_setpoints(self) -> None:
        """The present state is held instead, for as long as we still fly."""
        if dropped := [signal for signal in self._signals if signal in self._held]:
            text = f"the setpoints of {', '.join(dropped)} are dropped"
            self._events.append(Event("setpoints_dropped", "commands", text))
            self._first |= dict.fromkeys(dropped, math.nan)
            self._held.clear()
            self._awaiting_first_sample = True

    def _standing_commands(self) -> list[str]:
        """What an engagement flies besides the present state."""
        standing = ["the route"] if self._navigator and self._navigator.has_plans else []
        for signal, (key, segments) in self._profiles.items():
            if signal in self._held:
                standing.append(f"{key} {self._first[signal] / command_unit(key, 0.0):.4g}")
            elif segments:
                standing.append(f"the scenario's {key}")
        return standing

    def _hold(self, signal: str, value: float) -> None:
        self._profiles[signal] = (typed_key(signal), ())
        self._first[signal] = value
        self._held.add(signal)
        self._table_steps = range(0)

    def _take_first_sample(self, step: int, state: AircraftState) -> None:
        for signal, first in self._first.items():
            if math.isnan(first) and math.isfinite(value := getattr(state, signal)):
                self._first[signal] = self._start_that_gives(value, signal, step)
                self._table_steps = range(0)
        self._awaiting_first_sample = math.isnan(sum(self._first.values()))

    def _start_that_gives(self, value: float, signal: str, step: int) -> float:
        """Takes out the changes before `step`, which the aircraft was not there to follow."""
        key, segments = self._profiles[signal]
        before = np.array([(step - 1) * self._sample_time])
        (so_far,), _ = evaluate(segments, before, 0.0, command_unit(key, value))
        return value - float(so_far)

    def _fill_table(self, step: int) -> None:
        times = np.arange(step, step + _CHUNK + self._preview, dtype=float) * self._sample_time
        columns: dict[str, Floats] = {}
        for signal, (key, segments) in self._profiles.items():
            first = self._first[signal]
            columns[signal], rate = evaluate(segments, times, first, command_unit(key, first))
            if signal in self._rates:
                columns[self._rates[signal]] = rate
        self._table = np.column_stack([columns[name] for name in self._names])
        self._table_steps = range(step, step + _CHUNK)
