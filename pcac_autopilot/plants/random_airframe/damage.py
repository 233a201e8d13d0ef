"""What a shifted load or a broken wing does to a design, as values of JSBSim properties."""

from numpy.polynomial import Polynomial

from ..airframe import FOOT
from ..disturbances.config import CgShift, Damage
from ..draws import bounds
from .specification import Design

#: The share of each of the wing's effects that is left. All start at 1.
LIFT_LEFT = "wing/lift-left"
DIHEDRAL_LEFT = "wing/dihedral-left"
DAMPING_LEFT = "wing/damping-left"
AILERON_LEFT = "wing/aileron-left"

_INCH = FOOT / 12  # m
_TAPER = 0.5  # the tip's chord over the root's
_AILERON_ROOT = 0.6  # half spans from the centre line; the ailerons run from there to the tips


def damaged_properties(design: Design, damage: Damage) -> dict[str, float]:
    """The fault's ranges must have been drawn. The centre of gravity stays JSBSim's origin."""
    if isinstance(damage, CgShift):
        shift = (design.static_margin - bounds(damage.static_margin)[0]) * design.chord
        return {"metrics/aero-rp-x-in": -shift / _INCH}  # JSBSim's x points aft

    stump = 1 - bounds(damage.share)[0]
    lift_left = 1 - _strips(0, stump) / (2 * _strips(0))
    # The lift and drag now act at the centroid of what is left, so they roll and yaw it.
    centroid = _strips(1, stump) / (2 * _strips(0) * lift_left) * design.span / 2
    aileron_lost = _strips(1, max(stump, _AILERON_ROOT)) / (2 * _strips(1, _AILERON_ROOT))
    return {
        "metrics/aero-rp-y-in": (centroid if damage.side == "left" else -centroid) / _INCH,
        LIFT_LEFT: lift_left,
        DIHEDRAL_LEFT: 1 - _strips(1, stump) / (2 * _strips(1)),
        DAMPING_LEFT: 1 - _strips(2, stump) / (2 * _strips(2)),
        AILERON_LEFT: 1 - aileron_lost,
    }


def _strips(power: int, inner: float = 0.0) -> float:
    """Strip theory: the integral of chord times y to this power, from `inner` to the tip at 1."""
    integral = (Polynomial([1, _TAPER - 1]) * Polynomial.basis(power)).integ()
    return float(integral(1.0) - integral(inner))
