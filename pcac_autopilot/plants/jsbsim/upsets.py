"""Works out a hand-over in a stall or in a spiral, with the elevator that holds it there."""

import math

import numpy as np

from ...errors import InputError
from ...signals import GRAVITY
from ..draws import draw_each
from ..handover import Offset, Upset, draw_upset
from .probing import stall_of
from .rig import FlightCondition, Rig, Trim

_HEAVE, _PITCH = 2, 4  # among the rig's accelerations
_DIFFERENCE_STEP = 0.01  # stick and rad, well above what settling leaves undecided
_SPIRAL_PASSES = 4  # of Newton's method; lift and moment are nearly linear below the stall
_STALL_PASSES = 3
_SPIRAL_TOLERANCE = 50.0  # times a negligible acceleration: 0.15 m/s2 and 1.4 deg/s2


def first_state(
    offset: Offset, condition: FlightCondition, trim: Trim, seed: int
) -> tuple[Trim, Upset]:
    """The controls and the offset from trim in which the flight starts."""
    upset = draw_upset(offset, seed)
    if offset.stall_deg is not None:
        (beyond_deg,) = draw_each([offset.stall_deg], seed, "stall")
        return _stalled(condition, trim, upset, beyond_deg)
    if offset.spiral_bank_deg is not None:
        bank_deg, side = draw_each([offset.spiral_bank_deg, (-1.0, 1.0)], seed, "spiral")
        return _spiralling(condition, trim, upset._replace(bank_deg=math.copysign(bank_deg, side)))
    return trim, upset


def _stalled(
    condition: FlightCondition, trim: Trim, upset: Upset, beyond_deg: float
) -> tuple[Trim, Upset]:
    """At the stall speed, with the stick as far back as holds the nose up, or else fully back."""
    stall = stall_of(condition)
    if stall.alpha is None:
        name = condition.file.stem
        raise InputError(f"the lift of {name} shows no stall; remove `offset.stall_deg`")
    alpha_deg = math.degrees(stall.alpha - trim.alpha) + beyond_deg
    upset = upset._replace(
        airspeed=stall.speed - condition.airspeed,
        alpha_deg=alpha_deg,
        pitch_deg=upset.pitch_deg + alpha_deg,
    )
    rig, held = Rig(condition), trim
    for _ in range(_STALL_PASSES):
        nudge = -math.copysign(_DIFFERENCE_STEP, held.elevator)  # away from its stop
        here = rig.hold(held, upset)[_PITCH]
        there = rig.hold(held._replace(elevator=held.elevator + nudge), upset)[_PITCH]
        if there == here:
            break
        elevator = held.elevator - here * nudge / (there - here)
        held = held._replace(elevator=float(np.clip(elevator, -1, 1)))
    return held, upset


def _spiralling(condition: FlightCondition, trim: Trim, upset: Upset) -> tuple[Trim, Upset]:
    """A turn at the rate that goes with its bank, and the lift and elevator that keep it so."""
    speed = condition.airspeed + upset.extra_speed(condition.airspeed)
    upset = upset._replace(turn_rate=GRAVITY * math.tan(math.radians(upset.bank_deg)) / speed)
    rig = Rig(condition)

    def state(unknowns: np.ndarray) -> tuple[Trim, Upset]:
        alpha, elevator = unknowns.tolist()
        return trim._replace(elevator=elevator), upset._replace(alpha_deg=math.degrees(alpha))

    def accelerations(unknowns: np.ndarray) -> np.ndarray:
        return rig.hold(*state(unknowns))[[_HEAVE, _PITCH]]

    unknowns = np.array([0.0, trim.elevator])
    for _ in range(_SPIRAL_PASSES):
        here = accelerations(unknowns)
        slopes = [accelerations(unknowns + nudge) - here for nudge in _DIFFERENCE_STEP * np.eye(2)]
        unknowns -= np.linalg.lstsq(np.transpose(slopes) / _DIFFERENCE_STEP, here, rcond=None)[0]
    if abs(unknowns[1]) > 1 or np.abs(accelerations(unknowns)).max() > _SPIRAL_TOLERANCE:
        raise InputError(
            f"{condition.file.stem} lacks the lift or the elevator for a spiral with "
            f"{abs(upset.bank_deg):.0f} deg of bank at {speed:.3g} m/s; lower "
            "`offset.spiral_bank_deg`, or raise `offset.airspeed_percent`"
        )
    return state(unknowns)
