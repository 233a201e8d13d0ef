"""Outlier rejection: range and rate gates on the measurements and the commands."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...signals import AircraftState, Command, wrap_angle
from ..timing import SAMPLE_TIME


class Bounds(NamedTuple):
    highest: float  # beyond any aeroplane's flight
    jump: float  # the change in one step that passes at once


ALTITUDE = Bounds(5e4, 5.0)  # m
SPEED = Bounds(1000.0, 5.0)  # m/s
ANGLE = Bounds(1e5, 0.2)  # rad
RATE = Bounds(15.0, 0.35)  # rad/s
ACCELERATION = Bounds(50.0, 5.0)  # m/s2
# A signal that has been bad for this many steps is missing, and is derived from the others.
STEPS_TO_MISSING = 10


@dataclass(frozen=True)
class GateTuning:
    widening: float = 3.0  # a jump is a spike until it lasts: each refusal lets this much more by
    usual_changes: float = 6.0  # mean changes, which pass on top of the jump
    rounding: float = 1e-5  # of the jump; a simulator's signal that changes less has only settled
    unlikely: float = 1e-3  # the chance below which so lively a sensor's repeats are refused
    steady: float = 2e-4  # rad a step, of an angle whose rate may well read zero
    mean_gain: float = 0.05  # a step, so that a signal's habits are those of the last second
    ramp_tolerance: float = 0.05  # by which two differences of a command may differ in a ramp


TUNING = GateTuning()


class Gate:
    """Passes one signal's plausible samples, and gives NaN for the rest."""

    def __init__(
        self, highest: float, jump: float, lowest: float | None = None, sensor: bool = True
    ) -> None:
        """Only a `sensor` can be stuck: a command may rest for as long as it likes."""
        self._lowest = -highest if lowest is None else lowest
        self._highest, self._jump, self._sensor = highest, jump, sensor
        self._angle = jump == ANGLE.jump
        # Until it is known, the air may be rough.
        self._mean_change = jump / 2 if jump == RATE.jump else 0.0
        self._liveliness = 0.0  # the share of the samples that differ from the one before
        self._refusals = self._repeats = 0
        self.bad_steps = STEPS_TO_MISSING
        self.jumped = self.stuck = False
        self.integral: Gate | None = None  # of a rate: the gate of its angle
        self.forget()

    @property
    def missing(self) -> bool:
        return self.bad_steps >= STEPS_TO_MISSING

    def forget(self) -> None:
        self._last = math.nan
        self._trusted = False

    def screen(self, value: float) -> float:
        if not self._lowest <= value <= self._highest:
            return self._refuse()
        change = abs(value - self._last)
        if change == 0.0:
            self._repeats += 1
            unlikely = (1.0 - self._liveliness + TUNING.unlikely) ** self._repeats < TUNING.unlikely
            if self._sensor and unlikely and not self._is_in_deadband(value):
                self.stuck = self.missing
                return self._refuse()
        elif self._repeats:
            self._liveliness *= (1 - TUNING.mean_gain) ** self._repeats
            self._repeats, self.stuck = 0, False
        allowed = self._jump + TUNING.usual_changes * self._mean_change
        if change > allowed and self._angle:
            change = abs(wrap_angle(change))
        if change <= allowed:
            self._mean_change += TUNING.mean_gain * (change - self._mean_change)
            if change:
                lively = change > TUNING.rounding * self._jump
                self._liveliness += TUNING.mean_gain * (lively - self._liveliness)
            self.jumped, self._trusted = False, True
        elif self._trusted and change > allowed * self._widening():
            self._refusals += 1
            return self._refuse()
        else:
            # A first sample cannot be checked, so the second overrules it.
            self.jumped = not self._trusted or self._refusals > 1 or self.missing
        self._last = value = float(value)
        self._refusals = self.bad_steps = 0
        return value

    def _is_in_deadband(self, value: float) -> bool:
        """Some gyros read a tiny rate as zero, Gazebo's too. The angle bears them out."""
        angle = self.integral
        return bool(angle and not (value or angle.bad_steps) and angle._mean_change < TUNING.steady)

    def _refuse(self) -> float:
        self.bad_steps += 1
        self.jumped = False
        return math.nan

    def _widening(self) -> float:
        lost = min(self.bad_steps - self._refusals, STEPS_TO_MISSING)
        return (1 + lost / 2) * TUNING.widening**self._refusals


class Sample(NamedTuple):
    """The signals that the autopilot uses, each NaN if it is not to be believed."""

    altitude: float
    climb_rate: float
    airspeed: float
    pitch: float
    bank: float
    heading: float
    roll_rate: float
    pitch_rate: float
    yaw_rate: float
    forward_accel: float
    lateral_accel: float


NO_SAMPLE = Sample(*[math.nan] * len(Sample._fields))


class StateScreen:
    """A gate for each signal."""

    def __init__(self) -> None:
        self.altitude = Gate(*ALTITUDE)
        self.climb_rate, self.airspeed = Gate(*SPEED), Gate(*SPEED, lowest=1.0)
        self.pitch, self.bank = Gate(math.pi / 2, ANGLE.jump), Gate(math.tau, ANGLE.jump)
        self.heading = Gate(*ANGLE)
        self.roll_rate, self.pitch_rate, self.yaw_rate = Gate(*RATE), Gate(*RATE), Gate(*RATE)
        self.forward_accel, self.lateral_accel = Gate(*ACCELERATION), Gate(*ACCELERATION)
        self.gates: list[Gate] = [getattr(self, name) for name in Sample._fields]
        #: The angle and the rate of pitch, roll and yaw.
        self.axes = (
            (self.pitch, self.pitch_rate),
            (self.bank, self.roll_rate),
            (self.heading, self.yaw_rate),
        )
        for angle, rate in self.axes:
            rate.integral = angle

    def screen(self, state: AircraftState) -> Sample:
        return Sample(
            self.altitude.screen(state.altitude),
            self.climb_rate.screen(state.climb_rate),
            self.airspeed.screen(state.airspeed),
            self.pitch.screen(state.pitch),
            wrap_angle(self.bank.screen(state.bank)),
            self.heading.screen(state.heading),
            self.roll_rate.screen(state.roll_rate),
            self.pitch_rate.screen(state.pitch_rate),
            self.yaw_rate.screen(state.yaw_rate),
            self.forward_accel.screen(state.forward_accel),
            self.lateral_accel.screen(state.lateral_accel),
        )

    def forget(self) -> None:
        for gate in self.gates:
            gate.forget()


class ScreenedCommand:
    """One command and its rate. A bad command leaves the last good one standing."""

    def __init__(self, gate: Gate, rate_gate: Gate) -> None:
        self._gate, self._rate_gate = gate, rate_gate
        self.value = math.nan
        self.rate = self._given_rate = self._slope = 0.0

    def take(self, value: float, rate: float) -> None:
        value, rate = self._gate.screen(value), self._rate_gate.screen(rate)
        if not math.isnan(rate):
            self._given_rate = rate
        elif self._rate_gate.missing:
            self._given_rate = 0.0
        # Without a given rate, two equal differences in a row are taken for a ramp.
        slope = (value - self.value) / SAMPLE_TIME
        steady = abs(slope - self._slope) < TUNING.ramp_tolerance * abs(slope)
        self.rate = self._given_rate or (slope if steady else 0.0)
        self._slope = slope
        if not math.isnan(value):
            self.value = value
        elif self._gate.missing:
            self.rate = 0.0


class CommandScreen:
    def __init__(self) -> None:
        self.altitude = ScreenedCommand(Gate(*ALTITUDE, sensor=False), Gate(*SPEED, sensor=False))
        self.heading = ScreenedCommand(
            Gate(*ANGLE, sensor=False), Gate(2.0, ANGLE.jump, sensor=False)
        )
        self.airspeed = math.nan
        self._airspeed_gate = Gate(SPEED.highest, 2.0, lowest=1.0, sensor=False)

    def take(self, command: Command) -> None:
        self.altitude.take(command.altitude, command.climb_rate)
        self.heading.take(command.heading, command.turn_rate)
        airspeed = self._airspeed_gate.screen(command.airspeed)
        if not math.isnan(airspeed):
            self.airspeed = airspeed
