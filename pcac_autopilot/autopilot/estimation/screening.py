"""Outlier rejection: range and rate gates on the measurements and the commands."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...signals import AircraftState, Command, wrap_angle
from ..timing import SAMPLE_TIME
from .cadence import Cadence


class Bounds(NamedTuple):
    highest: float  # beyond any aeroplane's flight
    jump: float  # the change in one step that passes at once


ALTITUDE = Bounds(5e4, 5.0)  # m
SPEED = Bounds(1000.0, 5.0)  # m/s
ANGLE = Bounds(1e5, 0.2)  # rad
RATE = Bounds(15.0, 0.35)  # rad/s
ACCELERATION = Bounds(50.0, 5.0)  # m/s2
# A signal that is this many steps overdue is missing, and is derived from the others.
STEPS_TO_MISSING = 10


@dataclass(frozen=True)
class GateTuning:
    widening: float = 3.0  # a jump is a spike until it lasts: each refusal lets this much more by
    usual_changes: float = 6.0  # mean changes, which pass on top of the jump
    rounding: float = 1e-5  # of the jump; a simulator's signal that changes less has only settled
    mean_gain: float = 0.05  # a sample, so that the mean change is that of the last twenty
    # A signal that rests while its rate says that it has moved by this much is not believed.
    unseen_counts: float = 4.0  # of its resolution
    unseen_share: float = 0.25  # of the jump, more, for the bias and the noise of that rate
    least_silence: int = 20  # steps, before a signal is said to have failed
    longest_interval: int = 60  # steps; a longer wait was an outage, and no habit of the source
    ramp_tolerance: float = 0.05  # by which two differences of a command may differ in a ramp


TUNING = GateTuning()


class Gate:
    """Passes one signal's plausible samples, and gives NaN for the rest."""

    def __init__(self, highest: float, jump: float, lowest: float | None = None) -> None:
        self._lowest = -highest if lowest is None else lowest
        self._highest, self._jump = highest, jump
        self._angle = jump == ANGLE.jump
        # Until it is known, the air may be rough.
        self._mean_change = jump / 2 if jump == RATE.jump else 0.0
        self._refusals = 0
        self.bad_steps = STEPS_TO_MISSING
        self.jumped = False
        self.forget()

    @property
    def missing(self) -> bool:
        return self.bad_steps >= STEPS_TO_MISSING

    def forget(self) -> None:
        self._last = math.nan
        self._trusted = False

    def screen(self, value: float, steps: int = 1) -> float:
        """`steps` is the time in which it may have changed."""
        if not self._lowest <= value <= self._highest:
            return self._refuse()
        change = abs(value - self._last)
        allowed = steps * self._jump + TUNING.usual_changes * self._mean_change
        if change > allowed and self._angle:
            change = abs(wrap_angle(change))
        if change <= allowed:
            self._mean_change += TUNING.mean_gain * (change - self._mean_change)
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

    def _refuse(self) -> float:
        self.bad_steps += 1
        self.jumped = False
        return math.nan

    def _widening(self) -> float:
        lost = min(self.bad_steps - self._refusals, STEPS_TO_MISSING)
        return (1 + lost / 2) * TUNING.widening**self._refusals


class SensorGate(Gate):
    """Between two samples it gives the last one, which is then not `fresh`.

    A source may repeat its last sample meanwhile, or give NaN. Neither is a fault until it lasts.
    """

    def __init__(self, highest: float, jump: float, lowest: float | None = None) -> None:
        super().__init__(highest, jump, lowest)
        self.cadence = Cadence(TUNING.rounding * jump)
        self.age = 0  # steps since it last changed
        self.fresh = self.stuck = self._gave_nan = False
        self.unseen = 0.0
        """How far the other signals say that it has moved since then."""
        self._waited = 0  # steps since it was last fresh

    @property
    def failed(self) -> bool:
        """Whether it has been missing for longer than its source has ever paused."""
        silence = self.age if self.stuck else self._waited
        return self.missing and silence > max(TUNING.least_silence, self.cadence.longest_silence)

    def take(self, value: float) -> float:
        last, cadence, age = self._last, self.cadence, self.age + 1
        if value != last and value == value:
            value = self.screen(value, 1 if age == 1 else min(age, int(cadence.due)))
            if value == value:
                if last == last and not (self.jumped or age > TUNING.longest_interval):
                    change = value - last
                    wraps = self._angle and abs(change) > math.pi
                    cadence.learn(wrap_angle(change) if wraps else change, age)
                self.age = self._waited = 0
                self.fresh, self.unseen, self.stuck, self._gave_nan = True, 0.0, False, False
                return value
            self.age, self._waited, self.fresh = age, self._waited + 1, False
            return value
        self.age, self._waited = age, self._waited + 1
        after_nan, self._gave_nan = self._gave_nan and value == value, value != value
        self.fresh = self.jumped = False
        if self._waited < cadence.due and not (self.bad_steps or after_nan) and last == last:
            return last
        if value == value and self._may_rest():
            self._waited = self._refusals = self.bad_steps = 0
            # A noisy signal's repeat is more likely a lost sample.
            self.fresh, self._trusted = self._longest_repeat() == math.inf, True
            return last
        self.stuck = value == value
        return self._refuse()

    def refuse(self) -> None:
        """For a sample that has passed, and that another sensor contradicts."""
        self.fresh, self.bad_steps = False, STEPS_TO_MISSING

    def _may_rest(self) -> bool:
        """Whether a repeat is a new sample, of a signal that has moved by less than one count."""
        if self.stuck and self.missing:
            return False
        counts = self.cadence.resolution if self.cadence.resolution < math.inf else 0.0
        moved = abs(self.unseen) > TUNING.unseen_counts * counts + TUNING.unseen_share * self._jump
        return not moved and self.age < self._longest_repeat()

    def _longest_repeat(self) -> float:
        """Some sensors read a tiny value as zero, Gazebo's gyros too."""
        return self.cadence.longest_repeat if self._last else math.inf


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


class StateScreen:
    """A gate for each signal."""

    def __init__(self) -> None:
        self.altitude, self.climb_rate = SensorGate(*ALTITUDE), SensorGate(*SPEED)
        self.airspeed = SensorGate(*SPEED, lowest=1.0)
        self.pitch = SensorGate(math.pi / 2, ANGLE.jump)
        self.bank, self.heading = SensorGate(math.tau, ANGLE.jump), SensorGate(*ANGLE)
        self.roll_rate, self.pitch_rate, self.yaw_rate = (SensorGate(*RATE) for _ in range(3))
        self.forward_accel, self.lateral_accel = (SensorGate(*ACCELERATION) for _ in range(2))
        self.gates: list[SensorGate] = [getattr(self, name) for name in Sample._fields]
        #: The angle and the rate of pitch, roll and yaw.
        self.axes = (
            (self.pitch, self.pitch_rate),
            (self.bank, self.roll_rate),
            (self.heading, self.yaw_rate),
        )

    def screen(self, state: AircraftState) -> Sample:
        return Sample(
            self.altitude.take(state.altitude),
            self.climb_rate.take(state.climb_rate),
            self.airspeed.take(state.airspeed),
            self.pitch.take(state.pitch),
            wrap_angle(self.bank.take(state.bank)),
            self.heading.take(state.heading),
            self.roll_rate.take(state.roll_rate),
            self.pitch_rate.take(state.pitch_rate),
            self.yaw_rate.take(state.yaw_rate),
            self.forward_accel.take(state.forward_accel),
            self.lateral_accel.take(state.lateral_accel),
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
        self.altitude = ScreenedCommand(Gate(*ALTITUDE), Gate(*SPEED))
        self.heading = ScreenedCommand(Gate(*ANGLE), Gate(2.0, ANGLE.jump))
        self.airspeed = math.nan
        self._airspeed_gate = Gate(SPEED.highest, 2.0, lowest=1.0)

    def take(self, command: Command) -> None:
        self.altitude.take(command.altitude, command.climb_rate)
        self.heading.take(command.heading, command.turn_rate)
        airspeed = self._airspeed_gate.screen(command.airspeed)
        if not math.isnan(airspeed):
            self.airspeed = airspeed
