"""Tells when a flight's nodes can all hear each other, so that step 0 reaches every one.

Each node opens its subscription to the roll call last. DDS announces a node's endpoints in order,
so whoever has been heard on it has found all the listener's other subscriptions too.
"""

import json
from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import String

from ...scenario import wiring
from ...scenario.config import Scenario
from . import topics

_UNKNOWN = "_UNKNOWN_"  # in a node's name, until DDS has learned it


def roles(scenario: Scenario, record: bool) -> dict[str, str]:
    """The nodes of a flight, each with the topic that shows it is there."""
    found = {"adapter" if scenario.external else "plant": "state"}
    found |= {"commands": "command", "saturation": "applied"}
    if scenario.autopilot is not None:
        found["guidance"] = "reference"
    for loop in wiring.loop_names(scenario):
        found[wiring.LOOP_PREFIX + loop] = wiring.request_topic(loop)
    return found | ({"recorder": topics.RECORDED} if record else {})


class RollCall:
    """A user's own node knows nothing of this, and is present once it has its publisher."""

    def __init__(self, node: Node, expected: dict[str, str]) -> None:
        self._node, self._expected = node, expected
        # First of all, since it marks the node's later publishers as ours.
        self._publisher = node.create_publisher(
            String, topics.READY, topics.transient_local_qos(topics.READY)
        )
        self._role = ""
        self._on_change: Callable[[], None] = lambda: None
        self._hears_all: dict[str, bool] = {}  # what each role last said of itself
        self._answer: bool | None = None
        #: The user's nodes, by the role that each has taken.
        self.foreign: dict[str, str] = {}

    def join(self, role: str, on_change: Callable[[], None]) -> None:
        self._role, self._on_change = role, on_change
        qos = topics.transient_local_qos(topics.READY)
        qos.depth = 4 * len(self._expected)
        self._node.create_subscription(String, topics.READY, self._on_answer, qos)

    @property
    def complete(self) -> bool:
        return not self.missing()

    def missing(self) -> list[str]:
        """The roles that are absent; or, if none is, those that do not yet hear all the others."""
        ours = [role for role in self._expected if role not in self.foreign]
        absent = [role for role in ours if role not in self._hears_all]
        return absent or [role for role in ours if not self._hears_all[role]]

    def awaited(self) -> str:
        name = self._node.resolve_topic_name
        return ", ".join(f"{role} (on {name(self._expected[role])})" for role in self.missing())

    def poll(self) -> None:
        """Call it on a timer, so that a node answers only once it spins."""
        if not self._answer:
            for role in self._absent():
                self._look_for_foreigner(role)
            self._answer_anew()

    def _absent(self) -> set[str]:
        return self._expected.keys() - self._hears_all.keys() - self.foreign.keys()

    def _look_for_foreigner(self, role: str) -> None:
        others = self._publishers(self._expected[role])
        for name in others and others - self._publishers(topics.READY):
            if _UNKNOWN not in name:
                self.foreign[role] = name

    def _publishers(self, topic: str) -> set[str]:
        found = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(topic))
        return {f"{one.node_namespace.rstrip('/')}/{one.node_name}" for one in found}

    def _on_answer(self, message: String) -> None:
        role, hears_all = json.loads(message.data)
        self._hears_all[role] = hears_all
        self.foreign.pop(role, None)
        self._answer_anew()

    def _answer_anew(self) -> None:
        if (answer := not self._absent()) != self._answer:
            self._answer = answer
            self._publisher.publish(String(data=json.dumps([self._role, answer])))
        self._on_change()
