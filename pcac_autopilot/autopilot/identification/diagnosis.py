"""Names a failed control from ordinary flying, with no probe (docs/theory.md, section 9)."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...events import Event
from ...signals import GRAVITY, AircraftState, wrap_angle
from ..estimation.filters import LEAST_COSINE, STEEPEST_PITCH, clip, first
from ..estimation.screening import Sample
from ..timing import SAMPLE_TIME, STRIDE
from .isolation import REVERSED, SOUND, STUCK, WEAKENED, Isolation, Verdict
from .thrust import ThrustCheck


@dataclass(frozen=True)
class DiagnosisTuning:
    # The controls are taken this late, so that none in a mean can be an answer to its own motion.
    control_delay: int = 2  # steps
    speed_range: float = 2.5  # the most that the effects are scheduled by
    rising_air: float = 1.5  # m/s, in which a gliding aircraft may seem to have thrust
    # The least errors that count. In still air, a large aircraft's are far smaller.
    rate: float = math.radians(0.15)  # rad/s
    path: float = 0.001  # rad
    acceleration: float = 0.05  # m/s2
    speed: float = 0.002  # of the airspeed


TUNING = DiagnosisTuning()
_AXES = {"elevator": "pitch", "aileron": "roll", "rudder": "yaw"}
_NEWS = {
    SOUND: ("recovered", "the {} acts as it did at first"),
    WEAKENED: ("effect_changed", "the {} is weakened"),
    STUCK: ("no_effect", "the {} is stuck"),
    REVERSED: ("effect_changed", "the {} is reversed"),
}
_DEAD = Event("no_effect", "speed", "the engine is dead: the throttle gives no thrust")
_ALIVE = Event("recovered", "speed", "the engine gives thrust again")


class _Mean(NamedTuple):
    elevator: float
    aileron: float
    rudder: float
    throttle: float
    pitch_rate: float
    roll_rate: float
    yaw_rate: float
    pitch: float
    bank: float
    climb_rate: float
    forward_accel: float
    lateral_accel: float
    airspeed: float
    mean_airspeed: float


class Diagnosis:
    """It works on the means of STRIDE steps, which suits slow sensors and takes out vibration."""

    def __init__(self, events: list[Event]) -> None:
        self._events, rate, acceleration = events, TUNING.rate, TUNING.acceleration
        noises = rate, rate, TUNING.path, acceleration, TUNING.speed
        self._longitudinal = Isolation(("elevator", "throttle"), noises, others=4)
        self._lateral = Isolation(("aileron", "rudder"), (rate, rate, rate, acceleration), others=3)
        self._groups = {"pitch": self._longitudinal, "roll": self._lateral}
        self._thrust = ThrustCheck(others=5)
        self._controls: deque[Sequence[float]] = deque(maxlen=TUNING.control_delay + 1)
        self._samples: list[tuple[float, ...]] = []
        self._last: _Mean | None = None
        self._first_airspeed = math.nan

    @property
    def suspect(self) -> bool:
        """Whether the latest samples may be of a failed surface."""
        return self._longitudinal.suspect or self._lateral.suspect

    @property
    def engine_is_dead(self) -> bool:
        return self._thrust.dead

    def is_stuck(self, surface: str) -> bool:
        return (self._longitudinal.factors | self._lateral.factors)[surface] == STUCK

    def forget_surfaces(self) -> None:
        """While we fly, it is the probes and the bank's tests that follow a change."""
        for group in self._groups.values():
            group.forget()

    def restart(self) -> None:
        self._samples, self._last = [], None
        for part in (self._longitudinal, self._lateral, self._thrust):
            part.restart()

    def step(
        self,
        state: AircraftState,
        measured: Sample,
        mean_airspeed: float,
        controls: Sequence[float],
        watching: bool,
    ) -> list[Verdict]:
        """`measured` has the sensors' own values, where `state` has filtered ones."""
        self._controls.append(controls)
        self._samples.append(
            (
                *self._controls[0],
                *(state.pitch_rate, state.roll_rate, state.yaw_rate, state.pitch, state.bank),
                first(measured.climb_rate, state.climb_rate),
                state.forward_accel,
                first(measured.lateral_accel, state.lateral_accel),
                first(measured.airspeed, state.airspeed),
                mean_airspeed,
            )
        )
        if len(self._samples) < STRIDE:
            return []
        mean = _Mean._make(sum(values) / STRIDE for values in zip(*self._samples, strict=True))
        last, self._last, self._samples = self._last, mean, []
        self._first_airspeed = first(self._first_airspeed, mean.mean_airspeed)
        # Without an accelerometer, that signal is the pitot's, with all of its gusts and faults.
        if not math.isnan(measured.forward_accel):
            self._check_thrust(mean)
        if not (watching and last):
            return []
        self._add_motions(mean, last)
        verdicts = {axis: one for axis, group in self._groups.items() if (one := group.judge())}
        self._events += [_event(verdict, axis) for axis, verdict in verdicts.items()]
        return list(verdicts.values())

    def _check_thrust(self, mean: _Mean) -> None:
        """The accelerometer reads thrust less drag, and some lift, as the fuselage is tilted."""
        pressure = (mean.airspeed / self._first_airspeed) ** 2
        load = 1.0 / max(math.cos(mean.bank), LEAST_COSINE)
        others = pressure, load / pressure, load, mean.pitch_rate, mean.elevator
        path = (mean.climb_rate - TUNING.rising_air) / mean.airspeed
        excess = mean.forward_accel - GRAVITY * (math.sin(mean.pitch) - path)
        if self._thrust.step(mean.throttle, others, mean.forward_accel, excess):
            self._events.append(_DEAD if self._thrust.dead else _ALIVE)

    def _add_motions(self, mean: _Mean, last: _Mean) -> None:
        speed, most = self._first_airspeed, TUNING.speed_range
        pressure = clip(mean.mean_airspeed / speed, 1 / most, most) ** 2
        p, q, r = mean.roll_rate, mean.pitch_rate, mean.yaw_rate
        sine, cosine = math.sin(mean.bank), max(math.cos(mean.bank), LEAST_COSINE)
        # The attitude's change measures each rate again, and no vibration gets into that.
        pitching = ((mean.pitch - last.pitch) / (STRIDE * SAMPLE_TIME) + r * sine) / cosine
        rolling = wrap_angle(mean.bank - last.bank) / (STRIDE * SAMPLE_TIME)
        slope = math.tan(clip(mean.pitch, -STEEPEST_PITCH, STEEPEST_PITCH))
        rolling -= slope * (q * sine + r * cosine)
        outputs = q, pitching, mean.climb_rate / speed, mean.forward_accel, mean.airspeed / speed
        self._longitudinal.add(
            (mean.elevator, mean.throttle * (not self._thrust.dead)),
            (pressure, 1.0),
            (*outputs, pressure, mean.pitch, 1.0 / cosine, mean.bank * r),
        )
        self._lateral.add(
            (mean.aileron, mean.rudder),
            (pressure, pressure),
            (p, rolling, r, mean.lateral_accel, pressure, sine, mean.throttle),
        )


def _event(verdict: Verdict, axis: str) -> Event:
    if verdict.control is None:
        motion = "pitch or thrust" if axis == "pitch" else "roll or yaw"
        return Event("effect_changed", axis, f"something has changed in {motion}")
    kind, text = _NEWS[verdict.factor]
    return Event(kind, _AXES[verdict.control], text.format(verdict.control))
