"""Finds what dooms the flight of a valid scenario.

This is no part of the schema, so that such a file still opens, and can still be flown on purpose.
"""

import math
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..autopilot.navigation.airspace import Airspace
from ..control.config import cost_warning
from ..plants.config import JsbsimPlant, LinearPlant, Nonlinear3dofPlant
from ..plants.models.atmosphere import air_density
from ..plants.models.plausibility import unit_mistakes
from ..signals import GRAVITY, USUAL_STALL_DEG, AircraftState
from ..vehicles.ardupilot.config import MavlinkPlant
from ..vehicles.guard import FLOOR_MARGIN
from .blocks import build_plant
from .config import Scenario
from .profiles import evaluate
from .units import COMMAND_KEYS, command_unit

_SAMPLES = 20_001  # of a command, besides those at the ends of its segments
_LONGEST = 3600.0  # s, of a flight that has no duration
_LINEAR_STALL = math.radians(
    USUAL_STALL_DEG
)  # matrices have none, so it is taken to be the usual one
_STALL_MARGIN = 1.1
_LEG_SAMPLES = 200
_MOST_NAMED = 5


class Problem(NamedTuple):
    fatal: bool  # or else only doubtful
    text: str


class _Asked(NamedTuple):
    key: str
    value: float  # the lowest that it comes to


def problems(scenario: Scenario) -> list[Problem]:
    """Raises InputError for an aircraft that cannot even start as the scenario asks."""
    start, found = AircraftState(0.0), []
    if not scenario.external:
        with closing(build_plant(scenario)) as plant:
            start = plant.truth
        if scenario.on_ground:  # where it says nothing of the speeds at which it flies
            start = AircraftState(0.0, start.altitude)
    if isinstance(scenario.plant, LinearPlant):
        mistakes = unit_mistakes(scenario.plant.aircraft)
        found += [Problem(sure, f"plant.aircraft: {text}") for sure, text in mistakes]
    if isinstance(scenario.plant, JsbsimPlant):
        from ..plants.jsbsim.trim import doubts

        found += [Problem(False, f"plant.aircraft: {text}") for text in doubts(scenario.plant)]
    for name, loop in (scenario.loops or {}).items():
        if warning := cost_warning(loop.pcac()):
            found.append(Problem(False, f"loops.{name}.horizon: {warning}"))
    return [*found, *_too_low(scenario, start), *_too_slow(scenario, start), *_of_route(scenario)]


def _of_route(scenario: Scenario) -> Iterator[Problem]:
    """What was passed over in its file, and what lies outside the fence."""
    route, airspace = scenario.route, Airspace(scenario.fence, scenario.route)
    if not route:
        return
    yield from (Problem(False, f"route: {note}") for note in route.notes or ())
    names = [*(f"waypoint {n + 1}" for n in range(len(route.waypoints))), "the landing point"]
    points = np.array([place.at(route.home) for place in route.places], complex)
    outside = airspace.clearance(points) < 0
    found = [f"{names[at]} is outside the fence" for at in np.flatnonzero(outside)]
    for at in np.flatnonzero(~(outside[1:] | outside[:-1])):
        if airspace.clearance(np.linspace(points[at], points[at + 1], _LEG_SAMPLES)).min() < 0:
            found.append(f"the leg from {names[at]} to {names[at + 1]} crosses the fence")
    for name, point in zip(names, route.waypoints, strict=False):
        if (point.altitude or -math.inf) > airspace.ceiling:
            found.append(f"{name} is above the ceiling of {airspace.ceiling:g} m")
    more = f", and {len(found) - _MOST_NAMED} more like it" * (len(found) > _MOST_NAMED)
    if found:
        text = f"route: {'; '.join(found[:_MOST_NAMED])}{more}. The fence will be kept"
        yield Problem(False, text)


def _asked(scenario: Scenario, signal: str, first: float) -> Iterator[_Asked]:
    """`first` is NaN for an external aircraft, of which only absolute commands can be judged."""
    for key, segments in scenario.commands.items():
        if COMMAND_KEYS[key] == signal and segments:
            end = scenario.duration or max(_LONGEST, segments[-1].start)
            edges = [min(time, end) for one in segments for time in (one.start, one.finish)]
            times = np.r_[np.linspace(0.0, end, _SAMPLES), edges]
            values, _ = evaluate(segments, times, first, command_unit(key, first))
            if np.isfinite(values).any() and not np.nanmin(values) >= first:
                yield _Asked(f"commands.{key}", float(np.nanmin(values)))
    for index, point in enumerate(scenario.route.waypoints if scenario.route else ()):
        if (value := getattr(point, signal)) is not None:
            yield _Asked(f"route.waypoints.{index}.{signal} (waypoint {index + 1})", value)


def _too_low(scenario: Scenario, start: AircraftState) -> Iterator[Problem]:
    floor = scenario.autopilot.min_altitude if scenario.autopilot else None
    if floor is None and isinstance(scenario.plant, MavlinkPlant):
        floor = scenario.plant.guard.floor + FLOOR_MARGIN
    for key, value in _asked(scenario, "altitude", start.altitude):
        asks = f"{key}: asks for an altitude of {value:.4g} m"
        if floor is not None and value < floor and (floor > 0 or scenario.external):
            yield Problem(False, f"{asks}, under the floor of {floor:g} m, and is not followed")
        elif value <= 0 and scenario.external:
            yield Problem(False, f"{asks}, which may be under the ground; altitude is positive up")
        elif value <= 0:
            text = (
                f"{asks}, which is not above the ground. Altitude is positive up from the ground "
                f"at 0, and the flight starts at {start.altitude:.4g} m; raise it, or start higher"
            )
            yield Problem(True, text)


def _too_slow(scenario: Scenario, start: AircraftState) -> Iterator[Problem]:
    floor = scenario.autopilot.min_airspeed if scenario.autopilot else None
    asked = [
        one
        for one in _asked(scenario, "airspeed", start.airspeed)
        if not one.value >= start.airspeed
    ]
    stall = _stall_speed(scenario, start) if asked else 0.0
    for key, value in asked:
        asks = f"{key}: asks for an airspeed of {value:.3g} m/s"
        if floor and value < floor and floor > stall:
            yield Problem(False, f"{asks}, under `min_airspeed`, and is not followed")
        elif value <= 0:
            yield Problem(True, f"{asks}, at which nothing flies; raise it")
        elif value < _STALL_MARGIN * stall:
            sure = value < stall and not isinstance(scenario.plant, LinearPlant)
            text = (
                f"{asks}, {'below' if value < stall else 'close to'} the stall at about "
                f"{stall:.3g} m/s; keep it above {math.ceil(1.2 * stall)} m/s"
            )
            yield Problem(sure, text)


def _stall_speed(scenario: Scenario, start: AircraftState) -> float:
    """m/s, true, at the start's altitude; 0 where it is unknown."""
    plant = scenario.plant
    if isinstance(plant, JsbsimPlant):
        from ..plants.jsbsim.trim import stall_speed_of

        return stall_speed_of(plant, start.airspeed, scenario.seed)
    if isinstance(plant, Nonlinear3dofPlant):
        own, density = plant.aircraft, air_density(start.altitude)
        most = own.lift.zero + own.lift.alpha * math.radians(own.stall_deg)
        return math.sqrt(2 * own.mass * GRAVITY / (density * own.wing_area * max(most, 1e-3)))
    if isinstance(plant, LinearPlant):
        linear, w = plant.aircraft, plant.aircraft.states.index("w")
        per_radian = abs(linear.a[w][w]) * linear.airspeed / GRAVITY
        spare = max(_LINEAR_STALL - math.radians(linear.alpha_deg), 0.0)
        return linear.airspeed / math.sqrt(1 + per_radian * spare)
    return 0.0
