"""How a route was flown: which waypoints were reached, and how closely its legs were followed."""

import math
from dataclasses import dataclass

import numpy as np

from ..autopilot.navigation.airspace import Airspace
from ..autopilot.navigation.paths import Circle
from ..autopilot.navigation.places import FenceConfig
from ..autopilot.navigation.position import Position
from ..autopilot.navigation.route import Route
from ..autopilot.navigation.route_config import RouteConfig
from ..autopilot.navigation.steering import Steering
from ..records import Flags, Floats, Indices
from ..signals import POSITION, AircraftState, wrap_angle
from .flight import Flight, Progress

# A waypoint is reached from within this share of the turn's radius, or of its leg if that is less.
_NEAR, _ALWAYS_NEAR = 0.25, 15.0  # -; m
_TAKEN_OVER = math.radians(20.0)  # a heading command this far from the route's is an operator's
_STRAYING = 30.0  # s, once it has lasted this long


@dataclass(frozen=True)
class FlownRoute:
    points: list[complex]  # north + i east: where the first leg began, and then each waypoint
    reached: list[bool]  # by waypoint
    cross_track: Floats  # m to the right of the planned legs, arcs and circles, a row a step
    heading_for: Indices  # the waypoint, a row a step

    def leg_times(self, time: Floats, waypoint: int) -> tuple[float, float]:
        """The flight's end, if that leg was never begun."""
        own = time[self.heading_for == waypoint]
        return (own[0], own[-1]) if len(own) else (time[-1], time[-1])


def route_config(flight: Flight) -> RouteConfig | None:
    keys = flight.scenario.get("route")
    try:
        return None if keys is None or "file" in keys else RouteConfig.model_validate(keys)
    except (TypeError, ValueError):
        return None


def airspace_of(flight: Flight) -> Airspace:
    keys, route = flight.scenario.get("fence"), route_config(flight)
    try:
        return Airspace(keys and FenceConfig.model_validate(keys), route)
    except (AssertionError, ValueError):
        return Airspace(None, route)


def flown_route(flight: Flight) -> FlownRoute | None:
    config, steepest = (
        route_config(flight),
        flight.scenario.get("autopilot", {}).get("max_bank_deg"),
    )
    if not (config and config.waypoints and isinstance(steepest, float | int)):
        return None
    if not len(flight.step) or flight.step[0] > 0:  # the first leg is unknown
        return None
    heading_for, circling, offsets = flight.progress or _progress(flight, config, steepest)
    waypoints = [point.at(config.home) for point in config.waypoints]
    begun = np.flatnonzero((heading_for >= 0) & np.isfinite(offsets))
    start = complex(flight["north"][begun[0]], flight["east"][begun[0]]) if len(begun) else 0j
    points = [start if math.isfinite(abs(start)) else 0j, *waypoints]
    position = Position()
    position.airspeed = float(np.median(np.nan_to_num(flight["airspeed"])))
    radius = Steering(position, steepest).radius(config.radius)
    # Passing a waypoint starts the next leg, so it is judged by the step before.
    left = np.r_[heading_for[1:] != heading_for[:-1], False] & ~circling
    goes_on = (heading_for >= 0) | _said_reached(flight)
    passed = left & np.r_[goes_on[1:], False]
    reached = []
    for index, point in enumerate(waypoints):
        own, leg = heading_for == index, abs(point - points[index])
        near, near_circle = (max(_NEAR * size, _ALWAYS_NEAR) for size in (min(radius, leg), radius))
        through = np.any(own & passed & ~(np.abs(offsets) > near))
        reached.append(bool(through or np.any(own & circling & (np.abs(offsets) <= near_circle))))
    return FlownRoute(points, reached, offsets, heading_for)


def _said_reached(flight: Flight) -> Flags:
    """The last waypoint leads to no other, and is left within two steps of its event."""
    found = np.zeros(len(flight.time), bool)
    for event in (event for event in flight.events if event.kind == "waypoint"):
        found |= np.abs(flight.time - event.time) < 2.5 * flight.sample_time
    return found


def _progress(flight: Flight, config: RouteConfig, max_bank_deg: float) -> Progress:
    """For the bag of a release that recorded none, the route is followed again on its state."""
    names, unknown = ("airspeed", "heading", *POSITION), np.full(len(flight.step), np.nan)
    table = np.column_stack([flight.get(name, unknown) for name in (*names, "heading_cmd")])
    steering = Steering(position := Position(), max_bank_deg)
    route, strays = Route(config, position, steering, []), 0
    circling: Flags = np.zeros(len(table), bool)
    found = Progress(np.full(len(table), -1), circling, unknown)
    for row, (*values, command) in enumerate(table.tolist()):
        state = AircraftState(0.0, **dict(zip(names, values, strict=True)))
        position.step(state, state.airspeed, state.heading)
        if position.fault or not position.located:
            continue
        heading, _ = steering.follow(path := route.step(0.0))
        strays = strays + 1 if abs(wrap_angle(heading - command)) > _TAKEN_OVER else 0
        if strays * flight.sample_time > _STRAYING:
            break
        circling[row] = isinstance(path, Circle) and path is route.circle
        found.waypoint[row], found.cross_track[row] = route.index, steering.offset
    return found
