"""The climb-out: wings level and a set pitch, from the runway to an external aircraft's start.

Nothing can be learned on the ground, so this is the fixed PID, on each surface whose sign is known.
Its gains are scheduled on dynamic pressure, from the airspeed at which the aircraft lifted off.
"""

import math
from dataclasses import replace

from ..actuation import HIGHEST, LOWEST
from ..records import Applied
from ..signals import SURFACES, AircraftState, Controls
from .config import Signs
from .estimation.filters import clip
from .guidance.envelope import HIGHEST_ALPHA
from .loops.pid import PidLoop
from .loops.pid_config import PidConfig, PidSigns
from .reference import Reference
from .timing import SAMPLE_TIME

# Slower than this no surface has an effect, so the integrators stay at the hand-over.
ROLLING = 3.0  # m/s
LIFT_OFF = 0.3  # m above the start of the roll, and m/s of climb
# An overpowered aircraft must not be handed over at twice its speed. The throttle eases from the
# first of these multiples of the lift-off speed, and is closed at the second.
CLIMB_SPEED, FASTEST = 1.1, 1.5
# An axis that swings both ways this fast is in a limit cycle, and each swing cuts its gains.
SWING = 0.35  # rad/s
BACKOFF, LEAST_GAIN = 0.6, 0.1
RECOVERY_TIME = 15.0  # s
_RATES = {"elevator": "pitch_rate", "aileron": "roll_rate", "rudder": "yaw_rate"}


class _Backoff:
    def __init__(self) -> None:
        self._gain, self._last_swing = 1.0, 0.0

    def step(self, rate: float) -> float:
        """The factor on the gains. It recovers slowly, in case the swings were gusts."""
        if abs(rate) > SWING:
            if rate * self._last_swing < 0:
                self._gain = max(BACKOFF * self._gain, LEAST_GAIN)
            self._last_swing = rate
        self._gain += SAMPLE_TIME / RECOVERY_TIME * (1.0 - self._gain)
        return self._gain


class ClimbOut:
    """`pitch` is in radians. The throttle is not eased below the `airspeed` that is waited for."""

    def __init__(self, handover: Controls, signs: Signs, pitch: float, airspeed: float) -> None:
        self._handover, self._pitch, self._airspeed = handover, pitch, airspeed
        known = {name: sign for name in SURFACES if (sign := getattr(signs, name))}
        self._config, self._surfaces = PidConfig(signs=PidSigns(**known)), tuple(known)
        self._loops: dict[str, PidLoop] | None = None
        self._runway, self._lift_off_speed = math.nan, math.inf

    def __call__(self, state: AircraftState, held: Controls) -> Controls:
        airspeed = max(state.airspeed, ROLLING)
        if airspeed == ROLLING or self._loops is None:
            self._loops = {name: PidLoop(self._config, name) for name in self._surfaces}
            self._backoffs = {name: _Backoff() for name in self._surfaces}
            self._runway, self._lift_off_speed = state.altitude, math.inf
        has_risen = min(state.altitude - self._runway, state.climb_rate) > LIFT_OFF
        if has_risen and math.isinf(self._lift_off_speed):
            self._lift_off_speed = airspeed
        # An engine too weak for the set pitch gets a shallower climb, and not a stall.
        path = math.asin(clip(state.climb_rate / airspeed, -1.0, 1.0))
        pitch = min(self._pitch, path + HIGHEST_ALPHA)
        reference = Reference(state, usable=True, pitch=pitch, bank=0.0, yaw_rate=0.0)
        trim = Applied(self._handover, held, LOWEST, HIGHEST)
        moved: dict[str, float] = {}
        for name, loop in self._loops.items():
            backoff = self._backoffs[name].step(getattr(state, _RATES[name]))
            loop.schedule = backoff * min(1.0, (self._lift_off_speed / airspeed) ** 2)
            moved |= dict(zip((name,), loop.step(reference, trim).values, strict=False))
        return replace(self._handover, throttle=self._throttle(airspeed), **moved)

    def _throttle(self, airspeed: float) -> float:
        ratio = airspeed / max(self._lift_off_speed, self._airspeed)
        return self._handover.throttle * clip((FASTEST - ratio) / (FASTEST - CLIMB_SPEED), 0.0, 1.0)
