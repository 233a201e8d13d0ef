"""Goes through the waypoints: legs, corner arcs, loiter circles and jumps."""

import cmath
import math
from collections import Counter
from dataclasses import dataclass

from ...events import Event
from ...signals import wrap_angle
from ..timing import SAMPLE_TIME
from .modes import SOURCE
from .paths import SIDES, Circle, Line, corner_arc, line_between
from .position import Position
from .route_config import RouteConfig, Waypoint
from .steering import Steering


@dataclass(frozen=True)
class RouteTuning:
    near_height: float = 5.0  # m, within which a waypoint's altitude is reached
    near_height_time: float = 0.2  # s of flight, if that is more
    # Circling for a height is given up if it comes no nearer by that much in this time.
    patience: float = 30.0  # s


TUNING = RouteTuning()


class Route:
    """`index` is of the waypoint that is flown to, or circled."""

    def __init__(
        self, config: RouteConfig, position: Position, steering: Steering, events: list[Event]
    ) -> None:
        self._config, self._position, self._steering = config, position, steering
        self._events = events
        self.places = [point.at(config.home) for point in config.waypoints]
        self.index = 0
        self.finished = False
        self.circle: Circle | None = None
        self._leg: Line | None = None
        self._arc: Circle | None = None
        self._jumped: Counter[tuple[int, int]] = Counter()  # by waypoint and jump
        self._loiter_left = self._joining_left = self._stalled = 0.0  # s
        self._turn_left = self._bearing = 0.0  # rad
        self._nearest_height = math.inf  # m
        self._flies_over = False  # the waypoint, as its arc began before its height was reached

    @property
    def waypoint(self) -> Waypoint:
        return self._config.waypoints[self.index]

    def resume(self) -> None:
        """Goes on to the same waypoint from wherever the aircraft now is."""
        self._leg = self._arc = self.circle = None
        self.finished = False

    def step(self, below: float) -> Line | Circle:
        """The path to follow. `below` is the height still to climb to the waypoint's, if any."""
        place = self._position.place
        if self._leg is None:
            self._leg = line_between(place, self.places[self.index])
        if self.circle:
            self._keep_circling(self.circle, abs(below))
        elif self._arc:
            course_to_go = cmath.phase(self._leg.direction) - self._arc.track(place).course
            if self._arc.side * wrap_angle(course_to_go) <= 0:
                self._arc = None
        elif self.waypoint.loiter or self.waypoint.turns or self._is_circled_for_good():
            if self._leg.distance_to_go(place) <= 2 * self._radius():
                self._start_circling()
        else:
            self._turn_when_near(self._leg, abs(below))
        return self.circle or self._arc or self._leg

    def _radius(self) -> float:
        return self._steering.radius(self.waypoint.radius or self._config.radius)

    def _next_jump(self) -> int | None:
        for at, jump in enumerate(self.waypoint.jumps or ()):
            if jump.times is None or self._jumped[self.index, at] < jump.times:
                return at
        return None

    def _next(self) -> int | None:
        if (jump := self._next_jump()) is not None:
            return (self.waypoint.jumps or ())[jump].to - 1
        return self.index + 1 if self.index + 1 < len(self.places) else None

    def _is_circled_for_good(self) -> bool:
        after = self._next()
        return after == self.index or (after is None and self._config.ending == "hold")

    def _is_at_height(self, error: float) -> bool:
        return not error > self._near_height()

    def _near_height(self) -> float:
        return max(TUNING.near_height, TUNING.near_height_time * self._position.airspeed)

    def _turn_when_near(self, leg: Line, height_error: float) -> None:
        arc, lead = None, 0.0
        if (after := self._next()) is not None:
            next_leg, radius = line_between(leg.end, self.places[after]), self._radius()
            arc, lead = corner_arc(leg, next_leg, radius)
            # The arc of a hairpin would begin far from its waypoint, and cut the route short.
            if lead > min(2 * radius, abs(next_leg.end - leg.end) / 2):
                arc, lead = None, 0.0
        to_go, at_height = (
            leg.distance_to_go(self._position.place),
            self._is_at_height(height_error),
        )
        self._flies_over |= to_go <= lead and not at_height
        if to_go > (0.0 if self._flies_over else lead):
            return
        if at_height:
            self._announce("reached")
            self._go_on(None if self._flies_over else arc)
        else:
            self._start_circling(" until it is at its altitude")

    def _start_circling(self, reason: str = "") -> None:
        point, radius = self.waypoint, self._radius()
        self._announce("circling", reason)
        side = SIDES[point.direction or self._config.loiter_direction]
        self.circle = Circle(self.places[self.index], radius, side)
        self._loiter_left, self._turn_left = point.loiter, math.tau * (point.turns or 0.0)
        self._joining_left = math.tau * radius / max(self._position.airspeed, 1.0)
        self._nearest_height, self._stalled = math.inf, 0.0
        self.finished = self._is_circled_for_good()

    def _keep_circling(self, circle: Circle, height_error: float) -> None:
        """Its time runs once the circle is joined, or once a lap could have been flown."""
        track = circle.track(self._position.place)
        turned, self._bearing = wrap_angle(track.course - self._bearing), track.course
        joined = abs(track.offset) < circle.radius / 2
        if self._joining_left <= 0:
            self._loiter_left -= SAMPLE_TIME
            self._turn_left -= circle.side * turned
        self._joining_left = 0.0 if joined else self._joining_left - SAMPLE_TIME
        self._stalled += SAMPLE_TIME
        if height_error < self._nearest_height - self._near_height():
            self._nearest_height, self._stalled = height_error, 0.0
        turning = self._turn_left > 0 and self.waypoint.turns
        if self.finished or self._loiter_left > 0 or turning:
            return
        if self._is_at_height(height_error):
            self._announce("leaving")
        elif self._stalled > TUNING.patience:
            self._announce("missed", f" by {height_error:.0f} m of height", "waypoint_missed")
        else:
            return
        self._go_on(None)

    def _go_on(self, arc: Circle | None) -> None:
        if (after := self._next()) is None:
            self.finished = True
            return
        if (jump := self._next_jump()) is not None:
            self._jumped[self.index, jump] += 1
        self._leg = line_between(self.places[self.index], self.places[after])
        self.index, self._arc, self.circle = after, arc, None
        self._flies_over = False

    def _announce(self, verb: str, rest: str = "", kind: str = "waypoint") -> None:
        text = f"{verb} waypoint {self.index + 1} of {len(self.places)}{rest}"
        self._events.append(Event(kind, SOURCE, text))
