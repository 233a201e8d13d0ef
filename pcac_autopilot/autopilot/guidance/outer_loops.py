"""Turns altitude, heading and airspeed commands into a pitch, a bank and an acceleration.

All of it is kinematics, scaled by the airspeed, so it needs no model of the aircraft.
"""

import math
from dataclasses import dataclass
from math import isnan

from ...signals import GRAVITY, wrap_angle
from ..config import AutopilotConfig
from ..estimation.filters import SMALL_ANGLE, clip, first, path_lag
from ..estimation.screening import CommandScreen, ScreenedCommand
from ..estimation.state import StateEstimator
from ..reference import Reference
from ..timing import SAMPLE_TIME
from .authority import Authority
from .envelope import SpeedEnvelope


@dataclass(frozen=True)
class OuterTuning:
    altitude_gain: float = 0.45  # 1/s, well below the pitch loop's bandwidth
    path_gain: float = 0.3  # plus 1 for each second by which the path lags the pitch
    max_path_gain: float = 1.5
    steepest_climb: float = 0.12  # of the airspeed
    slope_without_airspeed: float = 0.03  # likewise, which a held throttle can keep up
    vertical_acceleration: float = 3.5  # m/s2
    level_off_deceleration: float = 1.2  # m/s2
    energy_share: float = 0.3  # of a flight-path error that is fed to the throttle
    path_error_deadband: float = 0.02  # rad; beyond it, all of the error is fed
    spare_speed: float = 0.06  # of the airspeed; from this excess to twice it, that feed fades
    # With no elevator, the throttle damps the phugoid and seeks the speed that holds the height.
    phugoid_gain: float = 2.0  # on the airspeed error
    trim_share: float = 0.17  # of the phugoid's frequency
    trim_speed_range: float = 0.24  # of the airspeed
    heading_gain: float = 0.35  # 1/s
    max_bank_per_heading: float = 2.2
    lead_bank: float = 0.6  # rad: the heading is closed no faster than this can be rolled out
    recovery: float = 3.0  # how much faster the references move to level wings and out of a dive
    pull_out_time: float = 1.0  # s, in which an unwanted dive is ended, if that is fast enough
    headroom: float = 0.88  # of the attitude limits, which the loops hold against gusts
    # A turn already begun goes on, unless the other way round is shorter by twice this.
    reversal_band: float = math.radians(25.0)
    # While someone else flies, the references stay within half a second's change of the aircraft.
    near_climb_rate: float = 1.75  # m/s
    near_bank: float = 0.15  # rad
    # On the final the gusts are short, and the path's own feedback would only ring with them. So
    # the pitch is held more stiffly instead, and the pitch takes out the lift of a head gust.
    final_path_gain: float = -0.2  # plus 1 for each second of the path's lag
    max_final_path_gain: float = 0.6
    final_pitch_backoff: float = 0.35  # where the controls are prompt
    gust_pitch: float = 0.25  # rad for a gust as fast as the aircraft: twice the lift angle
    gust_time: float = 3.0  # s, after which a change of airspeed is left to the throttle
    largest_gust: float = 0.25  # of the airspeed


TUNING = OuterTuning()


class OuterLoops:
    def __init__(
        self, config: AutopilotConfig, estimator: StateEstimator, commands: CommandScreen
    ) -> None:
        self._config = config
        self._altitude_gain = TUNING.altitude_gain * config.pace("altitude")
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
        self._bank, self._steady_airspeed = self._attitude.bank, self._speed.mean
        self.heading_error = self._trim_speed = 0.0
        # Held where there is no command.
        self._held = self._vertical.altitude, self._course.heading, self._speed.airspeed

    def set_limits(self, config: AutopilotConfig) -> None:
        self._config = config
        self._envelope.set_limits(config)

    def stay_near(self) -> None:
        """While someone else flies, keeps the shaped commands near the aircraft."""
        bank, climb_rate = self._attitude.bank, self._vertical.climb_rate
        reach, tilt = TUNING.near_climb_rate, TUNING.near_bank
        self._climb_rate = clip(self._climb_rate, climb_rate - reach, climb_rate + reach)
        self._bank = clip(self._bank, bank - tilt, bank + tilt)

    def steer(
        self, reference: Reference, throttle: float, on_final: bool = False, pitot: float = math.nan
    ) -> None:
        """Fills in what the loops are to fly. `pitot` is the latest reading, if it is believed."""
        vertical, speed = self._vertical, self._speed
        commands, envelope, airspeed = self._commands, self._envelope, speed.mean
        command = self._held[2] if isnan(commands.airspeed) else commands.airspeed
        envelope.follow(command, self._attitude.pitch, throttle, speed, vertical)
        demand = self._climb_rate_demand(commands.altitude, airspeed, on_final)
        if self._estimator.has_airspeed:
            allowed = envelope.allowed_climb_rate(demand, speed, on_final)
            reference.airspeed_error = self._airspeed_error(airspeed)
            reference.underspeed = allowed < demand
        else:
            steepest = math.inf if on_final else TUNING.slope_without_airspeed * airspeed
            allowed = clip(demand, -steepest, steepest)
        reference.pitch = self._pitch_for(allowed, airspeed, pitot, on_final)
        self._course.damped = self.authority.yaw_damped
        reference.turn_rate = self._turn_rate_demand(commands.heading, airspeed)
        reference.bank = self._bank_for(reference.turn_rate, airspeed)
        reference.yaw_rate = self._coordinated_yaw_rate(airspeed)
        reference.airspeed = envelope.airspeed
        reference.forward_accel = self._forward_accel(demand, airspeed)
        reference.climb_rate = self._climb_rate
        reference.max_pitch = math.radians(self._config.max_pitch_deg)
        reference.fastest_roll, reference.steepest_bank = (
            self.authority.roll_rate,
            self.authority.bank,
        )
        reference.max_bank = math.radians(self._config.max_bank_deg)

    def stiffened(self, backoffs: tuple[float, ...]) -> tuple[float, ...]:
        """The loops' backoffs on the final."""
        (pitch, roll, yaw), share = backoffs, self.authority.pitch_pace**2
        pitch *= 1.0 + share * (TUNING.final_pitch_backoff - 1.0)
        return pitch, roll, yaw

    def _head_gust(self, pitot: float, airspeed: float) -> float:
        """As a share of the airspeed."""
        gust = first(pitot - self._steady_airspeed, 0.0)
        self._steady_airspeed += SAMPLE_TIME / TUNING.gust_time * gust
        return clip(gust / airspeed, -TUNING.largest_gust, TUNING.largest_gust)

    def _climb_rate_demand(
        self, command: ScreenedCommand, airspeed: float, on_final: bool
    ) -> float:
        altitude, rate = first(command.value, self._held[0]), command.rate
        error = altitude - self._vertical.altitude
        demand = rate + self._closing_rate(error)
        if (floor := self._config.min_altitude) is not None and not on_final:
            error = max(error, floor - self._vertical.altitude)
            demand = max(demand, self._closing_rate(floor - self._vertical.altitude))
        self.altitude_error = error
        limit = self._config.max_climb_rate or TUNING.steepest_climb * airspeed
        return clip(demand, -limit, limit)

    def _closing_rate(self, error: float) -> float:
        closing = 0.0 if isnan(error) else self.authority.pitch_pace * self._altitude_gain * error
        # A square-root law for large errors, so that levelling off takes a bounded deceleration.
        knee = TUNING.level_off_deceleration / self._altitude_gain
        if abs(closing) > knee:
            closing = math.copysign(math.sqrt(knee * (2 * abs(closing) - knee)), closing)
        return closing

    def _pitch_for(self, climb_rate: float, airspeed: float, pitot: float, on_final: bool) -> float:
        vertical, change = self._vertical, TUNING.vertical_acceleration * SAMPLE_TIME
        sinking = min(climb_rate, 0.0) - self._climb_rate
        rise = clip(SAMPLE_TIME / TUNING.pull_out_time * sinking, change, TUNING.recovery * change)
        self._climb_rate += clip(climb_rate - self._climb_rate, -change, rise)
        least, most, gust = TUNING.path_gain, TUNING.max_path_gain, 0.0
        if on_final:
            least, most = TUNING.final_path_gain, TUNING.max_final_path_gain
            gust = self._head_gust(pitot, airspeed)
        else:
            self._steady_airspeed = airspeed
        gain = self.authority.pitch_pace * clip(least + path_lag(airspeed), 0.0, most)
        path = (self._climb_rate + gain * (self._climb_rate - vertical.climb_rate)) / airspeed
        limit = TUNING.headroom * math.radians(self._config.max_pitch_deg)
        pitch = clip(
            vertical.alpha + vertical.turn_alpha + path - TUNING.gust_pitch * gust, -limit, limit
        )
        return self._envelope.limit_angle_of_attack(pitch, self._attitude.bank, vertical, airspeed)

    def _forward_accel(self, climb_rate: float, airspeed: float) -> float:
        """Total-energy feed-forward: g (sin(pitch) + path error), plus the commanded dV/dt."""
        error = (climb_rate - self._vertical.climb_rate) / airspeed
        error -= (1 - TUNING.energy_share) * clip(
            error, -TUNING.path_error_deadband, TUNING.path_error_deadband
        )
        speed = self._speed
        if self.authority.phugoid:
            error = 0.0
        elif error > 0.0:  # excess speed pays for a pull-out, so the throttle need not
            excess = speed.airspeed / self._envelope.command - 1.0
            error *= clip(2.0 - excess / TUNING.spare_speed, 0.0, 1.0)
        return speed.gravity_term + GRAVITY * error + speed.bias + self._envelope.acceleration

    def _airspeed_error(self, airspeed: float) -> float:
        """With no elevator the angle of attack is fixed, and speed is what bends the path."""
        error, phugoid = self._speed.airspeed - self._envelope.airspeed, self.authority.phugoid
        if not phugoid:
            self._trim_speed = 0.0
            return error
        missing, most = (
            self._climb_rate - self._vertical.climb_rate,
            TUNING.trim_speed_range * airspeed,
        )
        change = SAMPLE_TIME * TUNING.trim_share * phugoid * missing
        self._trim_speed = clip(self._trim_speed + change, -most, most)
        return TUNING.phugoid_gain * (error - clip(self._trim_speed + missing, -most, most))

    def _turn_rate_demand(self, command: ScreenedCommand, airspeed: float) -> float:
        heading = self._held[1] if isnan(command.value) else command.value
        error = wrap_angle(heading - self._course.heading)
        if isnan(error):
            return command.rate
        if (
            abs(error - self.heading_error) > math.pi
            and abs(error) > math.pi - TUNING.reversal_band
        ):
            error -= math.copysign(math.tau, error)
        self.heading_error = error
        most = self.authority.roll_rate / TUNING.lead_bank
        gain = min(TUNING.max_bank_per_heading * GRAVITY / airspeed, TUNING.heading_gain, most)
        return command.rate + self._heading_pace * gain * error

    def _bank_for(self, turn_rate: float, airspeed: float) -> float:
        limit = TUNING.headroom * math.radians(self._config.max_bank_deg)
        steepest = self.authority.bank
        bank = clip(math.atan(turn_rate * airspeed / GRAVITY), -steepest, steepest)
        bank = clip(bank + self._course.level, -limit, limit)
        self._bank = clip(self._bank, -limit, limit)
        levelling = (bank - self._bank) * self._bank < 0.0
        change = self.authority.roll_rate * SAMPLE_TIME * (TUNING.recovery if levelling else 1.0)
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
