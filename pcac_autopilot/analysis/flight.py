"""A recorded flight as arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ..autopilot.reference import Reference
from ..control.arx import ArxModel
from ..errors import InputError
from ..events import Outcome
from ..records import Flags, Floats

if TYPE_CHECKING:
    from scipy.signal import StateSpace


class TimedEvent(NamedTuple):
    time: float  # s
    kind: str
    source: str
    text: str


class Progress(NamedTuple):
    """Along a route, a row a step."""

    waypoint: NDArray[np.int64]  # the one that is flown to, from 0; -1 for none
    circling: Flags
    cross_track: Floats  # m


@dataclass(frozen=True, eq=False)
class LoopLog:
    """One loop's internals, a row for each status that it published. Angles are in degrees."""

    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    order: int
    sample_time: float  # s, of the model
    time: Floats
    phase: NDArray[np.object_]
    theta: Floats
    identification_error: Floats
    forgetting_factor: Floats
    solver_failures: NDArray[np.int64]  # so far
    step_time: Floats  # s
    revision: int = 1  # of the control law

    def system(self, time: float | None = None) -> "StateSpace":
        """The model as it stood at that time, by default the last, as a `scipy.signal` system."""
        if time is not None and not time >= self.time[0]:
            raise InputError(f"this loop has no model at {time} s; it begins at {self.time[0]:g} s")
        row = -1 if time is None else self.time.searchsorted(time + 1e-9) - 1
        sizes = self.order, len(self.outputs), len(self.inputs)
        return ArxModel.system_of(self.theta[row], *sizes, self.sample_time)


@dataclass(frozen=True, eq=False, repr=False)
class Flight(Mapping[str, Floats]):
    """Maps a column's name to its values: SI, in radians, a row a step, and NaN where unknown."""

    name: str
    namespace: str
    scenario: dict[str, Any]  # as resolved for the flight; empty if the bag lacks it
    sample_time: float
    stick: bool  # whether surfaces are fractions of full stick, and not radians
    step: NDArray[np.int64]
    loops: dict[str, LoopLog]
    events: list[TimedEvent]
    notes: list[str]  # what the bag lacks
    columns: dict[str, Floats]
    flags: dict[str, Flags] = field(default_factory=dict)
    limits: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    effects: dict[str, Floats] = field(default_factory=dict)  # by axis: its row of B at each step
    reference: Reference | None = None  # guidance's last usable one
    #: The mode at each step; empty text where the bag has none.
    modes: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))
    progress: Progress | None = None

    __eq__ = object.__eq__  # Mapping's would compare arrays
    __hash__ = object.__hash__

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    def __repr__(self) -> str:
        return f"<Flight {self.name!r}: {len(self.step)} steps of {', '.join(self)}>"

    @property
    def time(self) -> Floats:
        """s since the flight's first step. Unlike the aircraft's clock, it never goes back."""
        return self.columns["time"]

    @property
    def commanded(self) -> list[str]:
        commands = (name for name in self if name.endswith("_cmd"))
        return [name.removesuffix("_cmd") for name in commands if np.isfinite(self[name]).any()]

    @property
    def ending(self) -> TimedEvent | None:
        """None if the recording stops before the flight does."""
        return next((e for e in reversed(self.events) if e.kind in get_args(Outcome)), None)

    def true(self, signal: str) -> Floats:
        """The simulation's true value where the bag has one, and else the measured."""
        true = self.columns.get(f"{signal}_true")
        return self.columns[signal] if true is None else true

    def in_modes(self, *modes: str) -> Flags:
        if len(self.modes) != len(self.step):
            return np.zeros(len(self.step), bool)
        return np.isin(self.modes, modes)
