"""The take-off: along the runway or from the hand, and straight ahead to a safe height."""

import cmath
import math
from dataclasses import dataclass

from ...records import Law, Navigation
from ...signals import AircraftState, Command, wrap_angle
from ..estimation.filters import LIFT_ANGLE, clip, first
from ..guidance.envelope import HIGHEST_ALPHA
from ..timing import SAMPLE_TIME
from .ground import Rolling, at_rest, is_sensed, safe_height
from .paths import Line
from .performance import Performance
from .position import Position
from .route_config import TakeoffConfig
from .steering import Steering


@dataclass(frozen=True)
class TakeoffTuning:
    rolling: float = 3.0  # m/s, below which no surface has an effect
    thrown: float = 4.0  # m/s over the ground, which nobody walks at
    same_runway: float = math.radians(5.0)  # from the landing's heading, which then counts
    smoothing_time: float = 0.3  # s, of the sensors
    lift_off_height: float = 0.6  # m
    lift_off_climb: float = 0.4  # m/s
    # The nose is raised to an angle of attack that stalls no wing. It goes higher only as the
    # acceleration fades, for an aircraft that needs it to fly at all.
    first_alpha: float = math.radians(5.0)
    faded: float = 0.35  # of the best acceleration
    raising_rate: float = math.radians(1.0)  # rad/s
    acceleration_time: float = 1.0  # s
    cruise_alpha: float = math.radians(2.0)  # it cruises as much faster as brings alpha to this
    cruise_ratios: tuple[float, float] = (1.0, 1.4)  # over the airspeed at lift-off
    # An overpowered aircraft must not be handed over at twice its speed. The throttle eases from
    # the first of these multiples of the lift-off speed, and is closed at the second.
    easing: tuple[float, float] = (1.15, 1.55)
    overshoot: float = 5.0  # m above its altitude that is commanded, so that it is passed
    upset: float = math.radians(35.0)  # of bank or pitch error: the signs must be wrong
    # It is given up when the aircraft has gained no speed for this long, or veers off.
    patience: float = 15.0  # s
    least_gain: float = 0.5  # m/s in that time
    veering: float = math.radians(60.0)


TUNING = TakeoffTuning()


class Takeoff:
    """Near the ground it asks for the fixed law, as nothing is known yet but the signs."""

    _steered: Rolling

    def __init__(
        self,
        config: TakeoffConfig,
        position: Position,
        steering: Steering,
        known: Performance,
        landing_runway: Line | None,
    ) -> None:
        self._config, self._position, self._steering = config, position, steering
        self._performance, self._landing_runway = known, landing_runway
        self.airborne = self.done = self._fixed = False
        self.rejection: str | None = None
        self.altitude = math.nan
        """m, to which it climbs."""
        self._runway: Line | None = None
        self._rolling = False
        self._ground = self._range_at_rest = self._lift_off_speed = math.nan
        self._height = self._climb_rate = self._airspeed = self._lagged_speed = 0.0
        self._alpha, self._best_acceleration = TUNING.first_alpha, 0.0
        self._fastest = self._stalled = 0.0  # m/s; s since it rose

    def step(self, state: AircraftState) -> tuple[Command, Navigation]:
        if self.airborne and not is_sensed(state):
            state = self._performance.state
        sensed = is_sensed(state)
        if sensed and not self._rolling:
            self._wait(state)
        if not (sensed and self._rolling and self._runway):
            idle = Navigation("takeoff", law="ground", throttle=0.0, pitch=0.0, may_probe=False)
            return Command(state.altitude, state.heading, math.nan), idle
        self._measure(state)
        if not self.airborne:
            self._roll(state, self._runway)
        return self._climb(state, self._runway)

    def _wait(self, state: AircraftState) -> None:
        """Until the controls are ours, or until the throw."""
        if self._runway is None or at_rest(state):
            direction, stated = cmath.rect(1.0, state.heading), self._landing_runway
            # A compass is a degree or so out, which is many metres at the end of a long roll.
            for way in (stated.direction, -stated.direction) if stated else ():
                direction = (
                    way if abs(cmath.phase(way / direction)) < TUNING.same_runway else direction
                )
            self._runway = Line(self._position.place, direction)
            self._steered = Rolling(self._runway, self._position)
            self._ground, self._range_at_rest = state.altitude, state.height
            self._alpha = clip(state.pitch, TUNING.first_alpha, HIGHEST_ALPHA)
        thrown = first(math.hypot(state.north_speed, state.east_speed), state.airspeed)
        by_hand = self._config.launch == "hand"
        self._rolling = self._performance.engaged and (not by_hand or thrown > TUNING.thrown)
        if self._rolling:
            self._airspeed = self._lagged_speed = first(state.airspeed, 0.0)
            self._fixed, self.airborne = True, by_hand
            self._alpha = TUNING.first_alpha if by_hand else self._alpha

    def _measure(self, state: AircraftState) -> None:
        gain = SAMPLE_TIME / TUNING.smoothing_time
        height = first(state.height - self._range_at_rest, state.altitude - self._ground)
        climb_rate = first(state.climb_rate, (height - self._height) / TUNING.smoothing_time)
        self._height += gain * (height - self._height)
        self._climb_rate += gain * (climb_rate - self._climb_rate)
        self._airspeed += gain * (
            first(state.airspeed, abs(self._position.velocity)) - self._airspeed
        )
        rising = self._height > TUNING.lift_off_height and self._climb_rate > TUNING.lift_off_climb
        if rising and self._airspeed > TUNING.rolling and math.isnan(self._lift_off_speed):
            self.airborne, self._lift_off_speed = True, self._airspeed
            spare = max(state.pitch - self._climb_rate / self._airspeed - TUNING.cruise_alpha, 0.0)
            ratio = clip(math.sqrt(1.0 + spare / LIFT_ANGLE), *TUNING.cruise_ratios)
            self._performance.cruise = max(ratio * self._airspeed, self._config.airspeed or 0.0)

    def _roll(self, state: AircraftState, runway: Line) -> None:
        acceleration = (self._airspeed - self._lagged_speed) / TUNING.acceleration_time
        self._lagged_speed += SAMPLE_TIME * acceleration
        self._best_acceleration = max(self._best_acceleration, acceleration)
        if acceleration < TUNING.faded * self._best_acceleration:
            self._alpha = min(self._alpha + SAMPLE_TIME * TUNING.raising_rate, HIGHEST_ALPHA)
        held_back = self._performance.throttle < self._config.throttle / 2  # by a pilot
        self._stalled = 0.0 if held_back else self._stalled + SAMPLE_TIME
        if self._airspeed > self._fastest + TUNING.least_gain:
            self._fastest, self._stalled = self._airspeed, 0.0
        if self._stalled > TUNING.patience:
            cause = (
                "does not move" if at_rest(state) else f"does not fly at {self._fastest:.0f} m/s"
            )
            self.rejection = f"the aircraft {cause}; check the throttle, and the elevator's sign"
        if abs(wrap_angle(state.heading - cmath.phase(runway.direction))) > TUNING.veering:
            self.rejection = "the aircraft has veered off the runway; check the rudder's sign"

    def _climb(self, state: AircraftState, runway: Line) -> tuple[Command, Navigation]:
        config, cruise = self._config, self._performance.cruise
        safe = self._ground + safe_height(self._airspeed)
        self.altitude = safe if config.altitude is None else config.altitude
        # An engine too weak for the set pitch gets a shallower climb, and not a stall.
        path = self._climb_rate / max(self._airspeed, TUNING.rolling)
        pitch = min(math.radians(config.pitch_deg), max(path, 0.0) + self._alpha)
        climbing = not math.isnan(self._lift_off_speed)
        upset = max(abs(state.bank), abs(state.pitch - pitch)) > TUNING.upset
        if self.airborne and (upset or (climbing and state.altitude > min(safe, self.altitude))):
            self._fixed = False
        fast_enough = self._airspeed >= (config.airspeed or 0.0)
        self.done = climbing and state.altitude >= self.altitude and fast_enough
        if self.airborne:
            heading, turn_rate = self._steering.follow(runway)
        else:
            heading, turn_rate = self._steered.heading(state.heading), 0.0
        command = Command(self.altitude + TUNING.overshoot, heading, cruise, 0.0, turn_rate)
        if not self._fixed:
            return command, Navigation("takeoff")
        law: Law = "climb" if self.airborne else "ground"
        return command, Navigation("takeoff", law, pitch, self._throttle(), may_probe=False)

    def _throttle(self) -> float:
        (start, end), wanted = TUNING.easing, self._config.airspeed or 0.0
        ratio = first(self._airspeed / max(self._lift_off_speed, wanted), 0.0)
        return self._config.throttle * clip((end - ratio) / (end - start), 0.0, 1.0)
