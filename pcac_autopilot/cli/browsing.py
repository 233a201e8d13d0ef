"""`pcac list` and `pcac check`."""

from pathlib import Path

from ..files.document import parse
from ..files.shipped import shipped
from ..files.text import read_text
from ..plants.catalog import aircraft_names
from ..scenario.blocks import build_plant
from ..scenario.config import Scenario
from ..scenario.loading import load_scenario
from ..scenario.wiring import loop_controls
from .console import say, show_table


def show_shipped() -> None:
    for title, kind in (("Scenario", "scenarios"), ("Campaign", "campaigns")):
        rows = [(name, _description(path)) for name, path in shipped(kind).items()]
        show_table((title, "What it shows"), rows, numeric=False)
    rows = [(kind, ", ".join(names)) for kind, names in aircraft_names().items()]
    show_table(("Plant type", "Aircraft"), rows, numeric=False)


def _description(path: Path) -> str:
    return str(parse(read_text(path), str(path)).data.get("description", ""))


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
