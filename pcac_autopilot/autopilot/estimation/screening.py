"""Outlier rejection: range and rate gates on the measurements and the commands."""

import math
from operator import attrgetter
from typing import NamedTuple

from ...signals import AircraftState, Command, wrap_angle
from ..timing import SAMPLE_TIME

# A jump is a spike until it has lasted: each refusal lets a jump this many times larger through.
WIDENING = 3.0
# A signal that has been bad for this many steps is missing, and is derived from the others.
STEPS_TO_MISSING = 10
_JUMPED = attrgetter("jumped")


class Gate:
    """Passes one signal's plausible samples, and gives NaN for the rest."""

    def __init__(self, lowest: float, highest: float, jump: float, angle: bool = False) -> None:
        """`jump` is the change in one step that passes at once, on top of six mean changes."""
        self._lowest, self._highest, self._jump, self._angle = lowest, highest, jump, angle
        self._mean_change = 0.0
        self._refusals = 0
        self.bad_steps = STEPS_TO_MISSING
        self.jumped = False
        self.forget()

    def forget(self) -> None:
        self._last = math.nan
        self._trusted = False

    def screen(self, value: float) -> float:
        if not self._lowest <= value <= self._highest:
            self.bad_steps += 1
            self.jumped = False
            return math.nan
        change = abs(value - self._last)
        allowed = self._jump + 6 * self._mean_change
        if change > allowed and self._angle:
            change = abs(wrap_angle(change))
        if change <= allowed:
            self._mean_change += 0.05 * (change - self._mean_change)
            self.jumped, self._trusted = False, True
        elif self._trusted and change > allowed * self._widening():
            self._refusals += 1
            self.bad_steps += 1
            self.jumped = False
            return math.nan
        else:
            # A first sample cannot be checked, so the second overrules it.
            self.jumped = not self._trusted or self._refusals > 1
        self._last = value = float(value)
        self._refusals = self.bad_steps = 0
        return value

    def _widening(self) -> float:
        lost = min(self.bad_steps - self._refusals, STEPS_TO_MISSING)
        return (1 + lost / 2) * WIDENING**self._refusals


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


def _altitude_gate() -> Gate:
    return Gate(-1e4, 5e4, 5.0)


def _airspeed_gate(jump: float) -> Gate:
    return Gate(1.0, 1000.0, jump)


def _heading_gate() -> Gate:
    return Gate(-1e5, 1e5, 0.15, angle=True)


class StateScreen:
    """A gate for each signal. Their bounds are beyond any aeroplane's flight."""

    def __init__(self) -> None:
        self.altitude, self.airspeed = _altitude_gate(), _airspeed_gate(6.0)
        self.climb_rate = Gate(-300.0, 300.0, 4.0)
        self.pitch = Gate(-math.pi / 2, math.pi / 2, 0.15)
        self.bank = Gate(-math.tau, math.tau, 0.2, angle=True)
        self.heading = _heading_gate()
        self.rates = [Gate(-15.0, 15.0, 0.35) for _ in range(3)]
        self.forward_accel, self.lateral_accel = (Gate(-50.0, 50.0, 5.0) for _ in range(2))
        slow = (self.altitude, self.climb_rate, self.airspeed, self.pitch, self.bank, self.heading)
        self._continuous = (*slow, *self.rates)

    def screen(self, state: AircraftState) -> Sample:
        roll, pitch, yaw = self.rates
        return Sample(
            self.altitude.screen(state.altitude),
            self.climb_rate.screen(state.climb_rate),
            self.airspeed.screen(state.airspeed),
            self.pitch.screen(state.pitch),
            wrap_angle(self.bank.screen(state.bank)),
            self.heading.screen(state.heading),
            roll.screen(state.roll_rate),
            pitch.screen(state.pitch_rate),
            yaw.screen(state.yaw_rate),
            self.forward_accel.screen(state.forward_accel),
            self.lateral_accel.screen(state.lateral_accel),
        )

    @property
    def jumped(self) -> bool:
        """Whether a signal has just taken up a value that is discontinuous with its past."""
        return True in map(_JUMPED, self._continuous)

    @property
    def rates_are_fresh(self) -> bool:
        """False for a transient fault. A gyro that is missing for good is replaced instead."""
        roll, pitch, yaw = self.rates
        return not (
            0 < roll.bad_steps < STEPS_TO_MISSING
            or 0 < pitch.bad_steps < STEPS_TO_MISSING
            or 0 < yaw.bad_steps < STEPS_TO_MISSING
        )

    def forget(self) -> None:
        for gate in (*self._continuous, self.forward_accel, self.lateral_accel):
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
        elif self._rate_gate.bad_steps >= STEPS_TO_MISSING:
            self._given_rate = 0.0
        # Without a given rate, two equal differences in a row are taken for a ramp.
        slope = (value - self.value) / SAMPLE_TIME
        steady = abs(slope - self._slope) < 0.05 * abs(slope)
        self.rate = self._given_rate or (slope if steady else 0.0)
        self._slope = slope
        if not math.isnan(value):
            self.value = value
        elif self._gate.bad_steps >= STEPS_TO_MISSING:
            self.rate = 0.0


class CommandScreen:
    def __init__(self) -> None:
        self.altitude = ScreenedCommand(_altitude_gate(), Gate(-300.0, 300.0, 5.0))
        self.heading = ScreenedCommand(_heading_gate(), Gate(-2.0, 2.0, 0.2))
        self.airspeed = math.nan
        self._airspeed_gate = _airspeed_gate(2.0)

    def take(self, command: Command) -> None:
        self.altitude.take(command.altitude, command.climb_rate)
        self.heading.take(command.heading, command.turn_rate)
        airspeed = self._airspeed_gate.screen(command.airspeed)
        if not math.isnan(airspeed):
            self.airspeed = airspeed
