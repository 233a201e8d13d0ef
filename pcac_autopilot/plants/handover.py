"""The state and the controls in which the aircraft is handed over."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import model_validator

from ..files.schema import KeyMistake, Section
from ..signals import CONTROLS, SURFACES
from .airframe import Airframe, Positions
from .disturbances.config import Fault, Reversed
from .disturbances.wiring import Matrix
from .draws import Drawn, Within, draw_each

#: The keys of an offset that a stall or a spiral decides.
_SET_BY = {
    "stall_deg": ("airspeed", "airspeed_percent", "alpha_deg", "spiral_bank_deg"),
    "spiral_bank_deg": ("alpha_deg", "pitch_rate_deg_s", "bank_deg"),
}


class Offset(Section):
    """How far from trim the flight starts. At exact trim the paper's loops learn nothing.

    Each is a number, or [low, high] for a uniform draw from the seed.
    """

    airspeed: Annotated[Drawn, Within(-100, 100)] = 0.0
    """m/s."""
    airspeed_percent: Annotated[Drawn | None, Within(-90, 200)] = None
    """Of the trim speed, in place of `airspeed`: 40 is 1.4 times as fast."""
    alpha_deg: Annotated[Drawn, Within(-45, 45)] = 0.0
    """Angle of attack."""
    pitch_deg: Annotated[Drawn, Within(-45, 45)] = 0.0
    """Pitch angle."""
    pitch_rate_deg_s: Annotated[Drawn, Within(-180, 180)] = 0.0
    """Pitch rate."""
    bank_deg: Annotated[Drawn, Within(-80, 80)] = 0.0
    """Bank angle."""
    stall_deg: Annotated[Drawn | None, Within(0, 20)] = None
    """Starts stalled, this far past the angle of the greatest lift: at the stall speed, with the
    stick held back. `pitch_deg` then tilts the flight path. Needs a JSBSim aircraft."""
    spiral_bank_deg: Annotated[Drawn | None, Within(10, 75)] = None
    """Starts turning at this bank, to a side drawn from the seed, with the lift and the elevator
    that hold the turn. `pitch_deg` and the airspeed make it a dive. Needs a JSBSim aircraft."""

    @model_validator(mode="after")
    def _each_is_set_once(self) -> "Offset":
        if self.airspeed and self.airspeed_percent is not None:
            raise KeyMistake("airspeed_percent", "repeats `airspeed`; keep one of them")
        for upset, keys in _SET_BY.items():
            for key in keys:
                if getattr(self, upset) is not None and getattr(self, key):
                    raise KeyMistake(key, f"cannot go with `{upset}`, which sets it; remove one")
        return self


class Mistrim(Section):
    """How far from trim each control is at the hand-over, in fractions of full stick or throttle.

    Each is a number, or [low, high] for a uniform draw from the seed.
    """

    elevator: Annotated[Drawn, Within(-2, 2)] = 0.0
    """It stops at the end of its travel, as the others do."""
    aileron: Annotated[Drawn, Within(-2, 2)] = 0.0
    """Added to its trim."""
    rudder: Annotated[Drawn, Within(-2, 2)] = 0.0
    """Added to its trim."""
    throttle: Annotated[Drawn, Within(-1, 1)] = 0.0
    """Added to its trim."""


class Upset(NamedTuple):
    """An offset once it is drawn."""

    airspeed: float = 0.0  # m/s
    airspeed_percent: float = 0.0
    alpha_deg: float = 0.0
    pitch_deg: float = 0.0
    pitch_rate_deg_s: float = 0.0
    bank_deg: float = 0.0
    turn_rate: float = 0.0  # rad/s about the vertical; only a spiral has one

    def extra_speed(self, trim_speed: float) -> float:
        return self.airspeed + trim_speed * self.airspeed_percent / 100


def draw_upset(offset: Offset, seed: int) -> Upset:
    values = [getattr(offset, name) or 0.0 for name in Upset._fields if name != "turn_rate"]
    return Upset(*draw_each(values, seed, "offset"))


def holding_controls(
    airframe: Airframe, wiring: Matrix | None, faults: Sequence[Fault]
) -> Positions:
    """The channels that put the surfaces where the airframe starts with them, or nearest to it.

    Whoever pulled the aircraft into a stall did so through its wiring, reversed channels included.
    """
    trim, travel = np.array(airframe.trim), np.array(airframe.travel)
    moves = ((airframe.held - trim) / travel)[:3]
    if not moves.any():
        return [*airframe.trim[:3], airframe.held[3]]
    effect = np.array(wiring or np.eye(3), dtype=float)
    for fault in faults:
        if isinstance(fault, Reversed) and fault.time == 0:
            effect[:, SURFACES.index(fault.surface)] *= -1
    channels = trim + np.append(np.linalg.pinv(effect) @ moves, 0.0) * travel
    return list(channels.clip(-travel, travel).tolist())


def handover_controls(
    mistrim: Mistrim | None, holding: Positions, travels: Positions, seed: int
) -> Positions:
    if mistrim is None:
        return holding
    shares = draw_each([getattr(mistrim, name) for name in CONTROLS], seed, "mistrim")
    *surfaces, throttle = (
        min(max(held + share * travel, -travel), travel)
        for held, share, travel in zip(holding, shares, travels, strict=True)
    )
    return [*surfaces, max(throttle, 0.0)]
