"""What guidance hands to the loops."""

import math
from dataclasses import dataclass, field

from ..records import Phase
from ..signals import CONTROLS, AircraftState, Controls

AXES = ("pitch", "roll", "yaw")
PITCH, ROLL, YAW = range(len(AXES))


@dataclass(slots=True)
class AxisModel:
    """What is known of one axis. msg/AxisModel.msg describes the fields."""

    effects: tuple[float, ...] = ()
    spreads: tuple[float, ...] = ()
    mix: tuple[float, ...] = ()
    gain: float = 0.0
    uncertainty: float = math.inf
    damping: float = 0.0
    stiffness: float = 0.0
    delay: float = 0.0
    lag: float = 0.0
    slew_rate: float = 0.0
    backlash: float = 0.0
    airspeed: float = math.nan
    learning: float = 0.0


UNKNOWN = AxisModel()


@dataclass(slots=True)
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
    pitch_axis: AxisModel = field(default_factory=lambda: UNKNOWN)
    roll_axis: AxisModel = field(default_factory=lambda: UNKNOWN)
    yaw_axis: AxisModel = field(default_factory=lambda: UNKNOWN)
    measured: tuple[bool, ...] = ()
    probes: tuple[float, ...] = ()
    backoffs: tuple[float, ...] = ()
    phases: tuple[Phase, ...] = ()
    max_pitch: float = math.inf
    max_bank: float = math.inf
    sticks: tuple[float, ...] = ()
    may_learn: bool = True
    engaged: bool = True
    controls: Controls = field(default_factory=Controls)
    fastest_roll: float = math.nan
    steepest_bank: float = math.inf
    engine_is_dead: bool = False

    def stick(self, control: str) -> float:
        """Where that control is to be, in place of its loop's plan; NaN if nowhere."""
        return self.sticks[CONTROLS.index(control)] if self.sticks else math.nan
