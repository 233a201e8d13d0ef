"""How a scenario's topics travel: their message classes, records and quality of service."""

from functools import cache
from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from ...autopilot.reference import Reference
from ...records import Applied, Targets
from ...signals import AircraftState

RECORDS = {"state": AircraftState, "command": Targets, "applied": Applied, "reference": Reference}

#: The last step that the recorder has of every topic. The underscore hides it from ros2 tools.
RECORDED = "_recorded"
#: How many steps a simulation may run ahead of its recorder.
WINDOW = 50

_DEPTHS = {"scenario": 1, "handover": 1, RECORDED: 1, "events": 256}
_DEPTH = WINDOW + 14


def transient_local_qos(topic: str) -> QoSProfile:
    """Reliable, and kept for late joiners: so no node has to wait for discovery.

    A flight never gets further ahead of one of its nodes than this depth.
    """
    depth = _DEPTHS.get(topic, _DEPTH)
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def real_time_qos(topic: str) -> QoSProfile:
    """For an aircraft that does not wait: past steps are of no use, and keeping them costs time."""
    return transient_local_qos(topic) if topic in _DEPTHS else QoSProfile(depth=_DEPTH)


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
        if package != "tf2_msgs":
            raise
        return None
