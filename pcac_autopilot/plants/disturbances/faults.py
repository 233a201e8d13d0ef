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
    Flaps,
    Icing,
    Jammed,
    Reshaping,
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
        self._reshapings: list[Reshaping] = []
        self._extents: list[float] = []  # of each, from 0 to 1

    def inject(self, time: float) -> list[Event]:
        """Applies the faults that are due, and returns their events."""
        events = []
        while self._waiting and self._waiting[0].time <= time + ROUNDING:
            fault = self._waiting.pop(0)
            if isinstance(fault, Reshaping):
                self._reshapings.append(fault)
            elif isinstance(fault, EngineFailure):
                for engine in fault.engines or range(self._airframe.engines):
                    self._airframe.stop_engine(engine)
            elif isinstance(fault, SurfaceFault):
                self._servos.damage(fault)
            elif isinstance(fault, Damage):
                assert isinstance(self._airframe, _Damageable)  # the schema refuses any other
                self._airframe.damage(fault)
            kind = "flaps" if isinstance(fault, Flaps) else "fault"
            events.append(Event(kind, "plant", _describe(fault)))
        if self._reshapings:
            self._reshape(time)
        return events

    def _reshape(self, time: float) -> None:
        """Flaps and layers of ice multiply: each acts on what the earlier ones left."""
        extents = [_extent(one, time) for one in self._reshapings]
        if extents == self._extents:
            return
        self._extents, lift, drag, self._servos.trim_change = extents, 1.0, 1.0, 0.0
        for one, extent in zip(self._reshapings, extents, strict=True):
            drag *= 1.0 + one.drag_rise * extent
            if isinstance(one, Flaps):
                lift *= 1.0 + one.lift_rise * extent
                self._servos.trim_change += one.trim_change * extent
            else:
                lift *= 1.0 - one.lift_loss * extent
        self._airframe.ice(1.0 - lift, drag - 1.0)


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


def _extent(fault: Reshaping, time: float) -> float:
    age = time - fault.time
    if isinstance(fault, Icing):
        return min(age / fault.build_up, 1.0) if fault.build_up else 1.0
    out = min(age, fault.duration or math.inf, fault.travel_time)
    back = max(age - (fault.duration or math.inf), 0.0)
    return max(out - back, 0.0) / fault.travel_time


def _describe(fault: Fault) -> str:
    if isinstance(fault, Icing):
        return f"icing: {fault.lift_loss:.0%} less lift, {fault.drag_rise:.0%} more drag"
    if isinstance(fault, Flaps):
        return f"flaps: {fault.lift_rise:+.0%} lift, {fault.drag_rise:+.0%} drag"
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
