"""How a node sends and receives records: as raw CDR over DDS, or on the bus when composed."""

import time
from collections.abc import Callable
from typing import Any, Protocol

from rclpy.node import Node
from rclpy.qos import QoSProfile

from ...bags import cdr
from ...bags.convert import stamp_ns
from ...bags.standard import as_fields
from ...scenario import wiring
from ...scenario.config import Scenario
from . import topics
from .bus import Bus, Receiver

# A composed flight publishes these at once, and the other steps' messages after them.
_URGENT = ("state", "applied")
# A plant goes no further than this step before every loop has answered.
_LAST_OPENING_STEP = 1
_FIRST_REPEAT = 0.5  # s, and twice as long each time
_LONGEST_REPEAT = 8.0  # s
# An external aircraft's own nodes may publish `base_link`, and a frame can have only one source.
_OWN_FRAMES = "/pcac"


class Sender(Protocol):
    def __call__(self, step: int, record: Any, time_ns: int | None = None) -> None:
        """Publishes a record. The stamp defaults to the step's simulated time."""


class Messaging:
    def __init__(
        self, node: Node, scenario: Scenario, bus: Bus | None, left_out: tuple[str, ...]
    ) -> None:
        self._node, self._scenario, self._bus = node, scenario, bus
        self._off_the_bus = {wiring.request_topic(loop) for loop in left_out}
        self.types = wiring.topics(scenario) | topics.UNRECORDED
        self.senders: dict[str, Sender] = {}
        self._opening: list[tuple[Any, bytes]] | None = None if scenario.external else []
        self._repeat_at, self._repeat_after = 0.0, _FIRST_REPEAT

    def sender(self, topic: str) -> Sender:
        if topic not in self.senders:
            self.senders[topic] = self._create_sender(topic)
        return self.senders[topic]

    def subscribe(self, topic: str, callback: Callable[[bytes], None], spare: int = 1) -> None:
        """`spare` multiplies the depth of the queue."""
        qos = topics.subscriber_qos(topic, self._scenario.external)
        qos.depth *= spare
        name = topics.wire_name(topic, self._node.get_namespace())
        message_class = topics.message_class(self.types[topic])
        self._node.create_subscription(message_class, name, callback, qos, raw=True)

    def receive(self, topic: str, kind: type, receiver: Receiver) -> None:
        if self._bus and topic not in self._off_the_bus:
            self._bus.attach(topic, receiver)
            return
        latest, may_be_repeated = -1, not self._scenario.external

        def deliver(data: bytes) -> None:
            nonlocal latest
            step, record, time_ns = cdr.decode(kind, data)
            if not (may_be_repeated and step <= min(latest, _LAST_OPENING_STEP)):
                latest = step
                receiver(step, record, time_ns)

        cdr.prepare(self.types[topic], kind)
        self.subscribe(topic, deliver)

    def repeat_opening(self) -> None:
        """For a user's node, whose plain subscription may have come too late for step 0."""
        if self._opening and time.monotonic() > self._repeat_at:
            self._repeat_after = min(2 * self._repeat_after, _LONGEST_REPEAT)
            self._repeat_at = time.monotonic() + self._repeat_after
            for publish, data in self._opening:
                publish(data)

    def _create_sender(self, topic: str) -> Sender:
        publish, bus, sample_time = self._publisher(topic), self._bus, self._scenario.sample_time
        deferred = self._scenario.external and topic not in (*_URGENT, *topics.KEPT)

        def send(step: int, record: Any, time_ns: int | None = None) -> None:
            stamp = stamp_ns(step, sample_time) if time_ns is None else time_ns
            if bus:
                bus.post(topic, step, record, stamp)
            if bus and deferred:
                bus.defer(publish, step, record, stamp)
            else:
                publish(step, record, stamp)

        return send

    def _publisher(self, topic: str) -> Receiver:
        node, type_name, external = self._node, self.types[topic], self._scenario.external
        if (message_class := topics.message_class(type_name)) is None:
            node.get_logger().warning(f"{topic} is left out, as {type_name} is not installed")
        if message_class is None or (self._bus and topic == topics.SENT):
            return lambda step, record, time_ns: None
        name = topics.wire_name(topic, node.get_namespace())
        qos: QoSProfile = (topics.real_time_qos if external else topics.transient_local_qos)(topic)
        publish = node.create_publisher(message_class, name, qos).publish
        namespace = node.get_namespace().rstrip("/") + _OWN_FRAMES * external
        is_input = topic in topics.RECORDS or topic.endswith("/request")
        cdr.prepare(type_name)

        def publish_record(step: int, record: Any, time_ns: int) -> None:
            data = cdr.encode(type_name, as_fields(type_name, record, namespace), step, time_ns)
            publish(data)
            if is_input and self._opening is not None:
                self._keep_opening(step, publish, data)

        return publish_record

    def _keep_opening(self, step: int, publish: Any, data: bytes) -> None:
        if step > _LAST_OPENING_STEP or self._opening is None:
            self._opening = None
        else:
            self._opening.append((publish, data))
            self._repeat_at = time.monotonic() + _FIRST_REPEAT
