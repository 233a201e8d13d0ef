"""Reverses surfaces at random, and tells the controllers that are to know."""

import random
from typing import Any

from ...autopilot.loops.pid_config import PidSigns
from ...plants.disturbances.wiring import wiring_matrix
from ...scenario.config import Scenario
from ...signals import SURFACES


def draw_reversals(scenario: Scenario, aircraft: str) -> list[str]:
    """Every controller meets the same ones."""
    draw = random.Random(f"{aircraft} {scenario.seed}")
    return [name for name in SURFACES if draw.random() < 0.5 and name in scenario.plant.controls]


def with_signs(scenario: Scenario, reversals: list[str], tell_autopilot: bool) -> dict[str, Any]:
    """The scenario's keys with those channels reversed from the start. A PID is always told."""
    data = scenario.model_dump(mode="json", exclude_none=True)
    plant = data["plant"]
    plant["faults"] += [{"type": "reversed", "surface": name, "time": 0} for name in reversals]
    matrix = wiring_matrix(plant.get("wiring", SURFACES), scenario.seed)
    # A channel that does not move its own surface has no sign to tell.
    flips = {
        name: -1 if (gain < 0) != (name in reversals) else 1
        for index, name in enumerate(SURFACES)
        if (gain := matrix[index][index])
    }
    if scenario.pid:
        data["pid"]["signs"] |= _flipped(data["pid"]["signs"], flips)
    if tell_autopilot:
        usual = PidSigns().model_dump() | data["autopilot"].get("signs", {})
        data["autopilot"]["signs"] = _flipped(usual, flips)
    return data


def _flipped(signs: dict[str, int], flips: dict[str, int]) -> dict[str, int]:
    return {name: signs[name] * flip for name, flip in flips.items()}
