"""Joins the records of several topics by step, as message_filters does by time."""

from collections.abc import Callable, Sequence
from typing import Any

_MAX_PENDING = 256  # steps; a topic that has fallen silent must not cost memory


class StepSynchronizer:
    """Calls `act(step, time_ns, *records)` once every topic has given its record of a step.

    A step that stays incomplete is dropped when a later one is whole, so none is waited for.
    The stamp is the first topic's.
    """

    def __init__(self, topics: Sequence[str], act: Callable[..., None]) -> None:
        self._topics = tuple(topics)
        self._act = act
        self._pending: dict[int, dict[str, tuple[Any, int]]] = {}
        #: Is shown each record as it arrives.
        self.watch: Callable[[str, int, Any, int], None] | None = None

    def add(self, topic: str, step: int, record: Any, time_ns: int) -> None:
        if self.watch:
            self.watch(topic, step, record, time_ns)
        self.fill(topic, step, record, time_ns)

    def fill(self, topic: str, step: int, record: Any, time_ns: int) -> None:
        """Adds a record that stands in for one that has not come."""
        arrived = self._pending.setdefault(step, {})
        arrived[topic] = (record, time_ns)
        if len(arrived) == len(self._topics):
            self._pending = {later: rest for later, rest in self._pending.items() if later > step}
            self._act(step, arrived[self._topics[0]][1], *[arrived[t][0] for t in self._topics])
        elif len(self._pending) > _MAX_PENDING:
            del self._pending[next(iter(self._pending))]
