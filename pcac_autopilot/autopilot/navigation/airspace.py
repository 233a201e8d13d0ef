"""The room inside the fences."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...geodesy import Coordinate
from ...records import Floats
from .places import FenceConfig
from .route_config import RouteConfig

Points = NDArray[np.complex128]  # north + i east


class Airspace:
    def __init__(self, fence: FenceConfig | None, route: RouteConfig | None) -> None:
        fences = [*([fence] if fence else []), *(route.fences or () if route else ())]
        origin = route.home if route else None
        ceilings = [one.ceiling for one in fences if one.ceiling is not None]
        self.ceiling = min(ceilings, default=math.inf)
        self.shapes = [Shape(one, origin) for one in fences if one.radius or one.polygon]

    def clearance(self, points: Points | Sequence[complex]) -> Floats:
        """m from each point to the nearest fence; negative on the wrong side of one."""
        points = np.asarray(points, complex)
        least = np.full(points.shape, np.inf)
        for shape in self.shapes:
            least = np.minimum(least, shape.clearance(points))
        return least


class Shape:
    def __init__(self, config: FenceConfig, origin: Coordinate | None) -> None:
        self._side = -1.0 if config.keep_out else 1.0
        self._radius = config.radius
        self._centre = config.centre.at(origin) if config.centre else 0j
        corners = np.array([corner.at(origin) for corner in config.polygon or ()], complex)
        self._corners = corners[corners != np.roll(corners, 1)]  # a closed ring repeats its first
        self._edges = np.roll(self._corners, -1) - self._corners

    def outline(self) -> Points:
        if self._radius:
            return np.asarray(self._centre + self._radius * np.exp(1j * np.radians(range(361))))
        return np.append(self._corners, self._corners[:1])

    def clearance(self, points: Points) -> Floats:
        if self._radius:
            return self._side * (self._radius - np.abs(points - self._centre))
        offsets = points[..., None] - self._corners
        along = (offsets / self._edges).real.clip(0.0, 1.0)
        distance = np.abs(offsets - along * self._edges).min(axis=-1)
        # Seen from inside, the corners go once round.
        winding = np.angle((offsets - self._edges) * offsets.conj()).sum(axis=-1)
        return np.asarray(self._side * np.where(np.abs(winding) > math.pi, distance, -distance))
