"""Makes one state to fly on from the screened samples, and says which signals are believed."""

import math
from collections.abc import Sequence
from math import isnan
from operator import attrgetter

from ...signals import GRAVITY, AircraftState
from ..timing import SAMPLE_TIME, STRIDE
from .airspeed import AirspeedCheck
from .attitude import Attitude
from .filters import LEAST_COSINE, Course, Speed, Vertical, first, is_stalled
from .screening import SPEED, Sample, StateScreen
from .synthetic import Motion

# Stands in when neither a sensor nor a command gives an airspeed.
DEFAULT_AIRSPEED = 30.0  # m/s
BALL_TIME = 0.5  # s, which keeps vibration out of the sideways acceleration
# Handed over stalled or banked more steeply than this, the pitot's checks would be calibrated on an
# upset. They start again until the aircraft has been upright for a while.
UPSET_BANK, UPRIGHT_TIME = math.radians(42.0), 5.0  # rad; s
LONGEST_STALL = 2.0  # s that centred controls are given to end a stall
LOAD_TIME = 0.6  # s, over which the climb rate's change gives the load factor
_JUMPED = attrgetter("jumped")


class StateEstimator:
    """A jump or a gap resets the states of the signals concerned, and never a learned bias."""

    def __init__(self, screen: StateScreen, sample: Sample, commanded_airspeed: float) -> None:
        self._screen = screen
        self._fast_gates = screen.pitch, screen.bank, *(rate for _, rate in screen.axes)
        self.attitude = attitude = Attitude(screen)
        attitude.restart(sample)
        airspeed = first(sample.airspeed, commanded_airspeed, DEFAULT_AIRSPEED)
        self.speed = Speed(airspeed, attitude)
        self.vertical = vertical = Vertical(screen, sample, attitude, airspeed)
        self.course = Course(sample)
        self.pitot = AirspeedCheck(airspeed, vertical.alpha)
        self._readings: list[float] = []  # of the pitot, since it was last checked
        self._accelerations: list[float] = []
        self._climb_rate = vertical.climb_rate  # lagged
        self.has_airspeed = False
        self.lateral_accel = 0.0
        self._stall_left = LONGEST_STALL * vertical.began_stalled  # s
        self._recovering = UPRIGHT_TIME * self._is_upset()  # s

    @property
    def in_first_stall(self) -> bool:
        """Whether the stall in which it was handed over still lasts."""
        return self._stall_left > 0.0

    def update(
        self, sample: Sample, ground_speed: Sequence[float], predicted: Sequence[float], gap: bool
    ) -> bool:
        """Returns whether the attitude or a rate has jumped."""
        attitude, vertical, speed, screen = self.attitude, self.vertical, self.speed, self._screen
        jumped = gap or True in map(_JUMPED, self._fast_gates)
        if jumped:
            attitude.restart(sample)
        if gap or screen.altitude.jumped:
            vertical.altitude = first(sample.altitude, vertical.altitude)
            vertical.reckoning.restart()
        if gap or screen.heading.jumped:
            self.course.heading = first(sample.heading, self.course.heading)
        rebased = gap or (screen.airspeed.jumped and not self.pitot.calibrated)
        if rebased and not (isnan(sample.airspeed) or self.pitot.refused):
            speed.airspeed = speed.mean = sample.airspeed
            self.pitot.rebase(sample.airspeed)
        airspeed = speed.mean
        steady_pitch = vertical.alpha + vertical.turn_alpha + vertical.climb_rate / airspeed
        attitude.update(sample, airspeed, steady_pitch, predicted)
        vertical.update(sample, attitude, airspeed)
        self.course.update(attitude, airspeed)
        speed.tilt(attitude, vertical)
        self._update_speed(sample, ground_speed)
        sideways = 0.0 if isnan(sample.lateral_accel) else sample.lateral_accel
        self.lateral_accel += SAMPLE_TIME / BALL_TIME * (sideways - self.lateral_accel)
        if self._recovering > 0.0:
            self._recovering = UPRIGHT_TIME if self._is_upset() else self._recovering - SAMPLE_TIME
            self._restart_pitot_check()
        if self._stall_left > 0.0:
            stalled = is_stalled(attitude.pitch, vertical.climb_rate, speed.airspeed)
            self._stall_left = self._stall_left - SAMPLE_TIME if stalled else 0.0
        return jumped

    def skip(self) -> None:
        """Steps have passed unseen, so the rates no longer add up to the angles."""
        for reckoning in (*self.attitude.reckonings, self.vertical.reckoning):
            reckoning.skip()

    def follow_pilot(self) -> None:
        """While another flies. The bank's bias assumes that turns are our own."""
        self.course.heading, self.course.level = (
            first(self.attitude.heading, self.course.heading),
            0.0,
        )

    def remove_vibration(self, vibration: Sequence[float], time: float) -> AircraftState:
        """Takes these off the pitch, roll and yaw rates."""
        attitude = self.attitude
        attitude.pitch_rate -= vibration[0]
        attitude.roll_rate -= vibration[1]
        attitude.yaw_rate -= vibration[2]
        return self.state(time)

    def _update_speed(self, sample: Sample, ground_speed: Sequence[float]) -> None:
        speed, pitot, screen = self.speed, self.pitot, self._screen
        # An observer's pitch is too rough to take gravity out of the accelerometer's reading.
        inertial = self.attitude.known and not screen.forward_accel.missing
        along = first(sample.forward_accel, speed.forward_accel) - speed.gravity_term
        self._readings += [] if isnan(sample.airspeed) else [sample.airspeed]
        self._accelerations.append(along if inertial else math.nan)
        if len(self._accelerations) == STRIDE:
            was_refused = pitot.refused
            reading = sum(self._readings) / len(self._readings) if self._readings else math.nan
            pitot.step(reading, self._motion(ground_speed))
            if not (self.attitude.known or pitot.refused or isnan(reading)):
                pitot.rebase(reading)  # nor does it give an angle of attack to check the pitot by
            self._readings, self._accelerations = [], []
            if pitot.refused and not was_refused:
                speed.airspeed = speed.mean = pitot.synthetic.airspeed
                speed.bias = pitot.synthetic.bias
        believed = sample.airspeed
        if pitot.refused or (screen.airspeed.missing and pitot.calibrated):
            believed = pitot.synthetic.airspeed
        speed.update(believed, sample.forward_accel if inertial else math.nan, inertial)
        self.has_airspeed = not (isnan(believed) and screen.airspeed.missing)

    def _motion(self, ground_speed: Sequence[float]) -> Motion:
        attitude, climb_rate = self.attitude, self.vertical.climb_rate
        rise = (climb_rate - self._climb_rate) / LOAD_TIME
        self._climb_rate += STRIDE * SAMPLE_TIME * rise
        cosine = max(math.cos(attitude.bank), LEAST_COSINE)
        return Motion(
            sum(self._accelerations) / STRIDE,
            *(
                climb_rate,
                attitude.pitch,
                attitude.pitch_rate,
                cosine,
                max(1.0 + rise / GRAVITY, LEAST_COSINE),
            ),
            attitude.heading,
            *(speed if abs(speed) < SPEED.highest else math.nan for speed in ground_speed),
        )

    def _is_upset(self) -> bool:
        stalled = is_stalled(self.attitude.pitch, self.vertical.climb_rate, self.speed.airspeed)
        return stalled or abs(self.attitude.bank) > UPSET_BANK

    def _restart_pitot_check(self) -> None:
        if not (self.pitot.refused or self._screen.airspeed.bad_steps):
            vertical = self.vertical
            self.pitot = AirspeedCheck(self.speed.airspeed, vertical.alpha)

    def state(self, time: float) -> AircraftState:
        attitude, vertical = self.attitude, self.vertical
        return AircraftState(
            time,
            vertical.altitude,
            vertical.climb_rate,
            self.speed.airspeed,
            vertical.alpha + vertical.turn_alpha,
            attitude.pitch,
            attitude.bank,
            self.course.heading,
            attitude.roll_rate,
            attitude.pitch_rate,
            attitude.yaw_rate,
            self.speed.forward_accel,
            self.lateral_accel,
        )
