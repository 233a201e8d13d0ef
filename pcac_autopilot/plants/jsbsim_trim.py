"""Puts a JSBSim aircraft in level flight, and finds a speed for it when none is given."""

import math
from functools import lru_cache

import jsbsim

from ..errors import InputError
from .airframe import FOOT
from .catalog import cruise_speed, jsbsim_file
from .config import JsbsimPlant
from .disturbance_config import Icing
from .jsbsim_loading import blaming, load_aircraft

_FULL_TRIM = 1
_SEARCHED_SPEEDS = tuple(round(6 * 1.15**step, 1) for step in range(29))  # m/s, up to 300
_SEARCH_STEP = 1 / 120  # s


def trimmed_aircraft(config: JsbsimPlant, step: float) -> jsbsim.FGFDMExec:
    """In still air, with its engines running and its gear up."""
    airspeed = config.airspeed or cruise_speed(config.aircraft, config.altitude)
    if airspeed and (fdm := _try_trim(config, airspeed, step)):
        return fdm
    speeds = _speeds_that_trim(config.aircraft, config.altitude)
    name, place = jsbsim_file(config.aircraft).stem, f"{config.altitude:g} m"
    if not speeds:
        raise InputError(
            f"{name} will not trim for level flight at {place}, at any speed from "
            f"{_SEARCHED_SPEEDS[0]:g} to {_SEARCHED_SPEEDS[-1]:.0f} m/s; "
            "choose another altitude or aircraft"
        )
    if config.airspeed is None and (fdm := _try_trim(config, _comfortable(speeds), step)):
        return fdm
    raise InputError(
        f"{name} will not trim for level flight at {airspeed or _comfortable(speeds):g} m/s and "
        f"{place}; it does at speeds from {speeds[0]:g} to {speeds[-1]:g} m/s, so give an "
        "`airspeed` there"
    )


@lru_cache(maxsize=64)
def _speeds_that_trim(aircraft: str, altitude: float) -> tuple[float, ...]:
    config = JsbsimPlant(type="jsbsim", aircraft=aircraft, altitude=altitude)
    return tuple(speed for speed in _SEARCHED_SPEEDS if _try_trim(config, speed, _SEARCH_STEP))


def _comfortable(speeds: tuple[float, ...]) -> float:
    """Clear of both the stall and full throttle."""
    wanted = min(math.sqrt(speeds[0] * speeds[-1]) * 1.1, 2.0 * speeds[0])
    return min(speeds, key=lambda speed: abs(speed - wanted))


def _try_trim(config: JsbsimPlant, airspeed: float, step: float) -> jsbsim.FGFDMExec | None:
    """Loads the aircraft afresh, since a failed trim leaves its engines and filters upset."""
    file = jsbsim_file(config.aircraft)
    fdm = load_aircraft(file, step, icing=any(isinstance(f, Icing) for f in config.faults))
    if not fdm.get_propulsion().get_num_engines():
        raise InputError(f"{file.stem} has no engine to hold level flight; choose another aircraft")
    with blaming(file):
        fdm["ic/h-sl-ft"] = config.altitude / FOOT
        fdm["ic/psi-true-deg"] = config.heading_deg
        fdm["ic/vt-fps"] = airspeed / FOOT
        fdm["gear/gear-cmd-norm"] = fdm["gear/gear-pos-norm"] = 0.0
        fdm.run_ic()
        fdm["propulsion/set-running"] = -1
        try:
            fdm.do_trim(_FULL_TRIM)
        except jsbsim.TrimFailureError:
            return None
        fdm["fcs/elevator-cmd-norm"] = fdm["fcs/pitch-trim-cmd-norm"]
        fdm["fcs/pitch-trim-cmd-norm"] = 0.0
    return fdm
