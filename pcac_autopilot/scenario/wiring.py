"""Which loops and topics a scenario has. Both engines and the bag take them from here."""

from ..events import LOOP_PREFIX as LOOP_PREFIX
from ..vehicles.odometry.config import ExternalPlant
from .config import Scenario

_OURS = "pcac_autopilot/msg/"
OPERATOR_TOPICS = {"setpoint": _OURS + "Setpoint", "pilot": _OURS + "Controls"}
ACTUATORS = "actuator_msgs/msg/Actuators"
_FLOAT = "std_msgs/msg/Float64"
_INPUT_TYPES = {
    "odometry": "nav_msgs/msg/Odometry",
    "imu": "sensor_msgs/msg/Imu",
    "airspeed": _FLOAT,
    "navsat": "sensor_msgs/msg/NavSatFix",
    "range": "sensor_msgs/msg/Range",
}


def loop_controls(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """The controls that each loop drives, by loop name."""
    if scenario.autopilot is not None:
        fitted = set(scenario.plant.controls)  # a flying wing has no rudder, a glider no throttle
        return {name: own for name, own in scenario.autopilot.loops.items() if fitted >= set(own)}
    return {name: loop.inputs for name, loop in (scenario.loops or {}).items()}


def loop_names(scenario: Scenario) -> tuple[str, ...]:
    return tuple(loop_controls(scenario))


def plant_program(scenario: Scenario) -> str:
    """The node that gives the state."""
    return "mavlink" if scenario.mavlink else "adapter" if scenario.external else "plant"


def loop_inputs(scenario: Scenario) -> tuple[str, ...]:
    """The topics that a loop's `step` takes, in the order of its arguments."""
    if scenario.autopilot is not None:
        return ("reference", "applied")
    return ("state", "command", "applied")


def request_topic(loop: str) -> str:
    return f"loops/{loop}/request"


def status_topic(loop: str) -> str:
    return f"loops/{loop}/status"


def topics(scenario: Scenario) -> dict[str, str]:
    """The ROS type of every recorded topic. Names are relative, to follow a namespace."""
    found = {
        "scenario": "std_msgs/msg/String",
        "handover": _OURS + "Controls",
        "state": _OURS + "AircraftState",
        "command": _OURS + "Targets",
        "applied": _OURS + "Applied",
        "events": _OURS + "Event",
    }
    if scenario.autopilot is not None:
        found["reference"] = _OURS + "Reference"
    for loop in loop_names(scenario):
        found[request_topic(loop)] = _OURS + "Request"
        found[status_topic(loop)] = _OURS + "LoopStatus"
    if not scenario.external:
        found["truth"] = _OURS + "AircraftState"
        found["odom"] = "nav_msgs/msg/Odometry"
        found["/tf"] = "tf2_msgs/msg/TFMessage"
        found["/clock"] = "rosgraph_msgs/msg/Clock"
    return found


def raw_topics(scenario: Scenario) -> dict[str, str]:
    """What else an external flight records: its aircraft's own topics, and its operator's."""
    if not scenario.external:
        return {}
    found = dict.fromkeys(("/tf", "/tf_static"), "tf2_msgs/msg/TFMessage")
    if isinstance(plant := scenario.plant, ExternalPlant):
        found |= {topic: _INPUT_TYPES[key] for key, topic in plant.inputs.items()}
        found |= {output.topic: ACTUATORS if output.array else _FLOAT for output in plant.outputs}
    return found | OPERATOR_TOPICS | {"/diagnostics": "diagnostic_msgs/msg/DiagnosticArray"}
