"""The schemas of a point on the ground, and of a fence."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from ...files.schema import KeyMistake, Section
from ...geodesy import Coordinate, north_east

FARTHEST = 1e6  # m
MAX_CORNERS = 200
Distance = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST)]
_PAIRS = (("north", "east"), ("latitude_deg", "longitude_deg"))


class Origin(Section):
    """Where the aircraft's `north` and `east` are 0."""

    latitude_deg: float = Field(ge=-90, le=90)
    """WGS 84."""
    longitude_deg: float = Field(ge=-180, le=180)
    """WGS 84."""

    @property
    def coordinate(self) -> Coordinate:
        return Coordinate(self.latitude_deg, self.longitude_deg)


class Place(Section):
    """A point: either north and east, or a latitude and a longitude."""

    north: float | None = Field(None, ge=-FARTHEST, le=FARTHEST)
    """m from the plant's origin, which for a built-in plant is where it starts."""
    east: float | None = Field(None, ge=-FARTHEST, le=FARTHEST)
    """m from the plant's origin."""
    latitude_deg: float | None = Field(None, ge=-90, le=90)
    """WGS 84, in place of `north`."""
    longitude_deg: float | None = Field(None, ge=-180, le=180)
    """WGS 84, in place of `east`."""

    @property
    def coordinate(self) -> Coordinate | None:
        if self.latitude_deg is None or self.longitude_deg is None:
            return None
        return Coordinate(self.latitude_deg, self.longitude_deg)

    def at(self, origin: Coordinate | None) -> complex:
        """North + i east, in m."""
        if coordinate := self.coordinate:
            assert origin  # the route's schema sees to that
            return north_east(origin, coordinate)
        return complex(self.north or 0.0, self.east or 0.0)

    @model_validator(mode="after")
    def _has_one_pair(self) -> "Place":
        given = [pair for pair in _PAIRS if any(getattr(self, key) is not None for key in pair)]
        if len(given) > 1:
            raise KeyMistake("latitude_deg", "cannot go with `north` and `east`; keep one pair")
        for key in (given or _PAIRS)[0]:
            if getattr(self, key) is None:
                raise KeyMistake(key, "is missing; add it")
        return self


def _pair_is_north_and_east(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    return dict(zip(_PAIRS[0], value, strict=True)) if is_pair else value


_Point = Annotated[Place, BeforeValidator(_pair_is_north_and_east)]


class FenceConfig(Section):
    """Where the aircraft may fly: a circle or a polygon, and a ceiling."""

    radius: float | None = Field(None, gt=0, le=FARTHEST)
    """m from `centre`."""
    centre: _Point | None = None
    """Of that circle. Default: the plant's origin."""
    polygon: tuple[_Point, ...] | None = Field(None, min_length=3, max_length=MAX_CORNERS)
    """Its corners in order. Each is a point, or [north, east]."""
    ceiling: float | None = Field(None, ge=-FARTHEST, le=FARTHEST)
    """m, as `altitude` is measured."""
    keep_out: bool = False
    """True: the aircraft stays outside the circle or the polygon."""

    @property
    def places(self) -> tuple[Place, ...]:
        return self.polygon or ((self.centre,) if self.centre else ())

    @model_validator(mode="after")
    def _has_one_shape(self) -> "FenceConfig":
        if self.radius and self.polygon:
            raise KeyMistake("polygon", "cannot go with `radius`; keep one of them")
        if self.centre and not self.radius:
            raise KeyMistake("radius", "is missing; add it, or remove `centre`")
        if not (self.radius or self.polygon) and (self.keep_out or self.ceiling is None):
            raise KeyMistake("radius", "is missing; give a `radius`, a `polygon` or a `ceiling`")
        if self.polygon and len(set(self.polygon)) < 3:
            raise KeyMistake("polygon", "needs three different corners")
        return self
