"""Turns altitude, heading and airspeed commands into a pitch, a bank and an acceleration.

All of it is kinematics, scaled by the airspeed, so it needs no model of the aircraft.
"""

import math
from math import isnan

from ...records import Applied
from ...signals import GRAVITY, AircraftState, Command, wrap_angle
from ..config import AutopilotConfig
from ..estimation.filters import Attitude, Course, Speed, Vertical, clip, first
from ..estimation.screening import (
    NO_SAMPLE,
    STEPS_TO_MISSING,
    CommandScreen,
    Sample,
    ScreenedCommand,
    StateScreen,
)
from ..reference import Reference
from ..timing import SAMPLE_TIME, is_gap
from .envelope import SpeedEnvelope

ALTITUDE_GAIN = 0.45  # 1/s
PATH_GAIN = 0.3
PATH_GAIN_PER_SPEED = 0.01  # s/m: a faster aircraft's path lags its pitch by more
MAX_PATH_GAIN = 1.5
STEEPEST_CLIMB = 0.12  # of the airspeed
SLOPE_WITHOUT_AIRSPEED = 0.03  # of the airspeed
VERTICAL_ACCELERATION = 3.5  # m/s2
LEVEL_OFF_DECELERATION = 1.2  # m/s2
ENERGY_SHARE = 0.3  # of a flight-path error that is fed to the throttle
PATH_ERROR_DEADBAND = 0.02  # rad; beyond it, all of the error is fed
HEIGHT_ERROR_TIME_CONSTANT = 4.0  # s
HEADING_GAIN = 0.25  # 1/s
MAX_BANK_PER_HEADING = 2.2
ROLL_RATE = 0.3  # rad/s
BANK_ERROR_DEADBAND = math.radians(6.0)
SKID_GAIN = 0.12  # 1/s
SKID_LEAD, SKID_TIME_CONSTANT = 1.0, 0.5  # s
MAX_SKID_RATE = 0.05  # rad/s
# Guidance stays this far inside the attitude limits, which the loops hold against gusts.
HEADROOM = 0.88
# A turn already begun goes on, unless the other way round is shorter by twice this.
REVERSAL_BAND = math.radians(25.0)
# Identical samples count as repeats this many times, and then as data if their time advances.
MAX_REPEATS = 5
# Stands in when neither a sensor nor a command gives an airspeed.
DEFAULT_AIRSPEED = 30.0  # m/s


class Guidance:
    """Screens what comes in, and restarts its filters at a gap or a jump in the samples."""

    def __init__(self, config: AutopilotConfig) -> None:
        self._config = config
        self._screen = StateScreen()
        self._commands = CommandScreen()
        self._outer_loops: _OuterLoops | None = None
        self._time = math.nan
        self._readings: tuple[float, ...] = ()
        self._repeats = self._resets = 0

    def step(self, state: AircraftState, command: Command, applied: Applied) -> Reference:
        self._commands.take(command)
        time = state.time if math.isfinite(state.time) else first(self._time + SAMPLE_TIME, 0.0)
        repeated = self._is_repeat(state, time)
        if _is_blank(state) or (repeated and self._repeats > MAX_REPEATS):
            return Reference(AircraftState(time))
        if is_gap(self._time, time) or applied.resets != self._resets:
            self._screen.forget()
            self._outer_loops, repeated = None, False
        self._time, self._resets = time, applied.resets

        screen = self._screen
        sample = NO_SAMPLE if repeated else screen.screen(state)
        restarted = self._outer_loops is None or (not repeated and screen.jumped)
        if restarted or self._outer_loops is None:
            self._outer_loops = _OuterLoops(self._config, sample, self._commands)
        outer_loops = self._outer_loops
        outer_loops.update(sample, screen)
        if not applied.engaged:
            outer_loops.reset_references()
        return outer_loops.steer(time, not repeated and screen.rates_are_fresh, restarted)

    def _is_repeat(self, state: AircraftState, time: float) -> bool:
        """A link that loses a sample gives the last one again, with its old time or a new one."""
        readings = (state.altitude, state.pitch, state.bank, state.pitch_rate, state.roll_rate)
        same, self._readings = readings == self._readings, readings
        self._repeats = self._repeats + 1 if same else 0
        return same and (time == self._time or self._repeats <= MAX_REPEATS)


def _is_blank(state: AircraftState) -> bool:
    """With neither an attitude nor a gyro, there is nothing to fly on."""
    return not (abs(state.pitch) < 4 or abs(state.bank) < 7 or abs(state.pitch_rate) < 15)


class _OuterLoops:
    """The estimates and the shaped commands of one unbroken run of samples."""

    def __init__(self, config: AutopilotConfig, sample: Sample, commands: CommandScreen) -> None:
        self._config = config
        self._commands = commands
        self._attitude = Attitude(sample)
        self._speed = Speed(sample, self._attitude, first(commands.airspeed, DEFAULT_AIRSPEED))
        self._vertical = Vertical(sample, self._attitude, self._speed.mean)
        self._course = Course(sample)
        self._has_airspeed = False
        self._lateral_accel = 0.0
        self.reset_references()

    def reset_references(self) -> None:
        """Bumpless transfer: starts the shaped commands from the present state."""
        self._envelope = SpeedEnvelope(self._config, self._speed, self._vertical)
        self._climb_rate = self._vertical.climb_rate
        self._bank = self._attitude.bank
        self._heading_error = self._height_error = self._bank_error = 0.0
        # Held where there is no command.
        self._held = self._vertical.altitude, self._course.heading, self._speed.airspeed

    def update(self, sample: Sample, screen: StateScreen) -> None:
        attitude, vertical, airspeed = self._attitude, self._vertical, self._speed.mean
        steady_pitch = vertical.alpha + vertical.turn_alpha + vertical.climb_rate / airspeed
        attitude.update(sample, airspeed, steady_pitch)
        vertical.update(sample, attitude, airspeed)
        self._course.update(sample, attitude, airspeed)
        self._speed.update(sample, attitude, screen.forward_accel.bad_steps < STEPS_TO_MISSING)
        self._has_airspeed = screen.airspeed.bad_steps < STEPS_TO_MISSING
        sideways = 0.0 if isnan(sample.lateral_accel) else sample.lateral_accel
        self._lateral_accel += 0.1 * (sideways - self._lateral_accel)

    def steer(self, time: float, fresh: bool, restarted: bool) -> Reference:
        vertical, speed = self._vertical, self._speed
        commands, envelope, airspeed = self._commands, self._envelope, speed.mean
        command = self._held[2] if isnan(commands.airspeed) else commands.airspeed
        envelope.follow(command, speed, vertical)
        demand = self._climb_rate_demand(commands.altitude, airspeed)
        if self._has_airspeed:
            allowed = envelope.allowed_climb_rate(demand, speed)
        else:
            allowed = clip(
                demand, -SLOPE_WITHOUT_AIRSPEED * airspeed, SLOPE_WITHOUT_AIRSPEED * airspeed
            )
        pitch = self._pitch_for(allowed, airspeed)
        turn_rate = self._turn_rate_demand(commands.heading, airspeed)
        return Reference(
            self._state(time),
            True,
            fresh,
            restarted,
            pitch,
            self._bank_for(turn_rate, airspeed),
            self._coordinated_yaw_rate(airspeed),
            envelope.airspeed,
            self._energy_error(airspeed) if self._has_airspeed else math.nan,
            self._forward_accel(demand, airspeed),
            self._climb_rate,
            turn_rate,
            self._has_airspeed and allowed < demand,
        )

    def _climb_rate_demand(self, command: ScreenedCommand, airspeed: float) -> float:
        error = (self._held[0] if isnan(command.value) else command.value) - self._vertical.altitude
        closing = 0.0 if isnan(error) else ALTITUDE_GAIN * error
        # A square-root law for large errors, so that levelling off takes a bounded deceleration.
        knee = LEVEL_OFF_DECELERATION / ALTITUDE_GAIN
        if abs(closing) > knee:
            closing = math.copysign(math.sqrt(knee * (2 * abs(closing) - knee)), closing)
        limit = self._config.max_climb_rate or STEEPEST_CLIMB * airspeed
        return clip(command.rate + closing, -limit, limit)

    def _pitch_for(self, climb_rate: float, airspeed: float) -> float:
        vertical, change = self._vertical, VERTICAL_ACCELERATION * SAMPLE_TIME
        self._climb_rate += clip(climb_rate - self._climb_rate, -change, change)
        gain = clip(PATH_GAIN + PATH_GAIN_PER_SPEED * airspeed, 0.0, MAX_PATH_GAIN)
        path = (self._climb_rate + gain * (self._climb_rate - vertical.climb_rate)) / airspeed
        limit = HEADROOM * math.radians(self._config.max_pitch_deg)
        pitch = clip(vertical.alpha + vertical.turn_alpha + path, -limit, limit)
        return self._envelope.limit_angle_of_attack(pitch, vertical, airspeed)

    def _forward_accel(self, climb_rate: float, airspeed: float) -> float:
        """Total-energy feed-forward: g (sin(pitch) + path error), plus the commanded dV/dt."""
        error = (climb_rate - self._vertical.climb_rate) / airspeed
        error -= (1 - ENERGY_SHARE) * clip(error, -PATH_ERROR_DEADBAND, PATH_ERROR_DEADBAND)
        slope = math.sin(self._attitude.pitch) + error
        return GRAVITY * slope + self._speed.bias + self._envelope.acceleration

    def _energy_error(self, airspeed: float) -> float:
        """Total-energy error: airspeed error plus the equivalent of the height error, g dh / V."""
        error = self._climb_rate - self._vertical.climb_rate
        self._height_error += SAMPLE_TIME * (
            error - self._height_error / HEIGHT_ERROR_TIME_CONSTANT
        )
        airspeed_equivalent = clip(
            GRAVITY * self._height_error / airspeed, -0.05 * airspeed, 0.2 * airspeed
        )
        return self._speed.airspeed - self._envelope.airspeed - airspeed_equivalent

    def _turn_rate_demand(self, command: ScreenedCommand, airspeed: float) -> float:
        heading = self._held[1] if isnan(command.value) else command.value
        error = wrap_angle(heading - self._course.heading)
        if isnan(error):
            return command.rate
        if abs(error - self._heading_error) > math.pi and abs(error) > math.pi - REVERSAL_BAND:
            error -= math.copysign(math.tau, error)
        self._heading_error = error
        return (
            command.rate
            + clip(MAX_BANK_PER_HEADING * GRAVITY / airspeed, 0.0, HEADING_GAIN) * error
        )

    def _bank_for(self, turn_rate: float, airspeed: float) -> float:
        limit = HEADROOM * math.radians(self._config.max_bank_deg)
        bank = clip(math.atan(turn_rate * airspeed / GRAVITY) + self._course.level, -limit, limit)
        self._bank += clip(bank - self._bank, -ROLL_RATE * SAMPLE_TIME, ROLL_RATE * SAMPLE_TIME)
        return self._bank

    def _coordinated_yaw_rate(self, airspeed: float) -> float:
        """Turn coordination: the yaw rate of constant sideslip, plus feedback to remove it."""
        attitude = self._attitude
        sideways = GRAVITY * math.sin(attitude.bank) * math.cos(attitude.pitch)
        sideways -= self._lateral_accel
        alpha = clip(attitude.pitch - self._vertical.climb_rate / airspeed, -0.3, 0.3)
        # Rudder assist: a lasting bank error asks for sideslip, which rolls by dihedral effect.
        predicted_bank = attitude.bank + SKID_LEAD * attitude.roll_rate
        self._bank_error += (
            SAMPLE_TIME / SKID_TIME_CONSTANT * (self._bank - predicted_bank - self._bank_error)
        )
        error = self._bank_error - clip(self._bank_error, -BANK_ERROR_DEADBAND, BANK_ERROR_DEADBAND)
        return (
            sideways / airspeed
            + attitude.roll_rate * alpha
            + clip(SKID_GAIN * error, -MAX_SKID_RATE, MAX_SKID_RATE)
        )

    def _state(self, time: float) -> AircraftState:
        attitude, vertical = self._attitude, self._vertical
        return AircraftState(
            time,
            vertical.altitude,
            vertical.climb_rate,
            self._speed.airspeed,
            vertical.alpha + vertical.turn_alpha,
            attitude.pitch,
            attitude.bank,
            self._course.heading,
            attitude.roll_rate,
            attitude.pitch_rate,
            attitude.yaw_rate,
            self._speed.forward_accel,
            self._lateral_accel,
        )
