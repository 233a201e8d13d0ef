"""What guidance hands to the loops."""

import math
from dataclasses import dataclass

from ..signals import AircraftState


@dataclass(frozen=True, slots=True)
class Reference:
    """The filtered state and the loops' references. msg/Reference.msg describes the fields."""

    state: AircraftState
    usable: bool = False
    fresh: bool = False
    restarted: bool = False
    pitch: float = math.nan
    bank: float = math.nan
    yaw_rate: float = math.nan
    airspeed: float = math.nan
    airspeed_error: float = math.nan
    forward_accel: float = math.nan
    climb_rate: float = math.nan
    turn_rate: float = math.nan
    underspeed: bool = False
