"""What blocks tell each other.

Each record has a message of the same name and fields in msg/, where the fields are described.
A message adds `header` and `step`.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from .events import Event as Event  # one of these records, kept apart for the launch files
from .signals import Controls

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Phase = Literal["learning", "tracking", "relearning", "failed"]
Law = Literal["learned", "ground", "climb"]
Mode = Literal[
    "takeoff", "command", "route", "hold", "return", "approach", "flare", "go_around", "landed"
]


@dataclass(frozen=True, slots=True)
class Navigation:
    """What navigation asks of guidance besides the command, and how far it has come."""

    mode: Mode = "command"
    law: Law = "learned"
    pitch: float = math.nan
    throttle: float = math.nan
    may_probe: bool = True
    may_learn: bool = True
    on_final: bool = False
    waypoint: int = 0
    circling: bool = False
    cross_track: float = math.nan


CRUISING = Navigation()


@dataclass(frozen=True, slots=True)
class Targets:
    """The commanded signals, now and for the steps of preview that the loops need."""

    names: tuple[str, ...]
    values: Floats  # flat; a row of len(names) a step, starting with this one
    navigation: Navigation = CRUISING

    def now(self, name: str) -> float:
        return float(self.values[self.names.index(name)])


@dataclass(slots=True)
class Request:
    """What one loop asks for the next step. No values: it has nothing to fly on."""

    controls: tuple[str, ...]
    values: tuple[float, ...]
    mix: tuple[float, ...] = ()
    move: float = 0.0


@dataclass(slots=True)
class Applied:
    """The controls held during one step, and how the saturation came to them."""

    controls: Controls
    requested: Controls
    lower: Controls
    upper: Controls
    engaged: bool = True
    failsafe: tuple[str, ...] = ()
    resets: int = 0


@dataclass(slots=True)
class LoopStatus:
    """One loop's internals after a step."""

    phase: Phase
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    order: int
    sample_time: float
    theta: Floats
    identification_error: Floats
    forgetting_factor: float
    solver_status: str
    solver_failures: int
    step_time: float = 0.0  # filled in by the engine, since blocks have no clock
    revision: int = 1


class Loop(Protocol):
    """A block that drives some of the controls."""

    def step(self, *inputs: Any) -> Request:
        """Takes one record of step k from each topic it is wired to; asks for step k + 1."""

    def status(self) -> LoopStatus:
        """The internals after the latest step."""
