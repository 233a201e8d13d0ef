"""QGroundControl's .plan: JSON, with MAVLink items, patterns of several, and a fence."""

import json
import math
import re
from bisect import bisect
from collections.abc import Iterator
from typing import Any

from ..places import FARTHEST, MAX_CORNERS
from . import commands
from .items import Item, Mission, MissionError

#: An object with one of these keys is an item. Two with the same key never nest.
_ITEM_KEYS = ("command", "complexItemType")
_LINE = "the line"  # a key that is added to each item
_LARGEST = 1e12


def parse(text: str) -> Mission:
    plan = _load(text)
    if plan.get("fileType") != "Plan" or not isinstance(plan.get("mission"), dict):
        raise MissionError(0, 'is no QGroundControl plan, which has a "fileType" and a "mission"')
    mission, items = plan["mission"], list[Item]()
    for entry in _objects(mission, "items", 0):
        for item in _items(entry):
            items.append(
                item._replace(number=item.number or (items[-1].number if items else 0) + 1)
            )
    place = _numbers(mission.get("plannedHomePosition") or [0, 0, 0], 3, "plannedHomePosition", 0)
    home = Item(0, 0, commands.WAYPOINT, commands.ABSOLUTE, (0.0, 0.0, 0.0, 0.0, *place))
    rally = plan.get("rallyPoints")
    notes = ["the rally points are not used"] * bool(
        isinstance(rally, dict) and rally.get("points")
    )
    return Mission(home, items, list(_fences(plan.get("geoFence") or {})), notes)


def _load(text: str) -> dict[str, Any]:
    """JSON's parser keeps no lines, but it ends the items in the order that they are written."""
    breaks = [match.start() for match in re.finditer("\n", text)]
    places = {key: re.finditer(rf'"{key}"\s*:', text) for key in _ITEM_KEYS}

    def with_line(entry: dict[str, Any]) -> dict[str, Any]:
        entry[_LINE] = 0
        for key in entry.keys() & places:
            match = next(places[key], None)
            entry[_LINE] = bisect(breaks, match.start()) + 1 if match else 0
        return entry

    try:
        plan: dict[str, Any] = json.loads(text, object_hook=with_line, strict=False)
    except json.JSONDecodeError as error:
        raise MissionError(error.lineno, f"is not valid JSON: {error.msg.lower()}") from None
    except (RecursionError, ValueError):
        raise MissionError(0, "is nested too deeply, or has a number that is too long") from None
    return plan


def _objects(parent: Any, key: str, line: int) -> list[dict[str, Any]]:
    found = parent.get(key, []) if isinstance(parent, dict) else None
    if not (isinstance(found, list) and all(isinstance(entry, dict) for entry in found)):
        raise MissionError(line, f'"{key}" must be a list of objects')
    return found


def _numbers(values: Any, count: int, key: str, line: int) -> list[float]:
    """QGroundControl writes null for a parameter that is not set."""
    if isinstance(values, list) and len(values) == count:
        numbers = [
            0 if x is None or (isinstance(x, float) and math.isnan(x)) else x for x in values
        ]
        if all(isinstance(x, int | float) and abs(x) < _LARGEST for x in numbers):
            return [float(x) for x in numbers]
    wanted = "a number" if count == 1 else f"{count} numbers"
    raise MissionError(line, f'"{key}" must be {wanted}')


def _number(entry: dict[str, Any], key: str) -> float:
    return _numbers([entry.get(key)], 1, key, entry[_LINE])[0]


def _items(entry: dict[str, Any]) -> list[Item]:
    """Those that the file leaves without a number get 0."""
    kind, line = entry.get("complexItemType"), entry[_LINE]
    if kind is None:
        return [_simple_item(entry)]
    if kind == "fwLandingPattern":
        return _landing_pattern(entry)
    if "TransectStyleComplexItem" not in entry:
        raise MissionError(line, f"the pattern {str(kind)[:40]!r} cannot be flown; remove it")
    if not (items := _objects(entry["TransectStyleComplexItem"], "Items", line)):
        raise MissionError(line, "the survey has no items; save it again with QGroundControl")
    return [_simple_item(item) for item in items]


def _simple_item(entry: dict[str, Any]) -> Item:
    line, values, place = entry[_LINE], entry.get("params"), entry.get("coordinate")
    if isinstance(values, list) and isinstance(place, list):  # as QGroundControl 3.2 wrote it
        values = values[:4] + place
    parameters = tuple(_numbers(values, 7, "params", line))
    number, command, frame = (int(_number(entry, key)) for key in ("doJumpId", "command", "frame"))
    return Item(number, line, command, frame, parameters)


def _landing_pattern(entry: dict[str, Any]) -> list[Item]:
    line = entry[_LINE]
    frame = commands.RELATIVE if entry.get("altitudesAreRelative", True) else commands.ABSOLUTE
    key = "loiterCoordinate" if "loiterCoordinate" in entry else "landingApproachCoordinate"
    approach, land = (_numbers(entry.get(one), 3, one, line) for one in (key, "landCoordinate"))
    radius = _number(entry, "loiterRadius") * (1 if entry.get("loiterClockwise", True) else -1)
    circles = entry.get("useLoiterToAlt", True)
    command = commands.LOITER_TO_ALTITUDE if circles else commands.WAYPOINT
    return [
        Item(0, line, command, frame, (0.0, radius * bool(circles), 0.0, 0.0, *approach)),
        Item(0, line, commands.LAND, frame, (0.0, 0.0, 0.0, 0.0, *land)),
    ]


def _fences(fence: Any) -> Iterator[dict[str, Any]]:
    polygons = _objects(fence, "polygons", 0)
    if fence.get("polygon"):  # version 1 has one, to stay inside
        polygons = [*polygons, fence]
    for entry in polygons:
        corners = entry.get("polygon")
        if not (isinstance(corners, list) and 3 <= len(corners) <= MAX_CORNERS):
            raise MissionError(0, f"a polygon of the fence must have 3 to {MAX_CORNERS} corners")
        shape = [_corner(corner, "polygon") for corner in corners]
        yield {"polygon": shape, "keep_out": not entry.get("inclusion", True)}
    for entry in _objects(fence, "circles", 0):
        circle = entry.get("circle")
        if not (isinstance(circle, dict) and 0 < _number(circle, "radius") <= FARTHEST):
            raise MissionError(0, "a circle of the fence has no radius")
        centre, inside = _corner(circle.get("center"), "center"), entry.get("inclusion", True)
        yield {"centre": centre, "radius": circle["radius"], "keep_out": not inside}


def _corner(values: Any, key: str) -> dict[str, float]:
    latitude, longitude = _numbers(values, 2, key, 0)
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise MissionError(0, f"the fence's {latitude:g}, {longitude:g} is no place on Earth")
    return {"latitude_deg": latitude, "longitude_deg": longitude}
