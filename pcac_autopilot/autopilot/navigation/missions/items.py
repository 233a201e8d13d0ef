"""Turns a mission's MAVLink items into the keys of a `route`, whichever file they came from."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ....geodesy import Coordinate, north_east
from . import commands

MAX_WAYPOINTS = 1000
MAX_ITEMS = 5000
SAME_PLACE = 1.0  # m
_ALTITUDES = (-1e3, 3e4)  # m
_FASTEST, _WIDEST = 1000.0, 1e5  # m/s; m
_LEAST_RADIUS = 1.0  # m; ArduPlane's 1 and -1 give only the direction
_MOST_LISTED = 8  # item numbers in one note
_AIRSPEED, _GROUND_SPEED = 0, 1  # kinds of a change of speed
#: Which parameter of a loiter, from 0, is its radius. It is negative to the left.
_RADIUS_AT = {
    **dict.fromkeys((commands.LOITER_UNLIMITED, commands.LOITER_TURNS, commands.LOITER_TIME), 2),
    commands.LOITER_TO_ALTITUDE: 1,
}


class MissionError(ValueError):
    def __init__(self, line: int, text: str) -> None:
        super().__init__(text)
        self.line = line


class Item(NamedTuple):
    number: int  # as the ground station shows it, and as a jump names it
    line: int
    command: int
    frame: int
    parameters: tuple[float, ...]  # four, and then latitude, longitude and altitude; 0 if unset

    def refused(self, text: str) -> MissionError:
        return MissionError(self.line, f"item {self.number} {text}")


@dataclass
class Mission:
    home: Item  # its altitude is above the sea
    items: list[Item]
    fences: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def route_keys(mission: Mission) -> dict[str, Any]:
    if len(mission.items) > MAX_ITEMS:
        raise MissionError(0, f"has more than the limit of {MAX_ITEMS} items")
    builder = _Builder(mission)
    for item in mission.items:
        builder.take(item)
    return builder.keys()


def coordinate_of(item: Item) -> Coordinate | None:
    """None for 0, 0, which means where the aircraft is."""
    latitude, longitude = item.parameters[4:6]
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise item.refused(f"is at {latitude:g}, {longitude:g}, which is no latitude and longitude")
    return Coordinate(latitude, longitude) if latitude or longitude else None


class _Builder:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        placed = (one for one in mission.items if one.command <= commands.LOITER_TO_ALTITUDE)
        home = coordinate_of(mission.home) or next(filter(None, map(coordinate_of, placed)), None)
        if home is None:
            raise MissionError(0, "has no home and no waypoint")
        self._home = self._place = home
        self._keys: dict[str, Any] = {"origin": home._asdict()}
        self._waypoints: list[dict[str, Any]] = []
        self._leads_to: dict[int, int] = {}  # by an item's number, the waypoint's that it precedes
        self._jumps: list[tuple[Item, dict[str, Any]]] = []
        self._passed_over: defaultdict[str, list[int]] = defaultdict(list)
        self._airspeed: float | None = None  # for the next leg
        self._last: Item | None = None  # that gave a waypoint

    def take(self, item: Item) -> None:
        command, keys = item.command, self._keys
        self._leads_to[item.number] = len(self._waypoints) + 1
        if command in commands.PASSED_OVER:
            self._pass_over(item, f"it is for {commands.PASSED_OVER[command]}")
        elif "landing" in keys:
            self._pass_over(item, "it comes after the landing")
        elif command == commands.LAND:
            self._land(item)
        elif "finish" in keys:
            self._pass_over(item, "the route has ended before it")
            self._place = (command in commands.PLACED and coordinate_of(item)) or self._place
        elif command in commands.PLACED:
            self._add_waypoint(item)
        elif command == commands.TAKEOFF:
            self._take_off(item)
        elif command == commands.RETURN:
            self._return(item)
        elif command == commands.JUMP:
            self._jump(item)
        elif command == commands.CHANGE_SPEED:
            self._change_speed(item)
        else:
            raise item.refused(f"is command {command}, which cannot be flown; remove it")

    def keys(self) -> dict[str, Any]:
        if not (self._waypoints or self._keys.keys() & {"landing", "takeoff"}):
            raise MissionError(0, "has no take-off, waypoint or landing")
        if len(self._waypoints) > MAX_WAYPOINTS:
            raise MissionError(0, f"has more than the limit of {MAX_WAYPOINTS} waypoints")
        for item, jump in self._jumps:
            target = item.parameters[0]
            jump["to"] = self._leads_to.get(round(target), MAX_ITEMS + 1)
            if jump["to"] > len(self._waypoints):
                raise item.refused(f"jumps to item {target:g}, which leads to no waypoint")
        notes = [_note(numbers, reason) for reason, numbers in self._passed_over.items()]
        found = {"fences": self._mission.fences, "notes": self._mission.notes + notes}
        return self._keys | {"waypoints": self._waypoints} | {k: v for k, v in found.items() if v}

    def _pass_over(self, item: Item, reason: str) -> None:
        self._passed_over[reason].append(item.number)

    def _altitude(self, item: Item) -> float:
        """m above home."""
        altitude, home = item.parameters[6], self._mission.home
        if item.frame in commands.ABSOLUTE_FRAMES:
            if not coordinate_of(home):
                raise item.refused("has an altitude above the sea, and there is no home; set one")
            altitude -= home.parameters[6] * bool(altitude)
        elif item.frame not in commands.RELATIVE_FRAMES:
            kind = ", above the terrain" * (item.frame in commands.TERRAIN_FRAMES)
            remedy = "use relative or absolute altitudes"
            raise item.refused(f"is in frame {item.frame}{kind}, which cannot be flown; {remedy}")
        if not _ALTITUDES[0] <= altitude <= _ALTITUDES[1]:
            raise item.refused(f"is {altitude:g} m above home, which cannot be flown")
        return altitude

    def _add_waypoint(self, item: Item) -> None:
        point = self._point_at(coordinate_of(item) or self._place, item)
        command, (first, *_) = item.command, item.parameters
        if altitude := self._altitude(item):  # 0 keeps the altitude
            point["altitude"] = altitude
        if command == commands.LOITER_TIME and first > 0:
            point["loiter"] = point.get("loiter", 0.0) + first
        if command == commands.LOITER_TURNS and first > 0:
            point["turns"] = min(point.get("turns", 0.0) + first, 1e6)
        if command == commands.LOITER_UNLIMITED:
            self._keys["finish"] = "hold"
        if radius := _radius(item):
            point["direction"] = "right" if radius > 0 else "left"
        if abs(radius) > _LEAST_RADIUS:
            point["radius"] = min(abs(radius), _WIDEST)
        self._last = item

    def _point_at(self, place: Coordinate, item: Item) -> dict[str, Any]:
        """A point at the same place as the last is that point."""
        if not self._waypoints or abs(north_east(self._place, place)) >= 2 * SAME_PLACE:
            self._waypoints.append(place._asdict())
            self._place = place
        point, self._leads_to[item.number] = self._waypoints[-1], len(self._waypoints)
        if self._airspeed:
            point["airspeed"], self._airspeed = self._airspeed, None
        return point

    def _take_off(self, item: Item) -> None:
        if self._waypoints:
            self._pass_over(item, "the aircraft flies already")
        elif (altitude := self._altitude(item)) > 0:
            self._keys["takeoff"] = {"altitude": altitude}
        else:
            self._keys["takeoff"] = {}

    def _return(self, item: Item) -> None:
        """A landing sequence that follows is flown from home, as ArduPlane's RTL_AUTOLAND does."""
        later = self._mission.items[self._mission.items.index(item) :]
        if any(one.command == commands.LAND for one in later):
            self._point_at(self._home, item)
            self._last = item
        else:
            self._keys["finish"] = "return"

    def _jump(self, item: Item) -> None:
        if not self._waypoints or len(self._waypoints[-1].get("jumps", ())) >= 16:
            raise item.refused("is a jump that follows no waypoint of its own")
        jump = {} if (times := item.parameters[1]) < 0 else {"times": round(times)}
        self._waypoints[-1].setdefault("jumps", []).append(jump)
        self._jumps.append((item, jump))

    def _change_speed(self, item: Item) -> None:
        kind, speed, *_ = item.parameters
        if kind not in (_AIRSPEED, _GROUND_SPEED) or not 0 < speed <= _FASTEST:
            self._pass_over(item, "it gives no airspeed")
            return
        self._airspeed = speed
        if kind == _GROUND_SPEED:
            self._mission.notes.append(f"item {item.number}'s ground speed is flown as an airspeed")
            del self._mission.notes[_MOST_LISTED:]

    def _land(self, item: Item) -> None:
        """The runway runs from the point before, or from where its circle is left."""
        place = coordinate_of(item) or self._home
        final = north_east(self._home, place) - north_east(self._home, self._place)
        if abs(final) < 2 * SAME_PLACE:
            raise item.refused("is a landing with no direction; put a waypoint on its approach")
        landing: dict[str, Any] = {**place._asdict(), "altitude": self._altitude(item)}
        heading, radius = cmath.phase(final), _radius(self._last) if self._last else 0.0
        if _LEAST_RADIUS < abs(radius) < abs(final):
            heading += math.asin(radius / abs(final))
            landing["direction"] = "right" if radius > 0 else "left"
        self._keys["landing"] = landing | {"heading_deg": round(math.degrees(heading), 3) % 360}


def _radius(item: Item) -> float:
    return item.parameters[_RADIUS_AT[item.command]] if item.command in _RADIUS_AT else 0.0


def _note(numbers: list[int], reason: str) -> str:
    listed = ", ".join(map(str, numbers[:_MOST_LISTED]))
    more = f" and {len(numbers) - _MOST_LISTED} more" * (len(numbers) > _MOST_LISTED)
    if len(numbers) == 1:
        return f"item {listed} is passed over, as {reason}"
    return f"items {listed}{more} are passed over, as {reason.replace('it ', 'each ', 1)}"
