"""The launch files, under the real `ros2 launch` where that is installed."""

import ast
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from importlib.util import resolve_name
from pathlib import Path

import pytest
import yaml
from support import scenarios
from support.ros import assert_same_as_direct, messages, wait_for

from pcac_autopilot import InputError, read_flight
from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.nodes.launching.availability import why_no_ros
from pcac_autopilot.nodes.launching.outline import outline_of, read_outline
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


def test_what_a_launch_file_imports_needs_only_ros_and_its_yaml(tmp_path):
    """apt's `ros2` runs on a Python with none of our libraries, as this one is."""
    (tmp_path / "yaml").symlink_to(Path(yaml.__file__).parent)
    folder = LAUNCH.parent / "pcac_autopilot" / "nodes" / "launching"
    wanted = set()
    for name in ("description", "gazebo"):
        for node in ast.walk(ast.parse((folder / f"{name}.py").read_text())):
            if isinstance(node, ast.ImportFrom):
                module = "." * node.level + node.module
                wanted.add(resolve_name(module, "pcac_autopilot.nodes.launching"))
    wanted = {name for name in wanted if not name.startswith(("launch", "ament_index_python"))}
    wanted.remove("pcac_autopilot.nodes.launching.description")
    assert "pcac_autopilot.nodes.launching.run" in wanted
    code = f"import sys; sys.path += sys.argv[1:]; import {', '.join(wanted)}"
    subprocess.run([sys.executable, "-I", "-S", "-c", code, tmp_path, LAUNCH.parent], check=True)


@pytest.mark.ros
def test_the_nodes_python_reads_a_scenario_for_a_launch_file(tmp_path):
    if reason := why_no_ros():
        pytest.skip(reason)
    outline = read_outline("gazebo", duration=5, use_sim_time=False)
    assert outline == outline_of(load_scenario("gazebo", duration=5, use_sim_time=False))
    assert "duration: 5.0" in outline.text and "use_sim_time: false" in outline.text
    (tmp_path / "b\xe4d.yaml").write_text(scenarios.TWO_LOOPS + "sede: 1")
    with pytest.raises(InputError, match=r"b\xe4d.yaml:\d+: .*did you mean 'seed'"):
        read_outline(str(tmp_path / "b\xe4d.yaml"))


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
    assert (flight.wait() == 0) == (cause == "Ctrl-C")
    assert cause != "Ctrl-C" or "[ERROR]" not in flight.log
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
        ("duration:=soon", "no number of seconds"),
        ("without:=roll", "no loop 'roll' to leave out"),
        ("out:=old", "never overwritten"),
    ],
)
def test_a_bad_argument_is_named_before_any_node_starts(lab, launch, argument, message):
    (lab.folder / "old" / "bag").mkdir(parents=True)
    flight = launch("altitude.launch.py", argument)
    assert flight.wait() == 1
    assert message in flight.log
    assert "process started" not in flight.log


PARENT = """\
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo, TimerAction
from launch_ros.actions import SetParameter

def generate_launch_description():
    arguments = dict(out="run", duration="2", shutdown="false", compose="true").items()
    return LaunchDescription([
        DeclareLaunchArgument("robot"),
        SetParameter("robot_description", "<robot name='a: b'/>"),
        SetParameter("version", 3),
        SetParameter("record", False),
        SetParameter("use_sim_time", True),
        IncludeLaunchDescription({file!r}, launch_arguments=arguments),
        TimerAction(period=1e4, actions=[LogInfo(msg="never")]),
    ])
"""


@pytest.mark.ros
def test_a_parent_keeps_its_global_parameters_and_outlives_the_flight(lab, ros2):
    file = lab.write("parent.launch.py", PARENT.format(file=str(LAUNCH / "altitude.launch.py")))
    parent = ros2("launch", str(file), "robot:=one")
    wait_for(lambda: "completed: flew all 2 s" in parent.log or not parent.running)
    time.sleep(1)
    assert parent.running, parent.log
    assert "ignores the argument" not in parent.log
    assert lab.summary("run")["steps"] == 41


@pytest.mark.ros
def test_arguments_take_effect_or_are_named(lab, launch):
    arguments = ("out:=run", "duration:=5", "use_sim_time:=true", "sede:=1", "compose:=true")
    flight = launch("altitude.launch.py", *arguments)
    assert flight.wait() == 0
    assert lab.summary("run")["steps"] == 101
    assert "did you mean seed?" in flight.log
    assert "use_sim_time changes nothing" in flight.log


@pytest.mark.ros
def test_an_external_flight_gets_its_nodes_back_and_ctrl_c_is_its_normal_end(
    lab, launch, monkeypatch
):
    from support.standard_aircraft import BuiltInAircraft, built_in_scenario

    file = lab.write("live.yaml", yaml.safe_dump(built_in_scenario(BuiltInAircraft())))
    flight = launch("fly.launch.py", f"scenario:={file}", "out:=run", "use_sim_time:=false")
    monkeypatch.setenv("PYTHONPATH", str(LAUNCH.parent / "test"), prepend=os.pathsep)
    lab.start(sys.executable, "-m", "support.standard_aircraft")
    lab.wait_until_flying(flight, "run")
    for name in ("recorder", "saturation"):
        flight.nodes()[name].kill()
    bag = lab.folder / "run" / "bag"
    wait_for(lambda: [event.kind for event in read_flight(bag).events].count("restarted") == 2)
    os.killpg(flight.popen.pid, signal.SIGINT)
    assert flight.wait() == 0, flight.log
    assert "xception" not in flight.log
    assert "Ctrl-C" in lab.summary("run")["cause"]
