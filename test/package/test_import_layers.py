"""Imports point one way, and only the nodes know ROS."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULES = sorted((ROOT / "pcac_autopilot").rglob("*.py"))
LAYERS = [
    {"errors", "signals", "threads"},
    {"records", "frames", "files", "actuation"},
    {"control"},
    {"autopilot", "plants"},
    {"scenario"},
    {"bags"},
    {"sim", "nodes", "analysis"},
    {"cli"},
    {"__init__", "__main__"},
]
LAYER_OF = {part: level for level, parts in enumerate(LAYERS) for part in parts}
ROS = ("rclpy", "launch", "launch_ros", "rcl_interfaces", "ament_index_python", "std_srvs")


def imports(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def wrong_imports(path):
    own = path.relative_to(ROOT).parts[1].removesuffix(".py")
    for name in imports(path):
        top, part, *_ = [*name.split("."), ""]
        if top in ROS or top.endswith("_msgs") or (top, part) == ("pcac_autopilot", "msg"):
            if own != "nodes":
                yield name
        elif top == "pcac_autopilot" and part != own and LAYER_OF[part] >= LAYER_OF[own]:
            yield name


def test_no_module_imports_from_above_or_beside_it():
    assert len(MODULES) > 50
    wrong = {str(path.relative_to(ROOT)): list(wrong_imports(path)) for path in MODULES}
    assert {module: names for module, names in wrong.items() if names} == {}


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import pcac_autopilot.cli", {"numpy", "pydantic"}),
        (
            "from pcac_autopilot.scenario.loading import load_scenario as f; f('altitude_bank')",
            {"numba", "scipy", "matplotlib", "jsbsim"},
        ),
    ],
)
def test_starting_up_loads_nothing_heavy(code, heavy):
    listing = f"{code}; import sys; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", listing], cwd=ROOT, capture_output=True, check=True)
    assert heavy.isdisjoint(run.stdout.decode().split())
