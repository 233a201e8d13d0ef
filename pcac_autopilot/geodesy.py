"""Latitude and longitude as north and east of an origin, on WGS 84."""

import cmath
import math
from typing import NamedTuple

from geographiclib.geodesic import Geodesic


class Coordinate(NamedTuple):
    latitude_deg: float
    longitude_deg: float


def north_east(origin: Coordinate, point: Coordinate) -> complex:
    """North + i east, in m. The distance and the bearing from the origin are exact."""
    line = Geodesic.WGS84.Inverse(*origin, *point)
    return cmath.rect(line["s12"], math.radians(line["azi1"]))
