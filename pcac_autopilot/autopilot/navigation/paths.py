"""Lines and circles over the ground.

A point is the complex number north + i east, so a direction's phase is its compass course.
"""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

SIDES = {"right": 1.0, "left": -1.0}


class Track(NamedTuple):
    """A path at its point nearest to the aircraft."""

    course: float  # rad
    offset: float  # m of cross-track error, positive to the right of the path
    curvature: float  # 1/m, positive turning right


@dataclass(frozen=True)
class Line:
    end: complex
    direction: complex  # of unit length

    def track(self, position: complex) -> Track:
        return Track(cmath.phase(self.direction), ((position - self.end) / self.direction).imag, 0)

    def distance_to_go(self, position: complex) -> float:
        return ((self.end - position) / self.direction).real


@dataclass(frozen=True)
class Circle:
    centre: complex
    radius: float
    side: float  # 1 to the right, -1 to the left

    def track(self, position: complex) -> Track:
        distance, bearing = cmath.polar(position - self.centre)
        return Track(
            bearing + self.side * math.pi / 2,
            self.side * (self.radius - distance),
            self.side / max(distance, self.radius),
        )


def line_between(start: complex, end: complex) -> Line:
    return Line(end, cmath.rect(1.0, cmath.phase(end - start)))


def corner_arc(inbound: Line, outbound: Line, radius: float) -> tuple[Circle, float]:
    """The circle that touches both legs, and how far from their corner it does so."""
    turn = cmath.phase(outbound.direction / inbound.direction)
    side = math.copysign(1.0, turn)
    lead = radius * math.tan(abs(turn) / 2)
    centre = inbound.end + inbound.direction * complex(-lead, side * radius)
    return Circle(centre, radius, side), lead
