"""Nodes started one by one, as `ros2 run` starts them."""

import math
import signal

import pytest
from support import scenarios
from support.ros import assert_same_as_direct, call, require_ros, wait_for

from pcac_autopilot.scenario.loading import load_scenario

pytestmark = pytest.mark.ros
require_ros()

# A legacy code page, CRLF, an int for a float, 1e5, a quoted number and a list of mixed types.
PARAMETERS = """\
# r\xe9glages
/**:
  ros__parameters:
    scenario: short flight.yaml
    duration: 3
    seed: "7"
    loops.longitudinal.psi0: 1e4
    loops:
      lateral: {horizon: 30.0, q: [2]}
plant:
  ros__parameters: {record: true}
recorder:
  ros__parameters:
    out: 1.10
another_node:
  ros__parameters: {unrelated: [1, 0.5]}
""".replace("\n", "\r\n").encode("latin-1")


def test_nodes_with_one_untidy_parameter_file_fly_in_any_order_and_exit(lab):
    folder = lab.folder / "param\xe8tres"
    folder.mkdir()
    (folder / "short flight.yaml").write_text(scenarios.TWO_LOOPS)
    (folder / "all.yaml").write_bytes(PARAMETERS)
    given = ("--params-file", folder / "all.yaml")
    nodes = [lab.run_node(program, *given) for program in ("plant", "saturation", "commands")]
    nodes.append(lab.run_node("loop", *given, "-p", "loop:=lateral"))
    nodes.append(lab.run_node("loop", *given, "-r", "__node:=loop_longitudinal"))
    with lab.observer() as (observer, until):  # the recorder is to come last
        topics = ("/state", "/loops/lateral/request", "/loops/longitudinal/request")
        until(lambda: all(map(observer.count_publishers, topics)))
    nodes.append(lab.run_node("recorder", *given))
    assert [node.wait() for node in nodes] == [0] * 6, [node.log for node in nodes]
    assert not any("differs" in node.log for node in nodes)
    assert lab.summary(folder / "1.10")["outcome"] == "completed"
    tidy = scenarios.TWO_LOOPS.replace("duration: 4", "duration: 3.0\nseed: 7")
    tidy = tidy.replace("100000.0", "10000.0").replace("horizon: 20", "horizon: 30\n    q: [2.0]")
    (folder / "short flight.yaml").write_text(tidy)
    assert_same_as_direct(folder / "1.10" / "bag", load_scenario(folder / "short flight.yaml"))


def test_a_node_alone_describes_its_parameters_and_names_what_it_waits_for(lab):
    from diagnostic_msgs.msg import DiagnosticArray
    from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters

    given = ("-p", "scenario:=altitude", "-p", "loops.longitudinal.psi0:=60", "-r", "__ns:=/uav")
    loop = lab.run_node("loop", *given)
    wait_for(lambda: "nothing has arrived on /uav/state" in loop.log or not loop.running)
    with lab.observer() as (node, until):
        health = []
        node.create_subscription(DiagnosticArray, "/diagnostics", health.append, 10)
        names = call(node, until, ListParameters, "/uav/loop/list_parameters").result.names
        ours = [name for name in names if name.startswith(("loop", "scenario"))]
        described = call(
            node, until, DescribeParameters, "/uav/loop/describe_parameters", names=ours
        )
        psi0 = ["loops.longitudinal.psi0"]
        (value,) = call(node, until, GetParameters, "/uav/loop/get_parameters", names=psi0).values
        (status,) = until(lambda: health)[-1].status
    assert {"scenario", "loop", "loops.longitudinal.horizon"} <= set(ours)
    assert all(one.description for one in described.descriptors)
    settable = {one.name.rpartition(".")[2] for one in described.descriptors if not one.read_only}
    assert settable == {"q", "p", "r"}
    assert value.double_value == 60.0
    assert (status.name, status.level) == ("/uav/loop", status.WARN)
    assert "/uav/state" in status.message
    loop.popen.send_signal(signal.SIGINT)
    assert loop.wait() == 0


@pytest.mark.parametrize(
    ("program", "arguments", "message"),
    [
        ("plant", [], "the parameter `scenario` is missing"),
        ("commands", ["-p", "scenario:=altitude", "-p", "sede:=1"], "did you mean 'seed'?"),
        ("loop", ["-p", "scenario:=altitude_bank"], "give one of: longitudinal, lateral"),
        ("guidance", ["-p", "scenario:=altitude"], "needs no guidance node"),
        ("saturation", ["--params-file", "bad.yaml"], "bad.yaml:4: duration: must be a number"),
        ("saturation", ["--params-file", "flat.yaml"], "flat.yaml:1: scenario: put parameters"),
        ("saturation", ["--params-file", "absent.yaml"], "absent.yaml: cannot be read"),
        ("recorder", ["-p", "scenario:=altitude", "-p", "out:=old"], "never overwritten"),
        ("plant", ["-p", "scenario:=altitude", "-r", "__node:=1st"], "refused the arguments"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(lab, program, arguments, message):
    lab.write("bad.yaml", "/**:\n  ros__parameters:\n    scenario: altitude\n    duration: 1,5\n")
    lab.write("flat.yaml", "scenario: altitude\n")
    (lab.folder / "old" / "bag").mkdir(parents=True)
    node = lab.run_node(program, *arguments)
    assert node.wait() == 2
    (line,) = [line for line in node.log.splitlines() if line.startswith("error: ")]
    assert message in line


def test_an_operator_can_command_and_take_over_a_simulated_flight(lab):
    from pcac_autopilot.msg import Applied, Controls, Setpoint, Targets
    from std_srvs.srv import Trigger

    text = scenarios.edited(scenarios.TWO_LOOPS, "duration: 4", "duration: 20000")
    flight = lab.fly(lab.write("long.yaml", text), "--out", "run", "--realtime")
    lab.wait_until_flying(flight, "run")
    with lab.observer() as (node, until):
        applied, commands = [], []
        node.create_subscription(Applied, "applied", applied.append, 10)
        node.create_subscription(Targets, "command", commands.append, 10)
        setpoint = node.create_publisher(Setpoint, "setpoint", 1)
        pilot = node.create_publisher(Controls, "pilot", 1)
        wanted = Setpoint(altitude=500.5, heading=math.nan)
        sticks = Controls(elevator=math.nan, aileron=0.001)
        node.create_timer(0.1, lambda: (setpoint.publish(wanted), pilot.publish(sticks)))
        until(lambda: commands and commands[-1].values[0] == 500.5)
        assert call(node, until, Trigger, "disengage").success
        until(lambda: applied and applied[-1].controls.aileron == 0.001)
        assert not applied[-1].engaged
        assert call(node, until, Trigger, "engage").success
        until(lambda: applied[-1].engaged)
    assert flight.running
