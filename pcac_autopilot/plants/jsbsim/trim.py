"""Puts a JSBSim aircraft in level flight, and finds a speed for it when none is given."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree

import jsbsim
import numpy as np

from ...errors import InputError
from ...signals import GRAVITY
from ..airframe import FOOT
from ..catalog import cruise_speed, is_known_not_to_trim, jsbsim_file
from ..config import JsbsimPlant
from ..disturbances.config import Reshaping
from ..models.atmosphere import air_density
from ..random_airframe.config import RANDOM
from ..random_airframe.design import draw_design
from ..random_airframe.jsbsim_model import aircraft_xml
from .loading import temporary_file, translating_errors
from .probing import advice, ignored_controls, stall_of
from .rig import FlightCondition, Rig, Trim
from .upsets import first_state

#: Where level flight has the elevator. The command differs in a stall or a spiral.
LEVEL_ELEVATOR = "trim/elevator-cmd-norm"

_POUND = 0.45359237  # kg
_CRUISE_LIFT = 0.35  # a lift coefficient that suits most aircraft
_SPEED_FACTORS = (1.0, 0.85, 1.2, 0.7, 1.45, 0.55, 1.8)
_RIG_STEP = 1 / 120  # s
_ANY_SPEED = 50.0  # m/s, at which an aircraft is loaded to be weighed and measured
_SPARE_THROTTLE = 0.15
_FIRST_GUESS = Trim(alpha=0.04, bank=0.0, elevator=0.0, aileron=0.0, rudder=0.0, throttle=0.7)
_BOUNDS = (Trim(-0.2, -0.3, -1.0, -1.0, -1.0, 0.0), Trim(0.35, 0.3, 1.0, 1.0, 1.0, 1.0))
_DIFFERENCE_STEP = 0.003  # of each unknown, well above what settling leaves undecided
_MAX_ITERATIONS = 10
_TOLERATED = 10.0  # times a negligible acceleration, since some propeller governors hunt


def trimmed_aircraft(
    config: JsbsimPlant, step: float, seed: int = 0, gear_down: bool = False
) -> jsbsim.FGFDMExec:
    """The aircraft at the start of its flight: trimmed, then offset and carried by the wind."""
    with _file_and_cruise_speed(config, seed) as (file, cruise), translating_errors(file):
        condition, trim = _find_trim(
            config, file, config.airspeed or cruise or 0.0, step, gear_down
        )
        held, upset = first_state(config.offset, condition, trim, seed)
        rig = Rig(condition, icing=any(isinstance(fault, Reshaping) for fault in config.faults))
        rig.hold(held, upset, config.wind.north_east)
        rig.fdm[LEVEL_ELEVATOR] = trim.elevator
        return rig.release()


def doubts(config: JsbsimPlant) -> list[str]:
    """About an aircraft of the user's that trims. A flying wing needs no rudder."""
    if not (file := Path(config.aircraft)).is_absolute():
        return []
    with translating_errors(file):
        condition = _condition(config, file, 0.0, _RIG_STEP)
        speed = config.airspeed or _likely_speeds(condition)[0]
        ignored = ignored_controls(condition._replace(airspeed=speed))
    return [f"{file.stem} {advice(ignored)}"] if set(ignored) - {"rudder"} else []


def stall_speed_of(config: JsbsimPlant, airspeed: float, seed: int) -> float:
    with _file_and_cruise_speed(config, seed) as (file, _), translating_errors(file):
        return stall_of(_condition(config, file, airspeed, _RIG_STEP)).speed


def span_of(config: JsbsimPlant, seed: int) -> float:
    with _file_and_cruise_speed(config, seed) as (file, _), translating_errors(file):
        return FOOT * float(
            Rig(_condition(config, file, _ANY_SPEED, _RIG_STEP)).fdm["metrics/bw-ft"]
        )


def _condition(config: JsbsimPlant, file: Path, airspeed: float, step: float) -> FlightCondition:
    place = config.trim_altitude, airspeed, config.heading_deg
    return FlightCondition(file, *place, step, config.properties)


@contextmanager
def _file_and_cruise_speed(config: JsbsimPlant, seed: int) -> Iterator[tuple[Path, float | None]]:
    if config.aircraft == RANDOM:
        design = draw_design(config.airframe, config.trim_altitude, seed)
        with temporary_file(ElementTree.fromstring(aircraft_xml(design)), RANDOM) as file:
            yield file, design.cruise_speed
    else:
        yield jsbsim_file(config.aircraft), cruise_speed(config.aircraft, config.trim_altitude)


def _find_trim(
    config: JsbsimPlant, file: Path, airspeed: float, step: float, gear_down: bool
) -> tuple[FlightCondition, Trim]:
    # A user's files may change between two flights of one process, and a random airframe does.
    changes = config.aircraft == RANDOM or Path(config.aircraft).is_absolute()
    solve = _solve if changes else _solve_once
    asked = _condition(config, file, airspeed, step)._replace(gear_down=gear_down)
    if airspeed and (trim := solve(asked)):
        return asked, trim

    refusal = f"{file.stem} will not trim for level flight at {config.trim_altitude:g} m"
    if config.airspeed:
        refusal += f" and {config.airspeed:g} m/s"
    speeds = _likely_speeds(asked)
    if is_known_not_to_trim(config.aircraft):
        raise InputError(f"{refusal}; choose one of the aircraft that `pcac list` shows")
    if Path(config.aircraft).is_absolute():
        ignored = ignored_controls(asked._replace(airspeed=speeds[0]))
        if {"elevator", "throttle"} & set(ignored):
            raise InputError(f"{file.stem} {advice(ignored)}")
    found = _search(solve, [asked._replace(airspeed=speed) for speed in speeds])
    if not found:
        tried = f"{min(speeds):g} to {max(speeds):g} m/s"
        raise InputError(f"{refusal}; speeds from {tried} failed; try another altitude or aircraft")
    if config.airspeed:
        raise InputError(f"{refusal}; give an `airspeed` nearer {found[0].airspeed:g}, or none")
    return found


def _search(
    solve: Callable[[FlightCondition], Trim | None], conditions: list[FlightCondition]
) -> tuple[FlightCondition, Trim] | None:
    """The first that trims with throttle to spare, or else the one that needs least."""
    found = []
    for condition in conditions:
        if trim := solve(condition):
            found.append((condition, trim))
            if trim.throttle <= 1.0 - _SPARE_THROTTLE:
                break
    return min(found, key=lambda pair: pair[1].throttle, default=None)


def _likely_speeds(condition: FlightCondition) -> list[float]:
    """Cruise speeds to try, from the wing loading."""
    fdm = Rig(condition._replace(airspeed=_ANY_SPEED)).fdm
    weight = fdm["inertia/weight-lbs"] * _POUND * GRAVITY
    lift_area = _CRUISE_LIFT * max(fdm["metrics/Sw-sqft"] * FOOT**2, 1e-3)
    likeliest = min(math.sqrt(2 * weight / (air_density(condition.altitude) * lift_area)), 250.0)
    return [float(f"{likeliest * factor:.2g}") for factor in _SPEED_FACTORS]


def _solve(condition: FlightCondition) -> Trim | None:
    """JSBSim's trim if the aircraft really is at rest in it; else least squares from there."""
    trim = Rig(condition).jsbsim_trim()
    rig = Rig(condition)
    if trim and np.abs(rig.hold(trim)).max() <= 1.0:
        return trim
    trim = _refine(rig, trim or _FIRST_GUESS)
    return trim if np.abs(Rig(condition).hold(trim)).max() <= _TOLERATED else None


_solve_once = lru_cache(maxsize=256)(_solve)


def _refine(rig: Rig, start: Trim) -> Trim:
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    def accelerations(unknowns: np.ndarray) -> np.ndarray:
        return rig.hold(Trim(*unknowns))

    def jacobian(unknowns: np.ndarray) -> np.ndarray:
        here = accelerations(unknowns)
        nudges = -_DIFFERENCE_STEP * np.eye(len(unknowns))
        return np.array(
            [(here - accelerations(unknowns + nudge)) / _DIFFERENCE_STEP for nudge in nudges]
        ).T

    result = least_squares(
        accelerations,
        np.clip(start, *_BOUNDS),
        jacobian,
        _BOUNDS,
        method="dogbox",
        ftol=0.05,
        xtol=1e-4,
        max_nfev=_MAX_ITERATIONS,
    )
    return Trim(*result.x.tolist())
