"""The one place that converts between flight conventions and the frames of REP 103.

Standard ROS messages have a world frame of east, north, up (ENU) and a body frame of forward,
left, up (FLU). Our signals have heading from north, pitch nose-up and body rates about forward,
right, down.
"""

import math
from dataclasses import dataclass

from .signals import AircraftState, wrap_angle

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w

WORLD_FRAME = "odom"
BODY_FRAME = "base_link"


@dataclass(frozen=True, slots=True)
class Odometry:
    """What a nav_msgs/Odometry says, as plain tuples."""

    position: Vector  # m, ENU
    orientation: Quaternion  # turns FLU into ENU
    linear: Vector  # m/s over the ground, FLU
    angular: Vector  # rad/s, FLU


def to_odometry(state: AircraftState) -> Odometry:
    """A signal that the aircraft does not have counts as zero, as viewers cannot draw NaN."""
    heading, climb_rate = _known(state.heading), _known(state.climb_rate)
    orientation = to_quaternion(_known(state.bank), _known(state.pitch), heading)
    east_speed, north_speed = state.east_speed, state.north_speed
    if not math.isfinite(east_speed + north_speed):
        airspeed = _known(state.airspeed)
        speed = math.sqrt(max(airspeed * airspeed - climb_rate * climb_rate, 0.0))
        east_speed, north_speed = speed * math.sin(heading), speed * math.cos(heading)
    return Odometry(
        (_known(state.east), _known(state.north), _known(state.altitude)),
        orientation,
        to_body(orientation, (east_speed, north_speed, climb_rate)),
        flip((_known(state.roll_rate), _known(state.pitch_rate), _known(state.yaw_rate))),
    )


def from_odometry(
    odometry: Odometry, time: float, specific_force: Vector = (math.nan, math.nan, math.nan)
) -> AircraftState:
    """The signals in still air. `specific_force` is what an FLU accelerometer reads."""
    bank, pitch, heading = to_angles(odometry.orientation)
    east, north, altitude = odometry.position
    east_speed, north_speed, climb_rate = to_world(odometry.orientation, odometry.linear)
    forward, _, down = flip(odometry.linear)
    roll_rate, pitch_rate, yaw_rate = flip(odometry.angular)
    forward_accel, lateral_accel, _ = flip(specific_force)
    return AircraftState(
        time=time,
        altitude=altitude,
        climb_rate=climb_rate,
        airspeed=math.hypot(*odometry.linear),
        alpha=math.atan2(down, forward),
        pitch=pitch,
        bank=bank,
        heading=heading,
        roll_rate=roll_rate,
        pitch_rate=pitch_rate,
        yaw_rate=yaw_rate,
        forward_accel=forward_accel,
        lateral_accel=lateral_accel,
        north=north,
        east=east,
        north_speed=north_speed,
        east_speed=east_speed,
    )


def flip(vector: Vector) -> Vector:
    """From forward, left, up to forward, right, down, or back."""
    return vector[0], -vector[1], -vector[2]


def to_quaternion(bank: float, pitch: float, heading: float) -> Quaternion:
    half_roll, half_pitch, half_yaw = bank / 2, -pitch / 2, math.pi / 4 - heading / 2
    cr, sr = math.cos(half_roll), math.sin(half_roll)
    cp, sp = math.cos(half_pitch), math.sin(half_pitch)
    cy, sy = math.cos(half_yaw), math.sin(half_yaw)
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def to_angles(orientation: Quaternion) -> Vector:
    """Bank, pitch and heading of a unit quaternion; heading is in [-pi, pi)."""
    x, y, z, w = orientation
    bank = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    pitch = math.asin(max(-1.0, min(1.0, 2 * (z * x - w * y))))
    yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return bank, pitch, wrap_angle(math.pi / 2 - yaw)


def to_world(orientation: Quaternion, vector: Vector) -> Vector:
    """An FLU vector in ENU."""
    x, y, z, w = orientation
    a, b, c = vector
    tx, ty, tz = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


def to_body(orientation: Quaternion, vector: Vector) -> Vector:
    """An ENU vector in FLU."""
    x, y, z, w = orientation
    return to_world((-x, -y, -z, w), vector)


def turned(orientation: Quaternion, angular: Vector, duration: float) -> Quaternion:
    """The orientation after turning at a steady FLU rate."""
    rate = math.hypot(*angular)
    if rate == 0.0:
        return orientation
    x, y, z, w = orientation
    scale, d = math.sin(rate * duration / 2) / rate, math.cos(rate * duration / 2)
    a, b, c = (scale * part for part in angular)
    return (
        w * a + x * d + y * c - z * b,
        w * b - x * c + y * d + z * a,
        w * c + x * b - y * a + z * d,
        w * d - x * a - y * b - z * c,
    )


def _known(value: float) -> float:
    return value if math.isfinite(value) else 0.0
