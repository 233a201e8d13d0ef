"""Turns altitude, heading and airspeed commands into a pitch, a bank and an acceleration.

All of it is kinematics, scaled by the airspeed, so it needs no model of the aircraft.
"""

import math
from math import isnan

from ...signals import GRAVITY, wrap_angle
from ..config import AutopilotConfig
from ..estimation.filters import SMALL_ANGLE, clip, first, path_lag
from ..estimation.screening import CommandScreen, ScreenedCommand
from ..estimation.state import StateEstimator
from ..reference import Reference
from ..timing import FAST, SAMPLE_TIME
from .authority import ROLL_RATE, Authority
from .envelope import MARGIN, SpeedEnvelope

ALTITUDE_GAIN = 0.45  # 1/s
PATH_GAIN = 0.3  # plus 1 for each second by which the path lags the pitch
MAX_PATH_GAIN = 1.5
STEEPEST_CLIMB = 0.12  # of the airspeed
SLOPE_WITHOUT_AIRSPEED = 0.03  # of the airspeed
VERTICAL_ACCELERATION = 3.5  # m/s2
LEVEL_OFF_DECELERATION = 1.2  # m/s2
ENERGY_SHARE = 0.3  # of a flight-path error that is fed to the throttle
PATH_ERROR_DEADBAND = 0.02  # rad; beyond it, all of the error is fed
TRIM_SHARE = 0.17  # of the phugoid's frequency, at which the trim speed is sought with no elevator
PHUGOID_GAIN = 2.0  # on the airspeed error, since the throttle must then damp the phugoid
HEADING_GAIN = 0.25  # 1/s
MAX_BANK_PER_HEADING = 2.2
LEAD_BANK = 0.6  # rad: the heading is closed no faster than this can be rolled out
# Towards level wings and out of a dive, the references move this many times faster.
RECOVERY = 3.0
# Guidance stays this far inside the attitude limits, which the loops hold against gusts.
HEADROOM = 0.88
# A turn already begun goes on, unless the other way round is shorter by twice this.
REVERSAL_BAND = math.radians(25.0)


class OuterLoops:
    def __init__(
        self, config: AutopilotConfig, estimator: StateEstimator, commands: CommandScreen
    ) -> None:
        self._config = config
        self._altitude_gain = ALTITUDE_GAIN * config.pace("altitude")
        self._heading_pace = config.pace("heading")
        self._commands = commands
        self._estimator = estimator
        self._attitude, self._vertical = estimator.attitude, estimator.vertical
        self._speed, self._course = estimator.speed, estimator.course
        self._envelope = SpeedEnvelope(config, self._speed, self._vertical)
        self.altitude_error, self.authority = 0.0, Authority()
        self.reset_references()

    def reset_references(self) -> None:
        """Bumpless transfer: starts the shaped commands from the present state."""
        self._envelope.reset_references(self._speed, self._vertical)
        self._climb_rate = self._vertical.climb_rate
        self._bank = self._attitude.bank
        self.heading_error = self._trim_speed = 0.0
        # Held where there is no command.
        self._held = self._vertical.altitude, self._course.heading, self._speed.airspeed

    def set_limits(self, config: AutopilotConfig) -> None:
        self._config = config
        self._envelope.set_limits(config)

    def stay_near(self) -> None:
        """While someone else flies, keeps the shaped commands near the aircraft."""
        bank, climb_rate = self._attitude.bank, self._vertical.climb_rate
        reach = VERTICAL_ACCELERATION * FAST
        self._climb_rate = clip(self._climb_rate, climb_rate - reach, climb_rate + reach)
        self._bank = clip(self._bank, bank - ROLL_RATE * FAST, bank + ROLL_RATE * FAST)

    def steer(self, reference: Reference, throttle: float) -> None:
        """Fills in what the loops are to fly."""
        vertical, speed = self._vertical, self._speed
        commands, envelope, airspeed = self._commands, self._envelope, speed.mean
        command = self._held[2] if isnan(commands.airspeed) else commands.airspeed
        envelope.follow(command, self._attitude.pitch, throttle, speed, vertical)
        demand = self._climb_rate_demand(commands.altitude, airspeed)
        if self._estimator.has_airspeed:
            allowed = envelope.allowed_climb_rate(demand, speed)
            reference.airspeed_error = self._airspeed_error(airspeed)
            reference.underspeed = allowed < demand
        else:
            steepest = SLOPE_WITHOUT_AIRSPEED * airspeed
            allowed = clip(demand, -steepest, steepest)
        reference.pitch = self._pitch_for(allowed, airspeed)
        reference.turn_rate = self._turn_rate_demand(commands.heading, airspeed)
        reference.bank = self._bank_for(reference.turn_rate, airspeed)
        reference.yaw_rate = self._coordinated_yaw_rate(airspeed)
        reference.airspeed = envelope.airspeed
        reference.forward_accel = self._forward_accel(demand, airspeed)
        reference.climb_rate = self._climb_rate
        reference.max_pitch = math.radians(self._config.max_pitch_deg)
        reference.max_bank = math.radians(self._config.max_bank_deg)

    def _climb_rate_demand(self, command: ScreenedCommand, airspeed: float) -> float:
        altitude, rate = first(command.value, self._held[0]), command.rate
        error = altitude - self._vertical.altitude
        demand = rate + self._closing_rate(error)
        if (floor := self._config.min_altitude) is not None:
            error = max(error, floor - self._vertical.altitude)
            demand = max(demand, self._closing_rate(floor - self._vertical.altitude))
        self.altitude_error = error
        limit = self._config.max_climb_rate or STEEPEST_CLIMB * airspeed
        return clip(demand, -limit, limit)

    def _closing_rate(self, error: float) -> float:
        closing = 0.0 if isnan(error) else self.authority.pitch_pace * self._altitude_gain * error
        # A square-root law for large errors, so that levelling off takes a bounded deceleration.
        knee = LEVEL_OFF_DECELERATION / self._altitude_gain
        if abs(closing) > knee:
            closing = math.copysign(math.sqrt(knee * (2 * abs(closing) - knee)), closing)
        return closing

    def _pitch_for(self, climb_rate: float, airspeed: float) -> float:
        vertical, change = self._vertical, VERTICAL_ACCELERATION * SAMPLE_TIME
        diving = self._climb_rate < -STEEPEST_CLIMB * airspeed
        rise = RECOVERY * change if diving else change
        self._climb_rate += clip(climb_rate - self._climb_rate, -change, rise)
        gain = self.authority.pitch_pace * clip(PATH_GAIN + path_lag(airspeed), 0.0, MAX_PATH_GAIN)
        path = (self._climb_rate + gain * (self._climb_rate - vertical.climb_rate)) / airspeed
        limit = HEADROOM * math.radians(self._config.max_pitch_deg)
        pitch = clip(vertical.alpha + vertical.turn_alpha + path, -limit, limit)
        return self._envelope.limit_angle_of_attack(pitch, self._attitude.bank, vertical, airspeed)

    def _forward_accel(self, climb_rate: float, airspeed: float) -> float:
        """Total-energy feed-forward: g (sin(pitch) + path error), plus the commanded dV/dt."""
        error = (climb_rate - self._vertical.climb_rate) / airspeed
        error -= (1 - ENERGY_SHARE) * clip(error, -PATH_ERROR_DEADBAND, PATH_ERROR_DEADBAND)
        speed = self._speed
        if self.authority.phugoid:
            error = 0.0
        elif error > 0.0:  # excess speed pays for a pull-out, so the throttle need not
            excess = speed.airspeed / min(self._envelope.airspeed, self._envelope.command) - 1.0
            error *= clip(2.0 - 2.0 * excess / MARGIN, 0.0, 1.0)
        return speed.gravity_term + GRAVITY * error + speed.bias + self._envelope.acceleration

    def _airspeed_error(self, airspeed: float) -> float:
        """With no elevator the angle of attack is fixed, and speed is what bends the path."""
        error, phugoid = self._speed.airspeed - self._envelope.airspeed, self.authority.phugoid
        if not phugoid:
            self._trim_speed = 0.0
            return error
        missing, most = self._climb_rate - self._vertical.climb_rate, 2 * MARGIN * airspeed
        change = SAMPLE_TIME * TRIM_SHARE * phugoid * missing
        self._trim_speed = clip(self._trim_speed + change, -most, most)
        return PHUGOID_GAIN * (error - clip(self._trim_speed + missing, -most, most))

    def _turn_rate_demand(self, command: ScreenedCommand, airspeed: float) -> float:
        heading = self._held[1] if isnan(command.value) else command.value
        error = wrap_angle(heading - self._course.heading)
        if isnan(error):
            return command.rate
        if abs(error - self.heading_error) > math.pi and abs(error) > math.pi - REVERSAL_BAND:
            error -= math.copysign(math.tau, error)
        self.heading_error = error
        most = self.authority.roll_rate / LEAD_BANK
        gain = min(MAX_BANK_PER_HEADING * GRAVITY / airspeed, HEADING_GAIN, most)
        return command.rate + self._heading_pace * gain * error

    def _bank_for(self, turn_rate: float, airspeed: float) -> float:
        limit = HEADROOM * math.radians(self._config.max_bank_deg)
        steepest = self.authority.bank
        bank = clip(math.atan(turn_rate * airspeed / GRAVITY), -steepest, steepest)
        bank = clip(bank + self._course.level, -limit, limit)
        self._bank = clip(self._bank, -limit, limit)
        levelling = (bank - self._bank) * self._bank < 0.0
        change = self.authority.roll_rate * SAMPLE_TIME * (RECOVERY if levelling else 1.0)
        self._bank += clip(bank - self._bank, -change, change)
        return self._bank

    def _coordinated_yaw_rate(self, airspeed: float) -> float:
        """Turn coordination: the yaw rate at which the sideslip stays as it is."""
        attitude = self._attitude
        sideways = GRAVITY * math.sin(attitude.bank) * math.cos(attitude.pitch)
        sideways += self._estimator.lateral_accel
        alpha = clip(
            attitude.pitch - self._vertical.climb_rate / airspeed, -SMALL_ANGLE, SMALL_ANGLE
        )
        return sideways / airspeed + attitude.roll_rate * alpha
