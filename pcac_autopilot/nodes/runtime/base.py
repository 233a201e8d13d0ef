"""What every node of a flight does besides stepping its block."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol, get_args

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile

from ...bags import cdr
from ...bags.convert import stamp_ns
from ...bags.standard import as_fields
from ...errors import InputError, RunError
from ...records import ALARMS, Event, Outcome
from ...scenario import wiring
from ...scenario.loading import scenario_text
from . import topics
from .arguments import Given
from .board import BAD_INPUT, FAILED, SIGNALLED, Board
from .health import Health, HealthReporter
from .parameters import described, read_parameters
from .scheduling import use_batch_scheduling
from .spinning import spin
from .synchronizer import StepSynchronizer

TICK = 0.1  # s between looks at signals and at the end of the flight
_TICKS_PER_REPORT = 10
_EXIT_TIMEOUT = 20.0  # s


class Sender(Protocol):
    def __call__(self, step: int, record: Any, time_ns: int | None = None) -> None:
        """Publishes a record. The stamp defaults to the step's simulated time."""


class FlightNode(Node):
    """A subclass builds its block in `start`, and only then its topics: they say it is ready."""

    #: The settings and the parts of the scenario that the node shows as parameters.
    shown_parameters: tuple[str, ...] = ()
    #: s that messages may wait, to be taken in a batch.
    batch_delay = 0.0
    #: How far it gives way to the other nodes while an external aircraft waits for its controls.
    niceness = 0

    def __init__(self, name: str, board: Board | None) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.board = board
        self._note_name = self.get_name()  # which a destroyed node can no longer give
        self.ending: Event | None = None
        self.stop_cause: str | None = None
        self.recorded: tuple[Path, Event] | None = None  # the run folder, once its bag is closed
        self.done = False
        self.exit_status = 0
        self._ended_at = 0.0
        self._ticks = 0
        self._senders: dict[str, Sender] = {}
        self._posted_step_at = 0.0

    def configure(self, placeholders: Mapping[str, Given]) -> None:
        parameters: dict[str, Any] = self.get_parameters_by_prefix("")
        given = {
            name: placeholders[parameter.value]
            for name, parameter in parameters.items()
            if isinstance(parameter.value, str) and parameter.value in placeholders
        }
        for name in given:
            self.undeclare_parameter(name)
        self.settings, self.scenario = read_parameters(given)
        self.types = wiring.topics(self.scenario)
        self._health = HealthReporter(self)

    def start(self) -> None:
        raise NotImplementedError

    def spin(self) -> None:
        self._declare_parameters()
        self.listen()
        if self.scenario.external:
            use_batch_scheduling(self.niceness)
        self.create_timer(TICK, self.tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        spin(self, lambda: self.done, self.batch_delay)

    def listen(self) -> None:
        """Subscribes to what concerns the flight as a whole."""
        self.subscribe("events", lambda data: self.on_event(cdr.decode(Event, data)[1]))
        if not self.board:  # started by hand, so perhaps with other parameters than the rest
            self.subscribe("scenario", self.compare_scenario)

    def health(self) -> Health:
        return Health()

    def close(self) -> None:
        """Called once the node has stopped spinning, however that came about."""

    def sender(self, topic: str) -> Sender:
        if topic not in self._senders:
            self._senders[topic] = self._create_sender(topic)
        return self._senders[topic]

    def qos(self, topic: str) -> QoSProfile:
        return (
            topics.real_time_qos(topic)
            if self.scenario.external
            else topics.transient_local_qos(topic)
        )

    def subscribe(self, topic: str, callback: Callable[[bytes], None]) -> None:
        message_class = topics.message_class(self.types[topic])
        self.create_subscription(message_class, topic, callback, self.qos(topic), raw=True)

    def receive(self, topic: str, kind: type, callback: Callable[[int, Any, int], None]) -> None:
        """Calls `callback(step, record, time_ns)` for each message."""

        def deliver(data: bytes) -> None:
            self._health.heard(topic)
            callback(*cdr.decode(kind, data))

        self.subscribe(topic, deliver)
        if not self.board:  # else whatever started the nodes watches over the sender
            self.expect(topic)

    def gather(self, inputs: Sequence[str], act: Callable[..., None]) -> None:
        """Calls `act(step, time_ns, *records)` for each step of which all `inputs` arrive."""
        synchronizer = StepSynchronizer(inputs, act)
        for topic in inputs:
            self.receive(topic, topics.RECORDS[topic], partial(synchronizer.add, topic))

    def announce(self, step: int, events: Iterable[Event], time_ns: int | None = None) -> None:
        for event in events:
            self.sender("events")(step, event, time_ns)
            if event.kind in ALARMS:
                self.get_logger().warning(event.text)
            else:
                self.get_logger().info(event.text)

    def end_flight(self, step: int, ending: Event, time_ns: int | None = None) -> None:
        """For the plant. The nodes exit once the recorder has all steps up to this one."""
        if self.board:
            self.board.post_step(step)
            self.board.post("ending", ending)
        else:
            self.get_logger().info(f"{ending.kind}: {ending.text}")
            self.exit_status = int(ending.kind != "completed")
        self.sender("events")(step, ending, time_ns)
        self.on_event(ending)

    def on_event(self, event: Event) -> None:
        if self.ending is None and event.kind in get_args(Outcome):
            self.ending, self._ended_at = event, time.monotonic()

    def compare_scenario(self, data: bytes) -> None:
        if scenario_text(self.scenario).encode() not in data:
            self.get_logger().warning(
                "this node's scenario differs from the commands node's, which the bag keeps; "
                "give every node the same parameters"
            )

    def others_ready(self) -> bool:
        """Whether every other node has built its block and is on the network."""
        awaited = [
            "command",
            "applied",
            *map(wiring.request_topic, wiring.loop_names(self.scenario)),
        ]
        awaited += ["reference"] * ("reference" in self.types)
        awaited += [topics.RECORDED] * self.settings.record
        return all(self.has_publisher(topic) for topic in awaited)

    def has_publisher(self, topic: str) -> bool:
        return bool(self.count_publishers(self.resolve_topic_name(topic)))

    def expect(self, topic: str) -> None:
        """Has the topic named in a warning unless it is `heard` soon."""
        self._health.expect(topic)

    def heard(self, topic: str) -> None:
        self._health.heard(topic)

    def report_health(self) -> None:
        self._health.report(self.health())

    def interrupt(self, cause: str) -> None:
        """Safe in a signal handler."""
        self.stop_cause = self.stop_cause or cause

    def post_error(self, error: InputError | RunError) -> bool:
        return self._post_exit_cause(BAD_INPUT if isinstance(error, InputError) else FAILED, error)

    def _post_exit_cause(self, kind: str, text: object) -> bool:
        """Tells the supervisor why the node exits. False if nobody was told."""
        if self.board:
            self.board.post(self._note_name, Event(kind, self._note_name, str(text)))
        return bool(self.board and self.board.read(self._note_name))

    def tick(self) -> None:
        if self._ticks % _TICKS_PER_REPORT == 0:
            self.report_health()
        self._ticks += 1
        if self.stop_cause:
            self._post_exit_cause(SIGNALLED, self.stop_cause)
            self.done = True
        elif self.ending and (self.may_exit() or self.since_ending() > _EXIT_TIMEOUT):
            self.done = True

    def since_ending(self) -> float:
        return time.monotonic() - self._ended_at

    def may_exit(self) -> bool:
        """What a node has published goes with it, so it stays until the recorder has left."""
        if "state" in self._senders:  # the ending itself must reach the others first
            return not any(map(self.has_publisher, (topics.RECORDED, "command", "applied")))
        return not self.has_publisher(topics.RECORDED)

    def _create_sender(self, topic: str) -> Sender:
        type_name, namespace = self.types[topic], self.get_namespace()
        if (message_class := topics.message_class(type_name)) is None:
            self.get_logger().warning(f"{topic} is left out, as {type_name} is not installed")
            return lambda step, record, time_ns=None: None
        name, sample_time = topics.wire_name(topic, namespace), self.scenario.sample_time
        publish = self.create_publisher(message_class, name, self.qos(topic)).publish
        board = self.board if topic == "state" else None

        def send(step: int, record: Any, time_ns: int | None = None) -> None:
            stamp = stamp_ns(step, sample_time) if time_ns is None else time_ns
            publish(cdr.encode(type_name, as_fields(type_name, record, namespace), step, stamp))
            if board and time.monotonic() > self._posted_step_at + TICK:
                self._posted_step_at = time.monotonic()
                board.post_step(step)

        return send

    def _declare_parameters(self) -> None:
        shown = tuple(f"{name}." for name in ("scenario", *self.shown_parameters))
        declarations: list[Any] = [
            (name, value, ParameterDescriptor(description=about, read_only=True))
            for name, value, about in (*described(self.settings), *described(self.scenario))
            if f"{name}.".startswith(shown)
        ]
        self.declare_parameters("", declarations, ignore_override=True)
