"""Fault injection: applies each fault at its time."""

import math
from collections.abc import Sequence

from ...records import Event
from ..airframe import Airframe
from .actuators import Servos
from .config import Fault, Icing, Jammed, Weakened

_ROUNDING = 1e-9  # s, so that step 3 of 0.1 s is at 0.3 s


class FaultSchedule:
    def __init__(self, faults: Sequence[Fault], airframe: Airframe, servos: Servos) -> None:
        self._waiting = sorted(faults, key=lambda fault: fault.time)
        self._airframe = airframe
        self._servos = servos
        self._ice: list[Icing] = []
        self._ice_is_growing = False

    def inject(self, time: float) -> list[Event]:
        """Applies the faults that are due, and returns their events."""
        events = []
        while self._waiting and self._waiting[0].time <= time + _ROUNDING:
            fault = self._waiting.pop(0)
            if isinstance(fault, Icing):
                self._ice.append(fault)
                self._ice_is_growing = True
            else:
                self._servos.damage(fault)
            events.append(Event("fault", "plant", _describe(fault)))
        if self._ice_is_growing:
            self._grow_ice(time)
        return events

    def _grow_ice(self, time: float) -> None:
        """Layers of ice multiply: each acts on what the earlier ones left."""
        layers = [(ice, _formed(ice, time)) for ice in self._ice]
        lift = math.prod(1.0 - ice.lift_loss * formed for ice, formed in layers)
        drag = math.prod(1.0 + ice.drag_rise * formed for ice, formed in layers)
        self._airframe.ice(1.0 - lift, drag - 1.0)
        self._ice_is_growing = any(formed < 1.0 for _, formed in layers)


def _formed(ice: Icing, time: float) -> float:
    return min((time - ice.time) / ice.build_up, 1.0) if ice.build_up else 1.0


def _describe(fault: Fault) -> str:
    if isinstance(fault, Icing):
        return f"icing: {fault.lift_loss:.0%} less lift, {fault.drag_rise:.0%} more drag"
    if isinstance(fault, Weakened):
        return f"{fault.surface} weakened to {fault.effectiveness:.0%}"
    if isinstance(fault, Jammed) and fault.position is not None:
        return f"{fault.surface} jammed at {fault.position:.0%} of its travel"
    return f"{fault.surface} {fault.type}"
