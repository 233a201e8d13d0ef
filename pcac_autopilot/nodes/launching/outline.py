"""What a supervisor must know of a scenario, as plain data.

apt's `ros2` runs on the system's Python, which lacks our libraries. So a launch file asks the
nodes' own Python to read the scenario, and imports nothing but ROS and the standard library.
"""

import json
import subprocess
import sys
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ...errors import EXIT_BAD_INPUT, InputError, RunError
from .availability import programs_folder

if TYPE_CHECKING:
    from ...scenario.config import Scenario


@dataclass(frozen=True)
class Outline:
    name: str
    external: bool
    plant_program: str
    guided: bool  # whether it has a guidance node
    loops: list[str]
    text: str  # the resolved scenario
    warnings: tuple[str, ...] = ()  # of what may doom the flight


def outline_of(scenario: "Scenario") -> Outline:
    from ...scenario.loading import scenario_text
    from ...scenario.wiring import loop_names, plant_program

    guided, loops = scenario.autopilot is not None, list(loop_names(scenario))
    return Outline(
        scenario.name,
        scenario.external,
        plant_program(scenario),
        guided,
        loops,
        scenario_text(scenario),
    )


def read_outline(name_or_file: str, **overrides: Any) -> Outline:
    """The `overrides` are those of `load_scenario`."""
    if (programs := programs_folder()) is None:
        raise RunError("the package's nodes were not found; source their workspace")
    question = json.dumps({"name_or_file": name_or_file, **overrides})
    done = subprocess.run([programs / "outline"], input=question, capture_output=True, text=True)
    if done.returncode == 0:
        answer = json.loads(done.stdout)
        return Outline(**answer | {"warnings": tuple(answer["warnings"])})
    if done.returncode == EXIT_BAD_INPUT:
        raise InputError(json.loads(done.stdout))
    cause = done.stderr.strip().rpartition("\n")[2]
    raise RunError(
        f"the nodes cannot run: {cause}; activate the Python environment that has the "
        "package's libraries, as docs/install.md shows"
    )


def main() -> int:
    """The program `outline`, which answers `read_outline`."""
    from ...scenario.feasibility import problems
    from ...scenario.loading import load_scenario

    try:
        scenario = load_scenario(**json.load(sys.stdin))
        warnings = [problem.text for problem in problems(scenario)]
        print(json.dumps(asdict(outline_of(scenario)) | {"warnings": warnings}))
    except InputError as error:
        print(json.dumps(str(error)))
        return EXIT_BAD_INPUT
    return 0
