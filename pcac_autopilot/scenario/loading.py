"""Scenarios from files and to text."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..files.loading import dump_text, load_file, load_text
from ..files.shipped import find_file
from ..plants.random_airframe.config import RANDOM
from .config import Scenario


def load_scenario(
    name_or_file: str | Path,
    seed: int | None = None,
    aircraft: str | None = None,
    model: Path | None = None,
    duration: float | None = None,
    use_sim_time: bool | None = None,
) -> Scenario:
    """A user's file or a shipped scenario, with what the command line overrides."""
    path = find_file("scenarios", name_or_file)

    def override(data: dict[str, Any]) -> None:
        data.setdefault("name", path.stem)
        if seed is not None:
            data["seed"] = seed
        if duration is not None:
            data["duration"] = duration
        plant = data.get("plant")
        if use_sim_time is not None and isinstance(plant, dict) and plant.get("type") == "external":
            plant["use_sim_time"] = use_sim_time
        if aircraft is not None and isinstance(plant, dict):
            data["plant"]["aircraft"] = aircraft_path_or_name(aircraft, Path.cwd())
            # One aircraft's speed is no speed for another, which has a default of its own.
            data["plant"].pop("airspeed", None)
            data["plant"].pop("properties", None)
            if aircraft.lower() != RANDOM:
                data["plant"].pop("airframe", None)
        if model is not None and isinstance(settings := data.get("autopilot") or {}, dict):
            data["autopilot"] = {**settings, "model": str(model.resolve())}

    return load_file(path, Scenario, override)


def aircraft_path_or_name(aircraft: str, folder: Path) -> str:
    """Makes a user's own aircraft absolute, so that it can be put in any scenario."""
    path = folder / aircraft
    is_aircraft = path.is_file() or any(path.glob("*.xml"))
    return str(path.resolve()) if is_aircraft else aircraft


def scenario_text(scenario: Scenario) -> str:
    """The scenario with every default filled in, as bags keep it."""
    return dump_text(scenario)


def scenario_from_text(text: str) -> Scenario:
    return load_text(text, Scenario, "the resolved scenario")


def aircraft_label(scenario: Mapping[str, Any]) -> str:
    """Which aircraft a scenario, as plain data, flies."""
    plant = scenario["plant"]
    aircraft = plant.get("aircraft")
    if aircraft == RANDOM:
        return f"{RANDOM}, seed {scenario.get('seed', 0)}"
    if isinstance(aircraft, Mapping):
        aircraft = aircraft.get("description")
    elif isinstance(aircraft, str):
        aircraft = Path(aircraft).name
    return str(aircraft or f"the {plant.get('type')} aircraft of {scenario.get('name')}")
