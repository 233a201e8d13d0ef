"""`pcac check`."""

from ..scenario.blocks import build_plant
from ..scenario.config import Scenario
from ..scenario.loading import load_scenario
from ..scenario.wiring import loop_controls
from .console import say


def check_scenario(name_or_file: str) -> None:
    scenario = load_scenario(name_or_file)
    check_trim(scenario)
    loops = [f"{name} ({', '.join(own)})" for name, own in loop_controls(scenario).items()]
    length = "until stopped" if scenario.duration is None else f"for {scenario.duration:g} s"
    say(f"{name_or_file} is valid: {scenario.plant.type} plant {length}; loops {', '.join(loops)}")


def check_trim(scenario: Scenario) -> None:
    """Raises InputError for an aircraft that cannot fly as the scenario starts it."""
    if not scenario.external:
        build_plant(scenario).close()
