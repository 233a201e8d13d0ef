"""`pcac check`."""

from contextlib import closing

from ..errors import InputError
from ..scenario.feasibility import problems
from ..scenario.loading import load_scenario
from ..scenario.wiring import loop_controls
from ..vehicles.ardupilot.config import MavlinkPlant
from ..vehicles.vehicle import not_safe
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
    from ..vehicles.catalog import connect

    with closing(connect(config)) as vehicle:
        set_up, status = vehicle.check(), vehicle.status()
    if set_up.faults:
        raise not_safe(vehicle.label, set_up.faults + set_up.advice)
    verdict = "can be flown, but see below" if set_up.advice else "is set up safely"
    say(f"{vehicle.label.capitalize()} {verdict}. {set_up.summary}")
    for line in set_up.advice:
        warn(line, "warning")
    if reason := status.objection or status.refusal:
        say(f"To engage now would be refused: {reason}.")
