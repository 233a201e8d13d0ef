"""The direct engine for a `Vehicle`: every block in this process, with no ROS."""

import gc
import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, cast, get_args

from ..autopilot.navigation.modes import Order
from ..bags import definitions
from ..bags.writing.recording import Progress, Recording
from ..errors import InputError
from ..events import ENGINE, Event
from ..scenario import adjusting, blocks
from ..scenario.config import Scenario
from ..scenario.loading import scenario_text
from ..signals import Controls
from ..vehicles.companion import Companion, Sample
from .control_blocks import ControlBlocks

ORDERS = (
    "engage, disengage, reset, return, land, go_around, "
    "altitude METRES, heading DEGREES, airspeed M/S"
)
_POLL_TIMEOUT = 0.02  # s
_FLUSH_INTERVAL = 0.25  # s


def fly(
    scenario: Scenario,
    bag: Path,
    namespace: str,
    orders: Callable[[], Iterable[str]],
    say: Callable[[str], None],
    stop_cause: Callable[[], str | None],
) -> Event:
    """Runs to the end and returns how it ended. `orders` gives the operator's new lines."""
    control = ControlBlocks(scenario)  # first, as it is slow and the link must not wait
    with ExitStack() as stack:
        flight = _Flight(scenario, control, bag, namespace, say, stack)
        gc.freeze()  # a full collection of all that is imported would stall several steps
        with closing(blocks.build_companion(scenario)) as companion:
            flight.begin(companion)
            while not companion.may_close:
                flight.poll(companion)
                for line in orders():
                    flight.obey(companion, line)
                if stop_cause() or companion.step + 1 >= (scenario.steps or math.inf):
                    companion.end()
            cause = stop_cause()
            ending = companion.ending(Event("interrupted", ENGINE, cause) if cause else None)
        flight.announce(companion.step, companion.take_events())
        flight.record("events", max(companion.step, 0), ending)
        return ending


class _Flight:
    def __init__(
        self,
        scenario: Scenario,
        control: ControlBlocks,
        bag: Path,
        namespace: str,
        say: Callable[[str], None],
        stack: ExitStack,
    ) -> None:
        self._scenario, self._control, self._say = scenario, control, say
        self._open = lambda: stack.enter_context(
            closing(Recording(bag, scenario, namespace, {}, Progress()))
        )
        definitions.installed()  # now, and not when the bag is opened in flight
        self._saturation = blocks.build_saturation(scenario, Controls())
        self._recording: Recording | None = None
        self._early: list[tuple[str, int, Any]] = [("scenario", 0, scenario_text(scenario))]
        self._step, self._flushed_at = -1, 0.0
        self._trouble: str | None = None

    def begin(self, companion: Companion) -> None:
        changes = adjusting.unless_given(self._scenario, companion.limits)
        autopilot = adjusting.adjusted(self._scenario, changes).autopilot
        assert self._control.guidance and autopilot
        self._control.guidance.set_limits(autopilot)
        self.announce(0, [adjusting.change_event("guidance", *one) for one in changes.items()])
        set_up = companion.vehicle.check()
        for line in (*set_up.faults, *set_up.advice):
            self._say(f"warning: {line}")
        self._say(f"watching {companion.vehicle.label}; type any of: {ORDERS}")

    def poll(self, companion: Companion) -> None:
        sample = companion.poll(_POLL_TIMEOUT)
        self.announce(companion.step, companion.take_events())
        if sample:
            self._fly(companion, sample)
        if (trouble := companion.vehicle.trouble()) != self._trouble and (
            self._step >= 0 or not trouble
        ):
            self._trouble = trouble
            self._say(trouble or "the link is sound")

    def obey(self, companion: Companion, line: str) -> None:
        try:
            if line.strip():
                self._carry_out(companion, *line.lower().split())
        except InputError as error:
            self._say(f"refused: {error}")

    def announce(self, step: int, events: Iterable[Event]) -> None:
        for event in events:
            self._control.commands.follow(event)
            self.record("events", max(step, 0), event)
            self._say(event.text)

    def record(self, topic: str, step: int, record: Any) -> None:
        """The bag begins with the first state, so a run that never starts leaves none."""
        self._early.append((topic, step, record))
        if self._recording:
            for message in self._early:
                self._recording.write(*message)
            self._early.clear()

    def _fly(self, companion: Companion, sample: Sample) -> None:
        (step, state, sent), saturation, first = sample, self._saturation, self._step < 0
        if first or not (sent.engaged and saturation.applied.engaged):
            saturation.take_over(sent, first)
        saturation.obey(sent)
        self._step, records = step, {"state": state, "applied": saturation.applied}
        requests = self._control.step(step, records)
        if sent.engaged:
            companion.take_applied(step + 1, saturation.step(requests))
        companion.take_targets(records["command"])  # type: ignore[arg-type]
        if first:
            self._recording = self._open()
            self.record("handover", 0, sent.controls)
            self._say("the aircraft is in the air, and the shadow begins")
        for topic, record in records.items():
            self.record(topic, step, record)
        self.announce(step, self._control.take_events() + saturation.take_events())
        if self._recording and time.monotonic() > self._flushed_at + _FLUSH_INTERVAL:
            self._flushed_at = time.monotonic()
            self._recording.flush()
            self.announce(step, self._recording.take_events())

    def _carry_out(self, companion: Companion, verb: str, *values: str) -> None:
        if verb in ("engage", "disengage", "reset") and not values:
            if refusal := getattr(companion, verb)():
                raise InputError(refusal)
            self.announce(companion.step, companion.take_events())  # before the next order acts
            return
        if verb in get_args(Order) and not values:
            if refusal := self._control.commands.order(cast(Order, verb)):
                raise InputError(refusal)
            self._say(f"{verb} is ordered")
            return
        setpoint = dict.fromkeys(("altitude", "heading", "airspeed"), math.nan)
        try:
            (value,) = map(float, values)
        except ValueError:
            value = math.nan
        if verb not in setpoint or not math.isfinite(value) or (verb == "airspeed" and value <= 0):
            raise InputError(f"that is not one of: {ORDERS}")
        setpoint[verb] = math.radians(value) if verb == "heading" else value
        self._control.commands.override(**setpoint)
        self._say(f"holding {verb} {value:g}")
