"""Finds flight near the stall, or past the limits that the flight was given."""

import math
from collections.abc import Iterator

import numpy as np

from ...autopilot.config import AutopilotConfig
from ...records import Floats
from ...scenario import adjusting
from ...scoring import UNSCORED_MODES
from ...signals import USUAL_STALL_DEG
from ..flight import Flight
from ..metrics import angle_of_attack, on_ground, runs
from ..units import figures, signal_unit, words
from .finding import Finding, worst

_NEAR_STALL = 0.8  # of the stall's angle of attack
_BRIEF = 0.5  # s: a gust may do this much
_HANDOVER = 5.0  # s in which to recover from what was handed over
#: By key: the signal, the side of the limit that is past it, and the tolerance in shown units.
_LIMITS = {
    "max_bank_deg": ("bank", 1, 5.0),
    "max_pitch_deg": ("pitch", 1, 3.0),
    "min_airspeed": ("airspeed", -1, 0.5),
    "max_airspeed": ("airspeed", 1, 1.0),
    "min_altitude": ("altitude", -1, 3.0),
}
_WITHOUT_AUTOPILOT = {"max_bank_deg": 60.0, "max_pitch_deg": 30.0}


def findings(flight: Flight) -> Iterator[Finding]:
    yield from _stall(flight)
    for key, (signal, side, tolerance) in _LIMITS.items():
        (symbol, scale), limits = signal_unit(signal), _limits(flight, key)
        values = flight.true(signal) * scale
        values = np.abs(values) if key.endswith("_deg") else values
        excess, found = side * (values - limits), []
        if side < 0:
            excess[flight.in_modes(*UNSCORED_MODES)] = np.nan
        for first, after in _stretches(flight, excess > tolerance):
            row = first + excess[first:after].argmax()
            text = (
                f"the {words(signal)} reached {figures(values[row])} {symbol}, "
                f"{'above' if side > 0 else 'below'} the envelope's {limits[row]:g}"
            )
            start, end = flight.time[[first, after - 1]].tolist()
            found.append((excess[row], Finding("warning", start, end, signal, text)))
        yield from worst(found)


def _stall(flight: Flight) -> list[Finding]:
    aircraft = flight.scenario.get("plant", {}).get("aircraft")
    stated = aircraft.get("stall_deg") if isinstance(aircraft, dict) else None
    stall, alpha, found = stated or USUAL_STALL_DEG, np.degrees(angle_of_attack(flight)), []
    alpha[on_ground(flight)] = np.nan
    stalled = _stretches(flight, alpha > stall)
    for first, after in _stretches(flight, alpha > _NEAR_STALL * stall):
        peak, past = alpha[first:after].max(), any(first <= row < after for row, _ in stalled)
        wing = f"at {stall:g} deg" if stated else "of most wings"
        where = "past" if past else "near"
        text = f"the angle of attack reached {figures(peak)} deg, {where} the stall {wing}"
        start, end = flight.time[[first, after - 1]].tolist()
        found.append((peak, Finding("bad" if past else "warning", start, end, "alpha", text)))
    return worst(found)


def _stretches(flight: Flight, past: np.ndarray) -> list[tuple[int, int]]:
    """Those that the controller answers for."""
    flown, found = ~flight.flags["disengaged"], []
    for first, after in runs(past & flown).tolist():
        inherited = first == 0 or not flown[first - 1]
        if (after - first) * flight.sample_time > (_HANDOVER if inherited else _BRIEF):
            found.append((first, after))
    return found


def _limits(flight: Flight, key: str) -> Floats:
    """At each step, as one may be set in flight. NaN where there is none."""
    settings, default = flight.scenario.get("autopilot"), AutopilotConfig.model_fields[key].default
    first = (
        settings.get(key, default) if isinstance(settings, dict) else _WITHOUT_AUTOPILOT.get(key)
    )
    limits = np.full(len(flight.step), math.nan if first is None else float(first))
    for event in (event for event in flight.events if event.kind == adjusting.KIND):
        if isinstance(
            value := adjusting.read_change(event.text).get(f"autopilot.{key}"), float | int
        ):
            limits[flight.time >= event.time] = value
    return limits
