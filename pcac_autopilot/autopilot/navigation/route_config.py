"""The schema of a waypoint list."""

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from ...files.schema import KeyMistake, Section

Distance = Annotated[float, Field(ge=-1e6, le=1e6)]


class Waypoint(Section):
    """A point to fly through, or to circle."""

    north: Distance
    """m from the plant's origin, which for a built-in plant is where it starts."""
    east: Distance
    """m from the plant's origin."""
    altitude: Distance | None = None
    """m; commanded from the start of the leg to this point. Default: as before."""
    airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s; likewise."""
    loiter: float = Field(0.0, ge=0)
    """s to circle this point before going on. The last point is circled for good."""


class RouteConfig(Section):
    """Straight legs from the start through each waypoint, joined by arcs."""

    waypoints: tuple[Waypoint, ...] = Field(min_length=1, max_length=1000)
    """In the order they are flown."""
    radius: float | None = Field(None, gt=0, le=1e5)
    """m, of turns and loiters. Default: that of 18 degrees of bank. Too tight a one is widened."""
    loiter_direction: Literal["right", "left"] = "right"
    """Right is clockwise, seen from above."""

    @model_validator(mode="after")
    def _legs_have_length(self) -> "RouteConfig":
        for index, point in enumerate(self.waypoints[1:], start=1):
            before = self.waypoints[index - 1]
            if math.dist((before.north, before.east), (point.north, point.east)) < 1.0:
                raise KeyMistake(
                    ("waypoints", index),
                    "is within 1 m of the point before; move it, or give that one a `loiter` time",
                )
        return self
