"""How a scenario's topics travel: their message classes, records and quality of service."""

from functools import cache
from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from ...autopilot.reference import Reference
from ...records import Applied, Targets
from ...signals import AircraftState

RECORDS = {"state": AircraftState, "command": Targets, "applied": Applied, "reference": Reference}

# The underscore hides a topic from the ros2 tools.
#: The last step that the recorder has of every topic.
RECORDED = "_recorded"
#: Each node's answer to the roll call.
READY = "_ready"
#: What the adapter has sent to the actuators, and on whose behalf.
SENT = "_sent"
UNRECORDED = {SENT: "pcac_autopilot/msg/Applied", "/tf": "tf2_msgs/msg/TFMessage"}

#: How many steps a simulation may run ahead of its recorder. Its publishers keep that many for
#: late joiners, and `ros2 topic echo` begins with the oldest, so they are few.
WINDOW = 4
#: The depth of a subscription, and of a publisher that keeps nothing for late joiners.
QUEUE = 64
#: The topics that are not sent every step, and how many of their messages are kept.
KEPT = {"scenario": 1, "handover": 1, RECORDED: 1, READY: 1, "events": 256, "/tf_static": QUEUE}


def transient_local_qos(topic: str) -> QoSProfile:
    """Reliable, and kept for late joiners. Subscribers of either durability can hear it."""
    return QoSProfile(depth=KEPT.get(topic, WINDOW), durability=DurabilityPolicy.TRANSIENT_LOCAL)


def real_time_qos(topic: str) -> QoSProfile:
    """For an aircraft that does not wait: past steps are of no use, and keeping them costs time."""
    return transient_local_qos(topic) if topic in KEPT else QoSProfile(depth=QUEUE)


def subscriber_qos(topic: str, external: bool) -> QoSProfile:
    """Volatile wherever a user's node may publish too, since a plain publisher is."""
    if topic in KEPT or external or topic.startswith(("loops/", "/")) or topic == "odom":
        return real_time_qos(topic)
    return QoSProfile(depth=QUEUE, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def copy_of(topic: str) -> str:
    """Where the node that takes an operator's topic passes it on to the recorder."""
    return f"_{topic}"


def wire_name(topic: str, namespace: str) -> str:
    """Simulations in lockstep each have their own time, so only an unnamed one gets /clock."""
    return "clock" if topic == "/clock" and namespace != "/" else topic


@cache
def message_class(type_name: str) -> Any:
    """None for a type whose package is not installed, as tf2_msgs may not be."""
    package, _, name = type_name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except ModuleNotFoundError:
        if package not in ("tf2_msgs", "actuator_msgs"):
            raise
        return None
