"""What a node says of itself on /diagnostics and in its log."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN, ERROR, STALE = range(4)

TOPIC_TIMEOUT = 5.0  # s before a silent topic is named


@dataclass(frozen=True)
class Health:
    level: int = OK
    message: str = "running"
    values: Mapping[str, object] = field(default_factory=dict)


class HealthReporter:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._unheard: dict[str, float] = {}
        self._named: set[str] = set()

    def expect(self, topic: str) -> None:
        self._unheard[topic] = time.monotonic() + TOPIC_TIMEOUT

    def heard(self, topic: str) -> None:
        if self._unheard:
            self._unheard.pop(topic, None)

    def report(self, health: Health) -> None:
        if overdue := self._name_overdue_topics():
            message = f"nothing has arrived on {', '.join(overdue)}"
            health = Health(max(health.level, WARN), message, health.values)
        status = DiagnosticStatus(
            level=bytes([health.level]),
            name=self._node.get_fully_qualified_name(),
            message=health.message,
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

    def _name_overdue_topics(self) -> list[str]:
        now, node = time.monotonic(), self._node
        overdue = [node.resolve_topic_name(t) for t, due in self._unheard.items() if now > due]
        for topic in overdue:
            if topic not in self._named:
                self._named.add(topic)
                hint = "no node publishes it; check its name, the namespace and ROS_DOMAIN_ID"
                if node.count_publishers(topic):
                    hint = "it has a publisher, which is silent or of another type"
                node.get_logger().warning(f"nothing has arrived on {topic}: {hint}")
        return overdue
