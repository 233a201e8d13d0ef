"""What every node of a flight does besides stepping its block."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ...bags import cdr
from ...events import ALARMS, Event, Outcome
from ...scenario import adjusting
from ...scenario.loading import scenario_text
from . import topics
from .adjustable import Adjustable
from .arguments import Given
from .board import Board
from .bus import Bus, Receiver
from .health import Health, HealthReporter
from .messaging import Messaging, Sender
from .parameters import described, read_parameters
from .roll_call import RollCall, roles
from .synchronizer import StepSynchronizer

TICK = 0.1  # s between looks at signals and at the end of the flight
_TICKS_PER_REPORT = 10
_LINGER = 0.3  # s after the ending, for the last messages to reach outsiders
_EXIT_TIMEOUT = 20.0  # s
_ROLL_CALL_PATIENCE = 10.0  # s before the missing nodes are named


class FlightNode(Node):
    """A subclass builds its block and opens its topics in `start`."""

    #: The settings and the parts of the scenario that the node shows as parameters.
    shown_parameters: tuple[str, ...] = ()
    #: s that messages may wait, to be taken in a batch.
    batch_delay = 0.0
    #: How far it gives way to the other nodes while an external aircraft waits for its controls.
    niceness = 0

    def __init__(self, name: str, board: Board | None, bus: Bus | None = None) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.board, self.bus = board, bus
        self.steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.role = name  # which, unlike the node's name, no remapping changes
        self.ending: Event | None = None
        self.crash: Event | None = None
        self.stop_cause: str | None = None
        self.recorded: tuple[Path, Event] | None = None  # the run folder, once its bag is closed
        self.done = False
        self.exit_status = 0
        self._ended_at = self._posted_step_at = 0.0
        self._ticks = 0
        self._restart: Event | None = None
        self._named_missing: tuple[list[str], float] = ([], time.monotonic())

    def configure(self, placeholders: Mapping[str, Given]) -> None:
        parameters: dict[str, Any] = self.get_parameters_by_prefix("")
        given = {
            name: placeholders[parameter.value]
            for name, parameter in parameters.items()
            if isinstance(parameter.value, str) and parameter.value in placeholders
        }
        for name in given:
            self.undeclare_parameter(name)
        # A parent launch file gives its global parameters to every node, whoever they are for.
        ignore = self.get_logger().info if self.role == "commands" else lambda text: None
        self.settings, self.scenario = read_parameters(given, ignore if self.board else None)
        self.roll_call = RollCall(self, roles(self.scenario, self.settings.record))
        self.role = self.choose_role()
        self.messaging = Messaging(self, self.scenario, self.bus, self.settings.without)
        self.adjustable = Adjustable(self, self.role, self.scenario, self.restored("set") or {})
        self._health = HealthReporter(self)

    def choose_role(self) -> str:
        return self.role

    def start(self) -> None:
        raise NotImplementedError

    def join(self, restart: Event | None) -> None:
        """The last step before it spins. `restart` says why its process was started again."""
        self._restart = restart
        self._declare_parameters()
        self.sender("events")
        self.listen()
        self.roll_call.join(self.role, self.on_roll_call)

    def listen(self) -> None:
        """Subscribes to what concerns the flight as a whole."""
        subscribe = self.messaging.subscribe
        subscribe("events", lambda data: self.on_event(*cdr.decode(Event, data)[:2]))
        if not self.board:  # started by hand, so perhaps with other parameters than the rest
            subscribe("scenario", self.compare_scenario)

    def on_roll_call(self) -> None:
        """Called when another node has answered it."""

    def health(self) -> Health:
        return Health()

    def close(self) -> None:
        """Called once the node has stopped spinning, however that came about."""

    def sender(self, topic: str) -> Sender:
        return self.messaging.sender(topic)

    def receive(self, topic: str, kind: type, receiver: Receiver) -> None:
        """Calls `receiver(step, record, time_ns)` for each message."""
        if self.board or self.bus:  # then something else watches over the sender
            self.messaging.receive(topic, kind, receiver)
            return

        def deliver(step: int, record: Any, time_ns: int) -> None:
            self.heard(topic)
            receiver(step, record, time_ns)

        self.messaging.receive(topic, kind, deliver)
        self.expect(topic)

    def gather(self, inputs: Sequence[str], act: Callable[..., None]) -> StepSynchronizer:
        """Calls `act(step, time_ns, *records)` for each step of which all `inputs` arrive."""
        synchronizer = StepSynchronizer(inputs, act)
        for topic in inputs:
            self.receive(topic, topics.RECORDS[topic], partial(synchronizer.add, topic))
        return synchronizer

    def announce(self, step: int, events: Iterable[Event], time_ns: int | None = None) -> None:
        for event in events:
            self.sender("events")(step, event, time_ns)
            if event.kind == "crashed" and self.board:
                self.board.post("crash", Event("lost", "plant", event.text))
            if event.kind in ALARMS:
                self.get_logger().warning(event.text)
            else:
                self.get_logger().info(event.text)

    def take_adjustments(self, step: int, time_ns: int) -> bool:
        """Announces the parameters that were set since the last step. True if there are any."""
        if not self.adjustable.pending:
            return False
        self.announce(step, self.adjustable.take_events(), time_ns)
        self.save("set", self.adjustable.changes)
        return True

    def save(self, what: str, value: Any) -> None:
        """Keeps a value for this node's next life."""
        if self.board and self.scenario.external:
            self.board.save(f"{self.role}.{what}", value)

    def restored(self, what: str) -> Any:
        return self.board.load(f"{self.role}.{what}") if self.board else None

    def post_step(self, step: int) -> None:
        if self.board and time.monotonic() > self._posted_step_at + TICK:
            self._posted_step_at = time.monotonic()
            self.board.post_step(step)

    def end_flight(self, step: int, ending: Event, time_ns: int | None = None) -> None:
        """For the plant. The nodes exit once the recorder has all steps up to this one."""
        if self.board:
            self.board.post_step(step)
            self.board.post("ending", ending)
        else:
            self.get_logger().info(f"{ending.kind}: {ending.text}")
            self.exit_status = int(ending.kind != "completed")
        self.sender("events")(step, ending, time_ns)
        self.on_event(step, ending)

    def on_event(self, step: int, event: Event) -> None:
        if self.ending is None and event.kind in get_args(Outcome):
            self.ending, self._ended_at = event, time.monotonic()
        elif event.kind == "crashed":
            self.crash = self.crash or replace(event, kind="lost")
        elif event.kind == adjusting.KIND:
            self.adjustable.follow(event)
        elif event.kind == adjusting.OFFER:
            self.adjustable.accept(event)

    def compare_scenario(self, data: bytes) -> None:
        if scenario_text(self.scenario).encode() not in data:
            self.get_logger().warning(
                "this node's scenario differs from the commands node's, which the bag keeps; "
                "give every node the same parameters"
            )

    def name_missing_nodes(self) -> str:
        """For the plant, while the roll call is incomplete. Logs it too, if that lasts."""
        text, (named, since) = f"waiting for {self.roll_call.awaited()}", self._named_missing
        if self.roll_call.missing() != named and time.monotonic() > since + _ROLL_CALL_PATIENCE:
            self._named_missing = (self.roll_call.missing(), time.monotonic())
            self.get_logger().warning(text)
        return text

    def has_publisher(self, topic: str) -> bool:
        return bool(self.count_publishers(self.resolve_topic_name(topic)))

    def expect(self, topic: str) -> None:
        """Has the topic named in a warning unless it is `heard` soon."""
        self._health.expect(topic)

    def heard(self, topic: str) -> None:
        self._health.heard(topic)

    def report_health(self) -> None:
        self._health.report(self.health())

    def tick(self) -> None:
        self.roll_call.poll()
        if self.roll_call.foreign:
            self.messaging.repeat_opening()
        if self._restart and self.board:
            self.sender("events")(self.board.step() or 0, self._restart)
            self._restart = None
        if self._ticks % _TICKS_PER_REPORT == 0:
            self.report_health()
        self._ticks += 1
        if self.stop_cause:
            self.done = not self.is_needed() and self.may_stop()
        elif self.ending and (self.may_exit() or self.since_ending() > _EXIT_TIMEOUT):
            self.done = True

    def since_ending(self) -> float:
        return time.monotonic() - self._ended_at

    def is_needed(self) -> bool:
        """Whether a vehicle has yet to take its controls back, so that a signal must wait."""
        return self.board is not None and self.board.is_held()

    def may_stop(self) -> bool:
        """After a signal."""
        return True

    def may_exit(self) -> bool:
        """What a node has published goes with it, so it stays until the recorder has left."""
        if self.board:  # DDS would go on counting a killed node for many seconds
            closed = not self.settings.record or self.board.read("recorded")
            return bool(closed) and self.since_ending() > _LINGER
        # The ending itself must reach the others first.
        others = ("command", "applied") if self.role in ("plant", "adapter") else ()
        return not any(map(self.has_publisher, (topics.RECORDED, *(() if self.bus else others))))

    def _declare_parameters(self) -> None:
        shown = tuple(f"{name}." for name in ("scenario", *self.shown_parameters))
        declarations: list[Any] = [
            (name, value, ParameterDescriptor(description=about, read_only=True))
            for name, value, about in (*described(self.settings), *described(self.scenario))
            if f"{name}.".startswith(shown) and name not in self.adjustable.owners
        ]
        self.declare_parameters("", declarations, ignore_override=True)
        self.adjustable.declare(shown)
