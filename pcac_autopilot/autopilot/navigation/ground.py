"""What the take-off and the landing share."""

import cmath
import math
from dataclasses import dataclass

from ...signals import AircraftState, wrap_angle
from ..estimation.filters import clip, first
from ..estimation.screening import ALTITUDE, ANGLE
from ..timing import SAMPLE_TIME
from .paths import Line
from .position import Position


@dataclass(frozen=True)
class GroundTuning:
    at_rest: float = 1.0  # m/s
    standing_height: float = 5.0  # m, above which a rangefinder says that it hangs in a headwind
    hovering: float = 8.0  # m/s of airspeed, from which it may do so for all that is known
    safe_height: float = 30.0  # m, under which nothing is probed
    safe_time: float = 1.0  # s of flight, if that is more
    look_ahead: float = 4.0  # s, to the point on the centre line that it rolls towards
    least_look_ahead: float = 15.0  # m
    most_swerve: float = math.radians(10.0)
    tracking_speed: float = 5.0  # m/s, from which the ground track has a direction
    most_slip: float = math.radians(20.0)
    slip_time: float = 3.0  # s


TUNING = GroundTuning()


def at_rest(state: AircraftState) -> bool:
    """False wherever that is not known."""
    speed = first(math.hypot(state.north_speed, state.east_speed), state.airspeed)
    if state.height > TUNING.standing_height or abs(state.climb_rate) > TUNING.at_rest:
        return False
    may_hover = state.airspeed > TUNING.hovering and math.isnan(state.height)
    return speed < TUNING.at_rest and not may_hover


def is_sensed(state: AircraftState) -> bool:
    """Whether a raw sample has an altitude and an attitude that can be true."""
    angles = abs(state.heading) + abs(state.pitch) + abs(state.bank)
    return abs(state.altitude) < ALTITUDE.highest and angles < ANGLE.highest


def safe_height(airspeed: float) -> float:
    return max(TUNING.safe_height, TUNING.safe_time * airspeed)


class Rolling:
    """Steers along a runway."""

    def __init__(self, runway: Line, position: Position) -> None:
        self.runway, self._position = runway, position
        self._slip = 0.0  # rad

    def heading(self, measured: float) -> float:
        """Tyres slip, and compasses err. So the heading is corrected by the track that it gives."""
        position, speed = self._position, abs(self._position.velocity)
        slip = wrap_angle(measured - cmath.phase(position.velocity))
        if speed > TUNING.tracking_speed and abs(slip) < TUNING.most_slip and not position.fault:
            self._slip += SAMPLE_TIME / TUNING.slip_time * (slip - self._slip)
        look_ahead = max(TUNING.look_ahead * speed, TUNING.least_look_ahead)
        offset = 0.0 if position.fault else self.runway.track(position.place).offset
        swerve = clip(offset / look_ahead, -TUNING.most_swerve, TUNING.most_swerve)
        return cmath.phase(self.runway.direction) - swerve + self._slip
