"""Fault injection: applies each fault at its time."""

import math
from collections.abc import Sequence

from ...errors import InputError
from ...events import Event
from ..airframe import Airframe
from .actuators import Servos
from .config import (
    EngineFailure,
    Fading,
    Fault,
    Icing,
    Jammed,
    Reversed,
    Scaled,
    SensorFault,
    SurfaceFault,
    Weakened,
)

ROUNDING = 1e-9  # s, so that step 3 of 0.1 s is at 0.3 s


class FaultSchedule:
    def __init__(self, faults: Sequence[Fault], airframe: Airframe, servos: Servos) -> None:
        _check_engines(faults, airframe.engines)
        self._waiting = sorted(faults, key=lambda fault: fault.time)
        self._airframe = airframe
        self._servos = servos
        self._ice: list[Icing] = []
        self._ice_is_growing = False

    def inject(self, time: float) -> list[Event]:
        """Applies the faults that are due, and returns their events."""
        events = []
        while self._waiting and self._waiting[0].time <= time + ROUNDING:
            fault = self._waiting.pop(0)
            if isinstance(fault, Icing):
                self._ice.append(fault)
                self._ice_is_growing = True
            elif isinstance(fault, EngineFailure):
                for engine in fault.engines or range(self._airframe.engines):
                    self._airframe.stop_engine(engine)
            elif isinstance(fault, SurfaceFault):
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


def _check_engines(faults: Sequence[Fault], count: int) -> None:
    for fault in faults:
        if isinstance(fault, EngineFailure) and (last := max(fault.engines or [0])) >= count:
            raise InputError(
                f"engine {last} cannot fail: the aircraft has {count}, numbered from 0; "
                "change `engines`, or remove it to stop them all"
            )


def _formed(ice: Icing, time: float) -> float:
    return min((time - ice.time) / ice.build_up, 1.0) if ice.build_up else 1.0


def _describe(fault: Fault) -> str:
    if isinstance(fault, Icing):
        return f"icing: {fault.lift_loss:.0%} less lift, {fault.drag_rise:.0%} more drag"
    if isinstance(fault, EngineFailure):
        return f"engine failure: {', '.join(map(str, fault.engines or ['all']))}"
    if isinstance(fault, SensorFault):
        return _describe_sensors(fault)
    if isinstance(fault, Reversed) and fault.with_trim:
        return f"{fault.surface} reversed, with its trim"
    if isinstance(fault, Weakened):
        return f"{fault.surface} weakened to {fault.effectiveness:.0%}"
    if isinstance(fault, Jammed) and fault.position is not None:
        return f"{fault.surface} jammed at {fault.position:.0%} of its travel"
    return f"{fault.surface} {fault.type}"


def _describe_sensors(fault: SensorFault) -> str:
    text = f"{', '.join(fault.signals or ['all signals'])}: {fault.type}"
    if isinstance(fault, Fading | Scaled):
        text += f" to {fault.scale:.0%}"
    if fault.duration:
        text += f" for {fault.duration:g} s"
    return f"{text} every {fault.period:g} s" if fault.period else text
