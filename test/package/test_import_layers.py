"""Imports point one way, and only the nodes know ROS."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULES = sorted((ROOT / "pcac_autopilot").rglob("*.py"))
LAYERS = [
    {"errors", "events", "signals", "threads", "version"},
    {"records", "frames", "files", "actuation", "pilot", "mounting", "geodesy"},
    {"control", "scoring", "touchdown"},
    {"autopilot", "plants"},
    {"vehicles"},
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


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def import_graph():
    """The modules that each module imports, be it inside a function or only for types."""
    paths = {module_name(path): path for path in MODULES}
    return {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports(path)}
        & paths.keys()
        for module, path in paths.items()
    }


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph()
    assert "pcac_autopilot.nodes.runtime.base" in graph["pcac_autopilot.nodes.runtime.process"]
    assert circle_in(graph) is None


def test_no_folders_of_a_layer_import_each_other_in_a_circle():
    folders = {module_name(path) for path in MODULES if path.name == "__init__.py"}
    graph = {}
    for module, imported in import_graph().items():
        own, *others = (".".join(name.split(".")[:3]) for name in (module, *imported))
        if own in folders and own.count(".") == 2:
            graph.setdefault(own, set()).update(set(others) - {own})
    assert "pcac_autopilot.nodes.runtime" in graph["pcac_autopilot.nodes.launching"]
    assert circle_in(graph) is None


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        (
            "import pcac_autopilot.cli.fly, pcac_autopilot.nodes.launching.supervisor",
            {"launch", "launch_ros", "rclpy"},
        ),
        ("import pcac_autopilot.cli.recorder", {"numpy"}),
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
