"""The launch files, under the real `ros2 launch` where that is installed."""

import ast
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import scenarios
from support.ros import assert_same_as_direct, messages, wait_for

from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.nodes.launching.availability import why_no_ros
from pcac_autopilot.scenario.loading import load_scenario

LAUNCH = Path(__file__).parents[2] / "launch"
BUILT_IN = [name for name in shipped("scenarios") if not load_scenario(name).external]
LONG = scenarios.edited(scenarios.TWO_LOOPS, "duration: 4", "duration: 20000")


# As users have them, in their copies of launch files.
RELEASED_IMPORTS = [
    ("launching", "flight_description", "description"),
    ("launching", "gazebo_description", "gazebo"),
    ("adapter_launching", "gazebo_description", "gazebo"),
]
COPY = """\
from pcac_autopilot.nodes.{module} import {name}

def generate_launch_description():
    return {name}()
"""


@pytest.fixture
def ros2(lab):
    if reason := why_no_ros():
        pytest.skip(reason)
    if not shutil.which("ros2"):
        pytest.skip("`ros2 launch` is not installed, and no package registry has it")
    return lambda *arguments: lab.start("ros2", *arguments)


@pytest.fixture
def launch(ros2):
    return lambda *arguments: ros2("launch", "pcac_autopilot", *arguments)


@pytest.mark.parametrize(("module", "name", "home"), RELEASED_IMPORTS)
def test_a_released_import_leads_to_the_module_that_defines_it(module, name, home):
    """Where `launch` is not installed, that must be all that stops the import."""
    code = f"from pcac_autopilot.nodes.{module} import {name}; print({name}.__module__)"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=LAUNCH.parent, capture_output=True, text=True
    )
    if run.returncode == 0:
        assert run.stdout.strip() == f"pcac_autopilot.nodes.launching.{home}"
    else:
        assert f"launching/{home}.py" in run.stderr
        assert re.search(r"No module named '(launch|launch_ros|ament_index_python)\b", run.stderr)


@pytest.mark.ros
@pytest.mark.parametrize(("module", "name"), [entry[:2] for entry in RELEASED_IMPORTS])
def test_a_users_copy_of_a_released_launch_file_loads(lab, ros2, module, name):
    file = lab.write("copy.launch.py", COPY.format(module=module, name=name))
    shown = ros2("launch", str(file), "--show-args")
    assert shown.wait() == 0
    assert "'scenario':" in shown.log
    assert ("'world':" in shown.log) == (name == "gazebo_description")


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_shipped_scenario_has_a_launch_file_that_names_it(name):
    tree = ast.parse((LAUNCH / f"{name}.launch.py").read_text())
    (call,) = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    assert ast.unparse(call) == f"flight_description('{name}')"


@pytest.mark.ros
def test_a_launch_ends_by_itself_and_leaves_a_whole_run(lab, launch):
    file = lab.write("vol d'\xe9t\xe9.yaml", scenarios.TWO_LOOPS)
    arguments = (f"scenario:={file}", "out:=2024", "seed:=1e1", "namespace:=uav1", "realtime:=True")
    assert launch("fly.launch.py", *arguments).wait() == 0
    assert lab.summary("2024")["outcome"] == "completed"
    assert (lab.folder / "2024" / "report.html").is_file()
    assert_same_as_direct(lab.folder / "2024" / "bag", load_scenario(file, seed=10), "uav1")


@pytest.mark.ros
def test_a_lost_flight_fails_its_launch_with_or_without_a_recorder(lab, launch):
    file = lab.write("lost.yaml", scenarios.TWO_LOOPS + "lost: {bank_deg: 1}\n")
    flight = launch("fly.launch.py", f"scenario:={file}", "record:=false")
    assert flight.wait() == 1
    assert "lost: " in flight.log
    assert not (lab.folder / "runs").exists()


@pytest.mark.ros
@pytest.mark.parametrize("cause", ["Ctrl-C", "node plant was killed", "was killed"])
def test_a_launch_that_is_cut_short_names_the_cause_and_closes_its_bag(lab, launch, cause):
    file = lab.write("long.yaml", LONG)
    flight = launch("fly.launch.py", f"scenario:={file}", "out:=run", "realtime:=true")
    lab.wait_until_flying(flight, "run")
    nodes = flight.nodes()
    if cause == "Ctrl-C":
        os.killpg(flight.popen.pid, signal.SIGINT)
    else:
        (nodes["plant"] if "plant" in cause else flight.popen).kill()
    assert flight.wait() != 0
    wait_for(lambda: not flight.survivors())
    assert cause in lab.summary("run")["cause"]
    assert len(messages(lab.folder / "run" / "bag")["/state"]) > 20


@pytest.mark.ros
@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("seed:=1.5", "not a whole number"),
        ("record:=maybe", "neither true nor false"),
        ("namespace:=1st", "cannot be a ROS namespace"),
        ("out:=old", "never overwritten"),
    ],
)
def test_a_bad_argument_is_named_before_any_node_starts(lab, launch, argument, message):
    (lab.folder / "old" / "bag").mkdir(parents=True)
    flight = launch("altitude.launch.py", argument)
    assert flight.wait() == 1
    assert message in flight.log
    assert "process started" not in flight.log
