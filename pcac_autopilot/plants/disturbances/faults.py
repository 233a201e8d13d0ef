"""Fault injection: applies each fault at its time."""

import math
from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from ...errors import InputError
from ...events import Event
from ..airframe import Airframe
from ..draws import bounds, draw_each
from .actuators import Servos
from .config import (
    CgShift,
    Damage,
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
    WingLoss,
)

ROUNDING = 1e-9  # s, so that step 3 of 0.1 s is at 0.3 s


@runtime_checkable
class _Damageable(Protocol):
    def damage(self, fault: Damage) -> None:
        """From now on, the airframe has this fault, whose ranges have been drawn."""


class FaultSchedule:
    def __init__(
        self, faults: Sequence[Fault], airframe: Airframe, servos: Servos, seed: int
    ) -> None:
        _check_engines(faults, airframe.engines)
        self._waiting = sorted((_drawn(one, seed) for one in faults), key=lambda one: one.time)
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
            elif isinstance(fault, Damage):
                assert isinstance(self._airframe, _Damageable)  # the schema refuses any other
                self._airframe.damage(fault)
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


def _drawn(fault: Fault, seed: int) -> Fault:
    """With all that it leaves to the seed decided."""
    if isinstance(fault, CgShift):
        (margin,) = draw_each([fault.static_margin], seed, "cg_shift")
        return fault.model_copy(update={"static_margin": margin})
    if isinstance(fault, WingLoss):
        share, toss = draw_each([fault.share, (-1.0, 1.0)], seed, "wing_loss")
        side = fault.side or ("left" if toss < 0 else "right")
        return fault.model_copy(update={"share": share, "side": side})
    return fault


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
    if isinstance(fault, CgShift):
        return f"centre of gravity shifted: static margin {bounds(fault.static_margin)[0]:.1%}"
    if isinstance(fault, WingLoss):
        return f"{bounds(fault.share)[0]:.0%} of the {fault.side} wing lost"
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
