"""The nodes of a scenario. `pcac fly` and the launch files both start this list."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ...errors import InputError
from ...events import LOOP_PREFIX
from ..runtime.board import COMPOSED
from .outline import Outline

_NAMESPACE = re.compile(r"([A-Za-z]\w*(/[A-Za-z]\w*)*)?", re.ASCII)
_MAX_NAMESPACE = 100


@dataclass(frozen=True)
class NodeSpec:
    """One process."""

    name: str
    program: str

    @property
    def node_name(self) -> str | None:
        """None for the composed nodes, which name themselves."""
        return None if self.program == COMPOSED else self.name

    @property
    def holds_plant(self) -> bool:
        return self.name in ("plant", "adapter", COMPOSED)


def node_list(
    outline: Outline, record: bool = True, compose: bool = False, without: Collection[str] = ()
) -> list[NodeSpec]:
    """The slowest to start come first. The last is the one whose exit ends the run."""
    loops = [NodeSpec(LOOP_PREFIX + name, "loop") for name in outline.loops if name not in without]
    others = [
        NodeSpec(name, name) for name in ["guidance"] * outline.guided + ["commands", "saturation"]
    ]
    plant = NodeSpec("adapter" if outline.external else "plant", outline.plant_program)
    nodes = [NodeSpec(COMPOSED, COMPOSED)] if compose else [*loops, *others, plant]
    return nodes + [NodeSpec("recorder", "recorder")] * record


def loops_left_out(outline: Outline, typed: Iterable[str]) -> list[str]:
    """Each text may list several, and a loop may be named as its node is."""
    names = []
    for word in re.findall(r"[^\s,;\[\]'\"]+", " ".join(typed)):
        name = word if word in outline.loops else word.removeprefix(LOOP_PREFIX)
        if name not in outline.loops:
            raise InputError(
                f"{outline.name} has no loop '{word}' to leave out; "
                f"use any of: {', '.join(outline.loops)}"
            )
        names.append(name)
    return names


def clean_namespace(namespace: str) -> str:
    """With one slash in front and none behind."""
    name = namespace.strip().strip("/")
    if not _NAMESPACE.fullmatch(name) or "__" in name or len(name) > _MAX_NAMESPACE:
        raise InputError(
            f"'{namespace}' cannot be a ROS namespace; use up to {_MAX_NAMESPACE} plain letters, "
            "digits and single underscores, starting with a letter, as in uav1 or fleet/uav1"
        )
    return f"/{name}"
