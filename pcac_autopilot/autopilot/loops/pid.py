"""The baseline that the adaptive loops are measured against: a PID for each control."""

import math
from collections.abc import Callable

import numpy as np

from ...records import Applied, LoopStatus, Request
from ..reference import Reference
from ..timing import SAMPLE_TIME
from .pid_config import PidConfig

# The error to remove, and the rate to damp.
Errors = Callable[[Reference], tuple[float, float]]


def _pitch_errors(reference: Reference) -> tuple[float, float]:
    state = reference.state
    euler_rate = state.pitch_rate * math.cos(state.bank) - state.yaw_rate * math.sin(state.bank)
    return reference.pitch - state.pitch, euler_rate


def _bank_errors(reference: Reference) -> tuple[float, float]:
    return reference.bank - reference.state.bank, reference.state.roll_rate


def _yaw_errors(reference: Reference) -> tuple[float, float]:
    return 0.0, reference.state.yaw_rate - reference.yaw_rate


def _airspeed_errors(reference: Reference) -> tuple[float, float]:
    return -reference.airspeed_error, reference.state.forward_accel - reference.forward_accel


class PidLoop:
    """A PID with bumpless transfer, and anti-windup by conditional integration."""

    def __init__(self, config: PidConfig, control: str) -> None:
        gains = config.gains
        laws: dict[str, tuple[Errors, float, float, float]] = {
            "elevator": (_pitch_errors, gains.pitch_p, gains.pitch_i, gains.pitch_d),
            "aileron": (_bank_errors, gains.bank_p, gains.bank_i, gains.bank_d),
            "rudder": (_yaw_errors, 0.0, 0.0, gains.yaw_d),
            "throttle": (_airspeed_errors, gains.speed_p, gains.speed_i, gains.speed_d),
        }
        sign = getattr(config.signs, control, 1)
        self._errors, *own = laws[control]
        self._p, self._i, self._d = (sign * gain for gain in own)
        self._control = control
        self._integral = math.nan

    def step(self, reference: Reference, applied: Applied) -> Request:
        control = self._control
        if not math.isnan(stick := reference.stick(control)):
            self._integral = math.nan
            return Request((control,), (stick,))
        error, rate = self._errors(reference)
        if not (reference.usable and math.isfinite(error + rate)):
            return Request((control,), ())
        action = self._p * error - self._d * rate
        held = getattr(applied.controls, control)
        if math.isnan(self._integral):
            self._integral = held
        elif not applied.engaged or control in applied.failsafe:
            self._integral = held - action
        change = self._i * error * SAMPLE_TIME
        limit = getattr(applied.upper if change > 0 else applied.lower, control)
        if (limit - self._integral - action) * change > 0:
            self._integral += change
        return Request((control,), (self._integral + action,))

    def status(self) -> LoopStatus:
        nothing = np.empty(0)
        return LoopStatus(
            "tracking", (), (self._control,), 0, SAMPLE_TIME, nothing, nothing, 1.0, "idle", 0
        )
