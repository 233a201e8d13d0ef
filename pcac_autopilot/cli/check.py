"""`pcac check`."""

from ..errors import InputError
from ..plants.mavlink.config import MavlinkPlant
from ..scenario.feasibility import problems
from ..scenario.loading import load_scenario
from ..scenario.wiring import loop_controls
from .console import say, warn


def check_scenario(name_or_file: str) -> None:
    scenario = load_scenario(name_or_file)
    found = problems(scenario)
    for problem in (problem for problem in found if not problem.fatal):
        warn(problem.text, "warning")
    if fatal := [problem.text for problem in found if problem.fatal]:
        raise InputError("\n  ".join([f"{name_or_file} cannot be flown as it is:", *fatal]))
    if isinstance(scenario.plant, MavlinkPlant):
        check_vehicle(scenario.plant)
    loops = [f"{name} ({', '.join(own)})" for name, own in loop_controls(scenario).items()]
    length = "until stopped" if scenario.duration is None else f"for {scenario.duration:g} s"
    say(f"{name_or_file} is valid: {scenario.plant.type} plant {length}; loops {', '.join(loops)}")


def check_vehicle(config: MavlinkPlant) -> None:
    """Raises InputError for a vehicle that is not safe to fly. It changes no parameter."""
    from ..plants.mavlink.sticks import Sticks
    from ..plants.mavlink.vehicle import Vehicle

    vehicle = Vehicle(config)
    vehicle.link.close()
    parameters, fitted = vehicle.parameters, Sticks(vehicle.parameters).fitted
    say(
        f"Vehicle {vehicle.id} is set up safely. It has {', '.join(fitted)}; flies from "
        f"{parameters['AIRSPEED_MIN']:g} to {parameters['AIRSPEED_MAX']:g} m/s; and sends its "
        f"state at {vehicle.rate:.0f} Hz. We are system {parameters['SYSID_MYGCS']:g}."
    )
    if config.rudder and "rudder" not in fitted:
        warn("it has no rudder; add `rudder: false` under `plant`, or the yaw loop will fail")
