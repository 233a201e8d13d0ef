"""Line-of-sight path following: turns waypoints into heading commands, corrected for wind."""

import cmath
import math

from ...events import Event
from ...signals import GRAVITY, AircraftState, wrap_angle
from .paths import Circle, Line, Track, corner_arc, line_between
from .route_config import RouteConfig, Waypoint

# Leaves the heading loop some of its bank limit to correct with.
TURN_BANK = math.radians(18.0)
# Of the bank limit, for the tightest turn. Guidance itself asks for at most 88%.
TIGHTEST_SHARE = 0.8
# The track is steered for a point this far ahead: slower than the heading loop inside it.
LOOK_AHEAD = 6.0  # s
WIND_TIME_CONSTANT = 4.0  # s
# Integral action on the cross-track error, against a steady heading error.
OFFSET_INTEGRAL_TIME = 30.0  # s
MAX_CRAB = math.radians(60.0)
# No aircraft moves this fast: the sample is wrong, or the world was reset.
MAX_GROUND_SPEED = 1500.0  # m/s


class Route:
    """Follows legs, corner arcs and loiter circles, and estimates the wind as it goes."""

    def __init__(self, config: RouteConfig, sample_time: float, max_bank_deg: float) -> None:
        self._steepest = TIGHTEST_SHARE * math.radians(max_bank_deg)
        self._config = config
        self._sample_time = sample_time
        self.index = 0  # of the waypoint
        self.offset = math.nan  # m, the cross-track error
        self._leg: Line | None = None
        self._arc: Circle | None = None
        self._loiter: Circle | None = None
        self._loiter_left = self._joining_left = 0.0  # s
        self._wind = 0j
        self._airspeed = 0.0
        self._samples = 0
        self._offset_sum = 0.0
        self._events: list[Event] = []

    @property
    def waypoint(self) -> Waypoint:
        """The one being flown to, or circled."""
        return self._config.waypoints[self.index]

    @property
    def circling(self) -> bool:
        return self._loiter is not None

    def step(self, state: AircraftState) -> tuple[float, float] | None:
        """The heading and turn rate to fly; None if the sample cannot place the aircraft."""
        position = complex(state.north, state.east)
        velocity = complex(state.north_speed, state.east_speed)
        plausible = abs(velocity) < MAX_GROUND_SPEED and 0 < state.airspeed < MAX_GROUND_SPEED
        if not (plausible and abs(position) < 1e8 and math.isfinite(state.heading)):
            return None
        self._estimate_wind(state, velocity)
        track = self._path(position).track(position)
        self.offset = track.offset
        return self._steer(track, velocity)

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def _estimate_wind(self, state: AircraftState, velocity: complex) -> None:
        """Sideslip and compass error count as wind here, and are steered out with it."""
        self._samples += 1
        gain = max(1 / self._samples, self._sample_time / WIND_TIME_CONSTANT)
        self._airspeed += gain * (state.airspeed - self._airspeed)
        self._wind += gain * (velocity - cmath.rect(state.airspeed, state.heading) - self._wind)

    @property
    def radius(self) -> float:
        """As asked, but no tighter than the bank limit allows when flying downwind."""
        per_slope = (self._airspeed + abs(self._wind)) ** 2 / GRAVITY
        wanted = self._config.radius or per_slope / math.tan(TURN_BANK)
        return max(wanted, per_slope / math.tan(self._steepest))

    def _path(self, position: complex) -> Line | Circle:
        if self._leg is None:
            self._leg = line_between(position, _place(self.waypoint))
        if self._loiter:
            self._keep_loitering(self._loiter, position)
        elif self._arc:
            course_to_go = cmath.phase(self._leg.direction) - self._arc.track(position).course
            if self._arc.side * wrap_angle(course_to_go) <= 0:
                self._arc = None
        elif self.waypoint.loiter or self._is_last():
            self._start_loiter_when_near(self._leg, position)
        else:
            self._turn_when_near(self._leg, position)
        return self._loiter or self._arc or self._leg

    def _is_last(self) -> bool:
        return self.index == len(self._config.waypoints) - 1

    def _turn_when_near(self, leg: Line, position: complex) -> None:
        next_leg = line_between(leg.end, _place(self._config.waypoints[self.index + 1]))
        radius = self.radius
        arc, lead = corner_arc(leg, next_leg, radius)
        # The arc of a hairpin would begin far from its waypoint, and cut the route short.
        fits = lead <= min(2 * radius, abs(next_leg.end - leg.end) / 2)
        if leg.distance_to_go(position) <= (lead if fits else 0.0):
            self._add_event("reached")
            self._arc = arc if fits else None
            self._leg = next_leg
            self.index += 1

    def _start_loiter_when_near(self, leg: Line, position: complex) -> None:
        radius = self.radius
        if leg.distance_to_go(position) <= 2 * radius:
            self._add_event("circling")
            side = 1.0 if self._config.loiter_direction == "right" else -1.0
            self._loiter = Circle(leg.end, radius, side)
            self._loiter_left = self.waypoint.loiter
            self._joining_left = math.tau * radius / self._airspeed

    def _keep_loitering(self, circle: Circle, position: complex) -> None:
        """Its time runs once the circle is joined, or once a lap could have been flown."""
        joined = abs(circle.track(position).offset) < circle.radius / 2
        self._joining_left = 0.0 if joined else self._joining_left - self._sample_time
        if self._joining_left <= 0:
            self._loiter_left -= self._sample_time
        if self._loiter_left <= 0 and not self._is_last():
            self._add_event("leaving")
            self.index += 1
            self._loiter = None
            self._leg = line_between(circle.centre, _place(self.waypoint))

    def _steer(self, track: Track, velocity: complex) -> tuple[float, float]:
        look_ahead = LOOK_AHEAD * self._airspeed
        if abs(track.offset) < look_ahead / 10:
            self._offset_sum += track.offset * self._sample_time / OFFSET_INTEGRAL_TIME
        slope = (track.offset + self._offset_sum) / look_ahead
        course = track.course - math.atan(slope)
        over_path = velocity * cmath.rect(1.0, -track.course)
        course_rate = track.curvature * over_path.real - over_path.imag / (
            look_ahead * (1 + slope**2)
        )

        wind = self._wind * cmath.rect(1.0, -course) / self._airspeed
        limit = math.sin(MAX_CRAB)
        crab = math.asin(min(max(wind.imag, -limit), limit))
        # The crab angle changes through a turn: the nose swings faster downwind than upwind.
        return course - crab, course_rate * (1 + wind.real / math.cos(crab))

    def _add_event(self, verb: str) -> None:
        text = f"{verb} waypoint {self.index + 1} of {len(self._config.waypoints)}"
        self._events.append(Event("waypoint", "commands", text))


def _place(waypoint: Waypoint) -> complex:
    return complex(waypoint.north, waypoint.east)
