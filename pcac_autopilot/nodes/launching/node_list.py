"""The nodes of a scenario. `pcac fly` and the launch files both start this list."""

import re
from dataclasses import dataclass

from ...errors import InputError
from ...scenario import wiring
from ...scenario.config import Scenario

_NAMESPACE = re.compile(r"([A-Za-z]\w*(/[A-Za-z]\w*)*)?", re.ASCII)
_MAX_NAMESPACE = 100


@dataclass(frozen=True)
class NodeSpec:
    name: str
    program: str
    restarts: bool = False  # when it dies in flight; any other node's death ends the run


def node_list(scenario: Scenario, record: bool = True) -> list[NodeSpec]:
    """The slowest to start come first. The last is the one whose exit ends the run."""
    # A simulation can end, but an aircraft that is in the air needs its loops back.
    restarts = scenario.external
    nodes = [
        NodeSpec(wiring.LOOP_PREFIX + name, "loop", restarts)
        for name in wiring.loop_names(scenario)
    ]
    if scenario.autopilot is not None:
        nodes.append(NodeSpec("guidance", "guidance", restarts))
    others = ["commands", "saturation", "adapter" if scenario.external else "plant"]
    return nodes + [NodeSpec(name, name) for name in others + ["recorder"] * record]


def clean_namespace(namespace: str) -> str:
    """With one slash in front and none behind."""
    name = namespace.strip().strip("/")
    if not _NAMESPACE.fullmatch(name) or "__" in name or len(name) > _MAX_NAMESPACE:
        raise InputError(
            f"'{namespace}' cannot be a ROS namespace; use up to {_MAX_NAMESPACE} plain letters, "
            "digits and single underscores, starting with a letter, as in uav1 or fleet/uav1"
        )
    return f"/{name}"
