"""The fixed law of the take-off and the roll-out, which needs only to know which way to push.

Nothing can be learned on the ground, so this is the PID baseline's law. Its gains are scheduled on
dynamic pressure from the airspeed at lift-off, and are cut on an axis that swings.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...records import Floats, Navigation
from ...signals import AircraftState, Controls, wrap_angle
from ..estimation.filters import clip, first
from ..estimation.screening import RATE, SPEED
from ..timing import SAMPLE_TIME
from .pid_config import PidGains


@dataclass(frozen=True)
class RunwayTuning:
    rolling: float = 3.0  # m/s, below which no surface has an effect and nothing is integrated
    pitch_i: float = 0.8  # stick a second for each rad, which raises the nose within a short roll
    pitch_trim: float = 0.25  # stick at the most, or the nose would leap once the elevator bites
    unwinding: float = 4.0  # how much faster the nose is trimmed down than up
    roll_trim: float = 0.4  # stick
    yaw_trim: float = 0.8  # stick
    heading_p: float = 2.5  # stick for each rad, of the rudder and the wheel that it steers
    heading_i: float = 0.8  # against the weathercocking of a crosswind
    # A faster aircraft is larger and swings more slowly, so it needs and bears more damping.
    heading_d: tuple[float, float] = (0.25, 0.7)
    damping_speeds: tuple[float, float] = (15.0, 30.0)  # m/s, the fastest that it has rolled at
    steering_speed: float = 6.0  # m/s, above which a wheel turns the aircraft ever faster
    least_steering: float = 0.55  # of those gains, as the rudder takes over from the wheel
    bank_per_heading: float = 1.0  # in the climb
    steepest_bank: float = math.radians(10.0)
    # An axis that swings both ways this fast is in a limit cycle, and each swing cuts its gains.
    swing: float = 0.35  # rad/s
    backoff: float = 0.6
    least_gain: float = 0.1
    recovery_time: float = 15.0  # s, in case the swings were gusts


TUNING, GAINS = RunwayTuning(), PidGains()


class _Axis:
    def __init__(self, most_trim: float) -> None:
        self._most_trim = most_trim
        self._gain, self._last_swing, self._trim = 1.0, 0.0, 0.0

    def forget_swings(self) -> None:
        self._gain, self._last_swing = 1.0, 0.0

    def step(
        self, error: float, rate: float, gains: tuple[float, float, float], scale: float
    ) -> float:
        if abs(rate) > TUNING.swing:
            if rate * self._last_swing < 0:
                self._gain = max(TUNING.backoff * self._gain, TUNING.least_gain)
            self._last_swing = rate
        self._gain += SAMPLE_TIME / TUNING.recovery_time * (1.0 - self._gain)
        p, i, d = (scale * self._gain * gain for gain in gains)
        self._trim = clip(self._trim + SAMPLE_TIME * i * error, -self._most_trim, self._most_trim)
        return self._trim + p * error - d * rate


class RunwayLaw:
    """`effects` has a row for pitch, roll and yaw, of any size. A row of zeros is left alone."""

    def __init__(self, effects: Sequence[Sequence[float]], start: Controls) -> None:
        rows = np.array(effects, float)
        rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.finfo(float).tiny)
        self._mix: Floats = np.linalg.pinv(rows)
        self._centre = np.array([start.elevator, start.aileron, start.rudder])
        self._pitch, self._roll, self._yaw = (
            _Axis(TUNING.pitch_trim),
            _Axis(TUNING.roll_trim),
            _Axis(TUNING.yaw_trim),
        )
        self._lift_off_speed, self._fastest = math.inf, 0.0

    def sticks(self, state: AircraftState, heading: float, asked: Navigation) -> tuple[float, ...]:
        """For the four controls. A signal that is not measured gives no error."""
        airspeed = clip(first(state.airspeed, 0.0), TUNING.rolling, SPEED.highest)
        if asked.law == "climb" and math.isinf(self._lift_off_speed):
            self._lift_off_speed, self._yaw = airspeed, _Axis(0.0)
        if asked.law == "ground":  # where they swing on the springs, whatever the gains
            self._pitch.forget_swings()
            self._roll.forget_swings()
        scale = min(1.0, (self._lift_off_speed / airspeed) ** 2)
        acts = float(airspeed > TUNING.rolling)
        off_course = first(wrap_angle(heading - state.heading), 0.0)
        p, q, r = (
            x if abs(x) < RATE.highest else 0.0
            for x in (state.roll_rate, state.pitch_rate, state.yaw_rate)
        )
        if asked.law == "climb":
            most = TUNING.steepest_bank
            bank = clip(TUNING.bank_per_heading * off_course, -most, most)
            yaw = self._yaw.step(0.0, r, (0.0, 0.0, GAINS.yaw_d), scale)
        else:
            self._fastest = max(self._fastest, airspeed)
            damping = float(np.interp(self._fastest, TUNING.damping_speeds, TUNING.heading_d))
            gains = TUNING.heading_p, acts * TUNING.heading_i, damping
            steering = clip(TUNING.steering_speed / airspeed, TUNING.least_steering, 1.0)
            bank, yaw = 0.0, self._yaw.step(off_course, r, gains, steering)
        too_low = first(wrap_angle(asked.pitch - state.pitch), 0.0)
        integral = acts * TUNING.pitch_i * (1.0 if too_low > 0.0 else TUNING.unwinding)
        pitch = self._pitch.step(too_low, q, (GAINS.pitch_p, integral, GAINS.pitch_d), scale)
        gains = GAINS.bank_p, acts * GAINS.bank_i, GAINS.bank_d
        roll = self._roll.step(first(wrap_angle(bank - state.bank), 0.0), p, gains, scale)
        surfaces = (self._centre + self._mix @ (pitch, roll, yaw)).clip(-1.0, 1.0)
        return (*surfaces.tolist(), asked.throttle)
