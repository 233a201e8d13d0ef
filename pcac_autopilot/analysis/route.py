"""How a route was flown: its follower is run again on the recorded state."""

import math
from dataclasses import dataclass

import numpy as np

from ..autopilot.navigation.route import Route
from ..autopilot.navigation.route_config import RouteConfig
from ..records import Floats, Indices
from ..signals import POSITION, AircraftState, wrap_angle
from .flight import Flight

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


def flown_route(flight: Flight) -> FlownRoute | None:
    try:
        config = RouteConfig.model_validate(flight.scenario["route"])
        steepest = float(flight.scenario["autopilot"]["max_bank_deg"])
    except (KeyError, TypeError, ValueError):
        return None
    names = ("airspeed", "heading", *POSITION)
    if not len(flight.step) or flight.step[0] > 0:  # the first leg is unknown
        return None
    unknown = np.full(len(flight.step), np.nan)
    table = np.column_stack([flight.get(name, unknown) for name in (*names, "heading_cmd")])
    route, points = Route(config, flight.sample_time, steepest), list[complex]()
    waypoints = [complex(point.north, point.east) for point in config.waypoints]
    reached, offsets = [False] * len(waypoints), unknown.copy()
    heading_for, strays = np.full(len(flight.step), -1), 0
    for row, (*values, command) in enumerate(table.tolist()):
        before, state = route.index, AircraftState(0.0, **dict(zip(names, values, strict=True)))
        if (steering := route.step(state)) is None:
            continue
        strays = strays + 1 if abs(wrap_angle(steering[0] - command)) > _TAKEN_OVER else 0
        if strays * flight.sample_time > _STRAYING:
            break
        points = points or [complex(state.north, state.east), *waypoints]
        # Passing a waypoint starts the next leg, so it is judged by the step before.
        passed = route.index > before and not config.waypoints[before].loiter
        if passed or route.circling:
            index, miss = (before, offsets[row - 1]) if passed else (route.index, route.offset)
            leg = math.inf if route.circling else abs(points[index + 1] - points[index])
            reached[index] |= not abs(miss) > max(_NEAR * min(route.radius, leg), _ALWAYS_NEAR)
        offsets[row], heading_for[row] = route.offset, route.index
    return FlownRoute(points or [0j, *waypoints], reached, offsets, heading_for)
