"""A design's inertia in roll and yaw, and the Dutch roll that it has in cruise."""

import math

import numpy as np

from ...records import Floats
from ...signals import GRAVITY
from .specification import Design


def tilted_inertia(roll: float, yaw: float, tilt: float) -> tuple[float, float, float]:
    """Ixx, Izz and Ixz from the principal moments, whose x axis points `tilt` rad below the nose.

    Ixz is the integral of x z dm, with x forward and z down.
    """
    shift = (yaw - roll) * math.sin(tilt) ** 2
    return roll + shift, yaw - shift, (yaw - roll) * math.sin(tilt) * math.cos(tilt)


def dutch_roll_damping(design: Design) -> float:
    """The damping ratio of the fastest lateral oscillation."""
    poles = np.linalg.eigvals(_lateral_matrix(design))
    pole = poles[np.argmax(poles.imag)]
    return float(-pole.real / abs(pole))


def _lateral_matrix(design: Design) -> Floats:
    """For sideslip, roll rate, yaw rate and bank, in stability axes."""
    speed, (roll, _, yaw) = design.cruise_speed, design.inertia
    ixx, izz, ixz = tilted_inertia(roll, yaw, design.principal_axis - design.cruise_alpha)
    axes = [design.derivatives[axis] for axis in ("side", "roll", "yaw")]
    coefficients = np.array([[axis.get(name, 0.0) for name in ("beta", "p", "r")] for axis in axes])
    coefficients[:, 1:] *= design.span / (2 * speed)
    # In a sideslip a part of the drag acts sideways.
    coefficients[0, 0] -= design.zero_lift_drag + design.induced_drag * design.cruise_lift**2
    loads = coefficients * design.cruise_density * speed**2 / 2 * design.area

    matrix = np.zeros((4, 4))
    matrix[0] = *(loads[0] / (design.mass * speed) - (0, 0, 1)), GRAVITY / speed
    matrix[1:3, :3] = np.linalg.solve([[ixx, -ixz], [-ixz, izz]], loads[1:] * design.span)
    matrix[3, 1] = 1.0
    return matrix
