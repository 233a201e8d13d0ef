"""What a flight model offers to the plant that adds actuators, faults and sensors to it."""

from collections.abc import Sequence
from typing import Protocol

FOOT = 0.3048  # m

#: Elevator, aileron, rudder and throttle, in the airframe's own units.
Positions = Sequence[float]


class Airframe(Protocol):
    trim: Positions
    held: Positions  # at the start, before any mistrim: the trim, except in a stall or a spiral
    travel: Positions  # what full stick, and full throttle, are in its own units
    substeps: int  # integration steps in a sample time
    engines: int

    @property
    def height(self) -> float:
        """m, of its lowest wheel above the ground. NaN in a flight that uses no runway."""

    def fly(self, path: Sequence[Positions]) -> None:
        """Flies one sample time, given where the controls are in each substep."""

    def sample(self) -> list[float]:
        """The true values of SIGNALS, then of POSITION; NaN for those that it lacks."""

    def ice(self, lift_loss: float, drag_rise: float) -> None:
        """From now on, loses one fraction of its lift and adds another to its drag."""

    def stop_engine(self, engine: int) -> None:
        """From now on, that engine gives no power."""

    def close(self) -> None:
        """Frees what it holds."""
