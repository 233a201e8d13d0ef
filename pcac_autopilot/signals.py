"""What is measured, wanted and moved on an aircraft. All SI, with angles in radians."""

import math
from dataclasses import dataclass

GRAVITY = 9.80665  # m/s2
USUAL_STALL_DEG = 15.0  # of the angle of attack, for an aircraft whose file gives none

SIGNALS = (
    "altitude",
    "climb_rate",
    "airspeed",
    "alpha",
    "pitch",
    "bank",
    "heading",
    "roll_rate",
    "pitch_rate",
    "yaw_rate",
    "forward_accel",
    "lateral_accel",
)
POSITION = ("north", "east", "north_speed", "east_speed")
#: All that a sample has but its time, in its order.
MEASURED = (*SIGNALS, *POSITION, "height")
SURFACES = ("elevator", "aileron", "rudder")
CONTROLS = (*SURFACES, "throttle")

#: Held in radians, typed and plotted in degrees.
ANGULAR = frozenset(
    {"alpha", "pitch", "bank", "heading", "roll_rate", "pitch_rate", "yaw_rate", "turn_rate"}
)


@dataclass(frozen=True, slots=True)
class AircraftState:
    """One sample of the aircraft. NaN stands for a signal that was not measured."""

    time: float  # s
    altitude: float = math.nan  # m, up
    climb_rate: float = math.nan  # m/s, up
    airspeed: float = math.nan  # m/s
    alpha: float = math.nan  # rad, angle of attack
    pitch: float = math.nan  # rad, nose up
    bank: float = math.nan  # rad, right wing down
    heading: float = math.nan  # rad, clockwise from north, on any turn of the circle
    roll_rate: float = math.nan  # rad/s, body axes
    pitch_rate: float = math.nan  # rad/s, body axes
    yaw_rate: float = math.nan  # rad/s, body axes
    forward_accel: float = math.nan  # m/s2, as a body-fixed accelerometer reads it
    lateral_accel: float = math.nan  # m/s2, likewise, to the right
    north: float = math.nan  # m from the origin
    east: float = math.nan  # m from the origin
    north_speed: float = math.nan  # m/s over the ground
    east_speed: float = math.nan  # m/s over the ground
    height: float = math.nan  # m above the ground, from a rangefinder


@dataclass(frozen=True, slots=True)
class Command:
    """What the autopilot is to hold. The rates are feed-forward for a moving command."""

    altitude: float  # m
    heading: float  # rad, clockwise from north
    airspeed: float  # m/s
    climb_rate: float = 0.0  # m/s
    turn_rate: float = 0.0  # rad/s


@dataclass(frozen=True, slots=True)
class Controls:
    """Surfaces as stick fractions in [-1, 1] (radians in the paper's loops); throttle in [0, 1]."""

    elevator: float = 0.0
    aileron: float = 0.0
    rudder: float = 0.0
    throttle: float = 0.0


def wrap_angle(angle: float) -> float:
    """The same direction, in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi
