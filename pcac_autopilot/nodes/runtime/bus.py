"""Intra-process delivery between composed nodes, as rclcpp has it and rclpy has not."""

from collections import defaultdict, deque
from collections.abc import Callable
from typing import Any

Receiver = Callable[[int, Any, int], None]  # takes a step, its record and its stamp

# A simulation always has a next record to deliver, and must not starve timers and services.
_MAX_DELIVERIES = 256


class Bus:
    """Records pass by reference, in the order of posting. DDS still carries them to outsiders."""

    def __init__(self) -> None:
        self._receivers: defaultdict[str, list[Receiver]] = defaultdict(list)
        self._queue: deque[tuple[str, int, Any, int]] = deque()
        self._deferred: deque[tuple[Receiver, int, Any, int]] = deque()

    def attach(self, topic: str, receiver: Receiver) -> None:
        self._receivers[topic].append(receiver)

    def post(self, topic: str, step: int, record: Any, time_ns: int) -> None:
        if topic in self._receivers:
            self._queue.append((topic, step, record, time_ns))

    def defer(self, publish: Receiver, step: int, record: Any, time_ns: int) -> None:
        """For what only outsiders wait for: it is published once the controls are out."""
        self._deferred.append((publish, step, record, time_ns))

    def deliver(self) -> None:
        queue = self._queue
        for _ in range(_MAX_DELIVERIES):
            if not queue:
                return
            topic, step, record, time_ns = queue.popleft()
            for receiver in self._receivers[topic]:
                receiver(step, record, time_ns)

    def flush(self) -> bool:
        """Delivers, then publishes what was deferred. True if more is left to deliver."""
        self.deliver()
        while self._deferred:
            publish, *message = self._deferred.popleft()
            publish(*message)
        return bool(self._queue)
