"""The operator's services and the pilot's topic.

The saturation offers them for a built-in plant, and the adapter for an external aircraft.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_srvs.srv import Trigger

from ...bags.convert import to_record
from ...pilot import ANSWERS
from ...scenario.wiring import OPERATOR_TOPICS
from ...signals import Controls
from . import topics


class Operated(Protocol):
    def engage(self) -> str | None:
        """Returns the reason, if it is refused."""

    def disengage(self) -> None: ...

    def reset(self) -> None: ...


def serve_operator(
    node: Node,
    block: Callable[[], Operated | None],
    take_pilot: Callable[[Controls], None] | None,
    after_call: Callable[[], object] = lambda: None,
    answers: Mapping[str, str] = ANSWERS,
) -> None:
    """`block` gives None while there is nothing to operate."""

    def respond(service: str, answer: str, request: Any, response: Any) -> Any:
        operated = block()
        refusal = (
            getattr(operated, service)() if operated else "no aircraft has been heard from yet"
        )
        after_call()
        response.success, response.message = not refusal, refusal or answer
        return response

    for service, kind in (("engage", "engaged"), ("disengage", "disengaged"), ("reset", "reset")):
        node.create_service(Trigger, service, partial(respond, service, answers[kind]))
    if take_pilot:
        qos = qos_profile_sensor_data
        listen_to_operator(node, "pilot", lambda sent: take_pilot(to_record(Controls, sent)), qos)


def listen_to_operator(node: Node, topic: str, take: Callable[[Any], None], qos: Any) -> None:
    """Passes each message on to the recorder.

    Were that to subscribe itself, `ros2 topic pub --once` might send to it alone.
    """
    message_class = topics.message_class(OPERATOR_TOPICS[topic])
    copy = node.create_publisher(message_class, topics.copy_of(topic), topics.QUEUE)

    def on_message(message: Any) -> None:
        take(message)
        copy.publish(message)

    node.create_subscription(message_class, topic, on_message, qos)
