"""What a JSBSim aircraft shows on the rig: which controls it ignores, and where it stalls."""

import math
from typing import NamedTuple

import numpy as np

from ...signals import CONTROLS
from .rig import FlightCondition, Rig, Trim

_LEVEL = Trim(alpha=0.04, bank=0.0, elevator=0.0, aileron=0.0, rudder=0.0, throttle=0.5)
_MOVE = 0.4
_ALPHAS = np.radians(np.arange(0.0, 30.5, 1.0))
_STALLING = 0.25  # of the lift's steepest rise; a table that never falls has stalled by then


def ignored_controls(condition: FlightCondition) -> list[str]:
    """Those that change no acceleration."""
    rig, ignored = Rig(condition), []
    for control in CONTROLS:
        before = rig.hold(_LEVEL)
        moved = rig.hold(_LEVEL._replace(**{control: getattr(_LEVEL, control) + _MOVE}))
        if np.abs(before).max() < 1e9 and np.abs(moved - before).max() < 1.0:
            ignored.append(control)
    return ignored


def advice(controls: list[str]) -> str:
    """For an aircraft that ignores these controls."""
    names = " or ".join(f"fcs/{control}-cmd-norm" for control in controls)
    return (
        f"does not respond to {names}; if it reads another property, name that under `plant`, "
        f"as in `properties: {{{controls[0]}: /controls/flight/{controls[0]}}}`"
    )


class Stall(NamedTuple):
    speed: float  # m/s, true, at which the greatest lift is the weight; 0 if it has no lift
    alpha: float | None  # rad, of the greatest lift; None if the lift goes on rising


def stall_of(condition: FlightCondition) -> Stall:
    """With the stick centred."""
    fdm, lifts = Rig(condition).fdm, []
    for alpha in _ALPHAS.tolist():
        fdm["ic/alpha-rad"] = alpha
        fdm.run_ic()
        lifts.append(fdm["forces/fwz-aero-lbs"])
    rises = np.diff(lifts)
    stalled = np.flatnonzero(rises < _STALLING * np.maximum.accumulate(rises))
    most = max(lifts[: stalled[0] + 2] if len(stalled) else lifts)
    if most <= 0:
        return Stall(0.0, None)
    speed = condition.airspeed * math.sqrt(fdm["inertia/weight-lbs"] / most)
    return Stall(speed, float(_ALPHAS[lifts.index(most)]) if len(stalled) else None)
