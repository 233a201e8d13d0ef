"""The climb-out: wings level and a set pitch, from the runway to an external aircraft's start.

Nothing can be learned on the ground, so this is the fixed PID, on each surface whose sign is known.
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

# Slower than this no surface has an effect, so the integrators stay at the hand-over.
ROLLING = 3.0  # m/s


class ClimbOut:
    def __init__(self, handover: Controls, signs: Signs, pitch: float) -> None:
        self._handover, self._pitch = handover, pitch
        known = {name: sign for name in SURFACES if (sign := getattr(signs, name))}
        self._config, self._surfaces = PidConfig(signs=PidSigns(**known)), tuple(known)
        self._loops: dict[str, PidLoop] = {}

    def __call__(self, state: AircraftState, held: Controls) -> Controls:
        if state.airspeed < ROLLING or not self._loops:
            self._loops = {name: PidLoop(self._config, name) for name in self._surfaces}
        # An engine too weak for the set pitch gets a shallower climb, and not a stall.
        path = math.asin(clip(state.climb_rate / max(state.airspeed, ROLLING), -1.0, 1.0))
        pitch = min(self._pitch, path + HIGHEST_ALPHA)
        reference = Reference(state, usable=True, pitch=pitch, bank=0.0, yaw_rate=0.0)
        trim = Applied(self._handover, held, LOWEST, HIGHEST)
        moved = {name: loop.step(reference, trim).values for name, loop in self._loops.items()}
        return replace(self._handover, **{name: own[0] for name, own in moved.items() if own})
