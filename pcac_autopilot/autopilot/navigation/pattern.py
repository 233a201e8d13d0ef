"""The landing pattern: a circle that touches the runway's line at the gate of the final."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ...signals import wrap_angle
from .airspace import Airspace
from .paths import Circle, Line


@dataclass(frozen=True)
class PatternTuning:
    shortenings: tuple[float, ...] = (1.0, 0.8, 0.6)  # of the final, tried to fit in the fence
    fence_margin: float = 0.3  # of the circle's radius
    # The line is joined from a funnel, which is this wide at the gate and opens at this slope.
    funnel_width: float = 0.2  # of the radius
    funnel_slope: float = 0.5
    inbound: float = math.radians(100.0)  # the course's largest angle to the runway, in the funnel


TUNING = PatternTuning()


@dataclass(frozen=True)
class Pattern:
    runway: Line  # it ends at the aim point
    length: float  # m, of the final
    circle: Circle
    fits: bool  # in the fence

    def beyond_gate(self, place: complex) -> float:
        """m still to go to the gate, along the runway's line."""
        return self.runway.distance_to_go(place) - self.length

    def is_in_funnel(self, place: complex, velocity: complex) -> bool:
        width = TUNING.funnel_width * self.circle.radius
        width += TUNING.funnel_slope * max(self.beyond_gate(place) - self.circle.radius, 0.0)
        track = self.runway.track(place)
        inbound = abs(wrap_angle(cmath.phase(velocity) - track.course)) < TUNING.inbound
        return self.beyond_gate(place) > 0.0 and abs(track.offset) < width and inbound


def plan_pattern(
    runway: Line, length: float, radius: float, sides: list[float], airspace: Airspace
) -> Pattern:
    """The first that fits in the fence, of those with a whole final and then with shorter ones."""
    lap = np.exp(1j * np.linspace(0.0, math.tau, 24))
    tried = []
    for share in TUNING.shortenings:
        gate = runway.end - share * length * runway.direction
        for side in sides:
            circle = Circle(gate + 1j * side * radius * runway.direction, radius, side)
            room = airspace.clearance(circle.centre + radius * lap).min()
            pattern = Pattern(runway, share * length, circle, room > TUNING.fence_margin * radius)
            if pattern.fits:
                return pattern
            tried.append((room, pattern))
    return max(tried, key=lambda one: one[0])[1]
