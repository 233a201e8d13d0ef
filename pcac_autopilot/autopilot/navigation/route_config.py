"""The schema of a route: a take-off, waypoints and a landing."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationInfo, model_validator

from ...files.schema import KeyMistake, Section, bare_keys_ask_for_defaults, beside_file
from ...geodesy import Coordinate
from .missions import read_mission
from .missions.items import MAX_WAYPOINTS, SAME_PLACE
from .places import FARTHEST, Distance, FenceConfig, Origin, Place

Side = Literal["left", "right"]


class Jump(Section):
    """After a waypoint, the route goes on from another."""

    to: int = Field(ge=1)
    """The number of that waypoint, from 1."""
    times: int | None = Field(None, ge=0)
    """How often, before the route goes on as listed. Default: always."""


class Waypoint(Place):
    """A point to fly through, or to circle."""

    altitude: Distance | None = None
    """m; commanded from the start of the leg to this point, and circled for. Default: as before."""
    airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s; commanded from the start of that leg. Default: as before."""
    loiter: float = Field(0.0, ge=0)
    """s to circle this point before going on."""
    turns: float | None = Field(None, gt=0, le=1e6)
    """Circles to fly round it, besides that time. Default: none."""
    radius: float | None = Field(None, gt=0, le=1e5)
    """m, of its circle. Default: the route's."""
    direction: Side | None = None
    """Of its circle. Default: the route's `loiter_direction`."""
    jumps: tuple[Jump, ...] | None = Field(None, max_length=16)
    """The first that has times left is taken. Default: none."""


class TakeoffConfig(Section):
    """How an aircraft that starts at rest gets into the air."""

    launch: Literal["runway", "hand"] = "runway"
    """By hand, the motor waits for the throw."""
    altitude: Distance | None = None
    """m, up to which it climbs straight ahead. Default: 30 m up, or a second's flight if more."""
    airspeed: float | None = Field(None, ge=0, le=1000)
    """m/s to be above before the take-off ends. Default: any."""
    pitch_deg: float = Field(10.0, ge=0, le=30)
    """The most that it climbs at."""
    throttle: float = Field(1.0, ge=0, le=1)
    """On the runway. It is eased once the aircraft climbs fast enough."""


class LandingConfig(Place):
    """The touchdown point."""

    altitude: Distance = 0.0
    """m, of the ground there, as `altitude` is measured."""
    heading_deg: float = Field(ge=-360, le=360)
    """Of the runway, the way that it is landed on."""
    slope_deg: float | None = Field(None, ge=1, le=15)
    """Of the final approach. Default: from the drag that has been learned."""
    airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s, on the final approach. Default: from the lift that has been learned."""
    direction: Side | None = None
    """Of the turn on to the final approach. Default: the nearer that fits in the fence."""


class RouteConfig(Section):
    """Straight legs from the start through each waypoint, joined by arcs."""

    file: str | None = Field(None, max_length=4096)
    """A QGroundControl .plan or a Mission Planner .waypoints file, which fills in the keys below.
    Any that you give as well stand, but for `waypoints`."""
    origin: Origin | None = None
    """Default: the file's home, or else the first point that has a latitude."""
    takeoff: TakeoffConfig | None = None
    """Flown if the aircraft starts at rest, with or without this key."""
    waypoints: tuple[Waypoint, ...] = Field((), max_length=MAX_WAYPOINTS)
    """In the order they are flown."""
    finish: Literal["hold", "return", "land"] | None = None
    """After the last: circle it, fly home and circle, or land. Default: land if it can."""
    landing: LandingConfig | None = None
    """Default: it cannot land."""
    radius: float | None = Field(None, gt=0, le=1e5)
    """m, of turns and loiters. Default: that of 18 degrees of bank. Too tight a one is widened."""
    loiter_direction: Side = "right"
    """Right is clockwise, seen from above."""
    fences: tuple[FenceConfig, ...] | None = Field(None, max_length=50)
    """Kept as well as the scenario's `fence`. Default: the file's."""
    notes: tuple[str, ...] | None = Field(None, max_length=200)
    """Said at the start. Default: what was passed over in the file."""

    @property
    def places(self) -> tuple[Place, ...]:
        return (*self.waypoints, self.landing) if self.landing else self.waypoints

    @property
    def home(self) -> Coordinate | None:
        """Where north and east are 0. None if no latitude is given."""
        if self.origin:
            return self.origin.coordinate
        return next((place.coordinate for place in self.places if place.coordinate), None)

    @property
    def ending(self) -> str:
        return self.finish or ("land" if self.landing else "hold")

    @model_validator(mode="before")
    @classmethod
    def _read_the_file(cls, data: Any, info: ValidationInfo) -> Any:
        """Reads it in, so that a bag holds all that its flight was made from."""
        data = bare_keys_ask_for_defaults(data, "takeoff")
        if not (isinstance(data, dict) and isinstance(data.get("file"), str | Path)):
            return data
        if data.get("waypoints"):
            raise KeyMistake("waypoints", "cannot go with `file`; keep one of them")
        try:
            keys = read_mission(beside_file(data["file"], info))
        except ValueError as error:
            raise KeyMistake("file", str(error)) from None
        own = {key: value for key, value in data.items() if key not in ("file", "waypoints")}
        if isinstance(own.get("takeoff"), dict):
            own["takeoff"] = keys.get("takeoff", {}) | own["takeoff"]
        return keys | own

    @model_validator(mode="after")
    def _can_be_flown(self) -> "RouteConfig":
        if not (self.places or self.takeoff or self.origin):
            raise KeyMistake("waypoints", "needs at least 1 entry, or else a `landing` or a `file`")
        if self.finish == "land" and not self.landing:
            raise KeyMistake("finish", "needs a `landing`; add one")
        for index, fence in enumerate(self.fences or ()):
            check_fence(fence, self, ("fences", index))
        points = [point.at(self.home) for point in self.waypoints]
        for index, point in enumerate(self.waypoints):
            key = ("waypoints", index)
            if abs(points[index]) > 2 * FARTHEST:
                text = f"is {abs(points[index]) / 1e3:.0f} km from the origin; check its latitude"
                raise KeyMistake(key, text)
            if index and abs(points[index] - points[index - 1]) < SAME_PLACE:
                raise KeyMistake(
                    key,
                    "is within 1 m of the point before; move it, or give that one a `loiter` time",
                )
            if any(jump.to > len(points) for jump in point.jumps or ()):
                raise KeyMistake((*key, "jumps"), f"must go to a waypoint from 1 to {len(points)}")
        return self


def check_fence(fence: FenceConfig, route: RouteConfig | None, key: tuple[str | int, ...]) -> None:
    if any(place.coordinate for place in fence.places) and not (route and route.home):
        raise KeyMistake(key, "has a latitude, and nothing says where that is; add `route.origin`")
