"""What ROS users expect: plain nodes and QoS, live parameters, composition."""

import sys
from pathlib import Path

import numpy as np
import pytest
from support import scenarios
from support.ros import assert_same_as_direct, call, require_ros

pytestmark = pytest.mark.ros
require_ros()

from pcac_autopilot.msg import AircraftState, Request  # noqa: E402
from rcl_interfaces.srv import GetParameters, SetParameters  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy  # noqa: E402
from std_msgs.msg import Empty  # noqa: E402

from pcac_autopilot import read_flight  # noqa: E402
from pcac_autopilot.analysis.replay import replay  # noqa: E402
from pcac_autopilot.nodes.runtime.spinning import Spinner  # noqa: E402
from pcac_autopilot.scenario.loading import load_scenario  # noqa: E402

EXAMPLE = Path(__file__).parents[2] / "examples" / "roll_controller.py"
TURN = (
    scenarios.edited(scenarios.AUTOPILOT, "4", "25")
    + "commands: {heading_deg: {step: 20, start: 1}}\n"
)
LONG = scenarios.edited(scenarios.TWO_LOOPS, "duration: 4", "duration: 20000")


@pytest.mark.parametrize("executor", ["lean", "stock"])
def test_composed_nodes_leave_the_direct_engines_bag(lab, monkeypatch, executor):
    monkeypatch.setenv("PCAC_EXECUTOR", executor)
    file = lab.write("turn.yaml", TURN)
    assert lab.fly(file, "--out", "run", "--compose", "--duration", "4").wait() == 0
    assert_same_as_direct(lab.folder / "run" / "bag", load_scenario(file, duration=4))


def test_the_example_controller_flies_the_turn_in_place_of_a_loop(lab):
    assert len(EXAMPLE.read_text().splitlines()) <= 30
    flight = lab.fly(lab.write("turn.yaml", TURN), "--out", "run", "--without", "roll", "--compose")
    lab.start(sys.executable, EXAMPLE)
    assert flight.wait() == 0, flight.log
    assert "incompatible" not in flight.log
    recorded, replayed = read_flight(lab.folder / "run"), replay(lab.folder / "run")
    assert np.degrees(recorded["heading"][-1] - recorded["heading"][0]) == pytest.approx(20, abs=1)
    assert len(recorded.step) == 501
    assert lab.summary("run")["failsafe_time"] == 0
    assert replayed.matches
    assert "Loop roll was left to another node, and is not checked." in replayed.notes


def test_a_plain_node_may_subscribe_late_and_answer_before_applied(lab):
    file = lab.write("short.yaml", scenarios.TWO_LOOPS)
    flight = lab.fly(file, "--out", "run", "--without", "lateral")
    with lab.observer() as (node, until):
        requests, first = node.create_publisher(Request, "loops/lateral/request", 10), []
        kept = QoSProfile(depth=9, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(AircraftState, "truth", first.append, kept)
        until(lambda: len(first) == 2)

        def answer(state):
            values = [1e-5 * state.step]
            requests.publish(Request(step=state.step, controls=["aileron"], values=values))

        node.create_subscription(AircraftState, "state", answer, 10)
        until(lambda: not flight.running)
    assert flight.wait() == 0, flight.log
    aileron = read_flight(lab.folder / "run")["aileron"]
    assert aileron[1:] == pytest.approx(1e-5 * np.arange(80))


def test_a_running_simulation_shows_fresh_data_takes_new_weights_and_still_replays(lab):
    transforms = pytest.importorskip("tf2_msgs.msg").TFMessage
    flight = lab.fly(lab.write("long.yaml", LONG), "--out", "run", "--realtime")
    lab.wait_until_flying(flight, "run")
    plant = flight.nodes()["plant"]
    with lab.observer() as (node, until):
        live, late = [], []
        node.create_publisher(transforms, "/tf", 10)
        node.create_subscription(AircraftState, "state", live.append, 10)
        until(lambda: live)
        listeners = node.get_subscriptions_info_by_topic("/tf")
        assert {one.qos_profile.durability for one in listeners} <= {DurabilityPolicy.VOLATILE}
        # As `ros2 topic echo` and subscribers written for a deep history do.
        kept = QoSProfile(depth=500, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        before = live[-1].step
        node.create_subscription(AircraftState, "state", late.append, kept)
        until(lambda: len(late) > 10)
        assert late[0].step > before - 4

        def set_weight(name, value):
            wanted = [Parameter(f"loops.longitudinal.{name}", value=value).to_parameter_msg()]
            service = "/loop_longitudinal/set_parameters"
            return call(node, until, SetParameters, service, parameters=wanted).results[0]

        assert set_weight("r", 3).successful
        assert set_weight("p", [0.5]).successful
        assert "loops.longitudinal.r" in set_weight("r", -1.0).reason
        assert not set_weight("order", 3).successful
        names = ["loops.longitudinal.r"]
        shown = call(node, until, GetParameters, "/loop_longitudinal/get_parameters", names=names)
        assert shown.values[0].integer_value == 3
        best_effort = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_publisher(Request, "loops/lateral/request", best_effort)
        until(lambda: "incompatible QoS" in flight.log)
        step = live[-1].step
        until(lambda: live[-1].step > step + 10)
    plant.terminate()
    flight.wait()
    changes = [event.text for event in read_flight(lab.folder / "run").events][:-1]
    assert changes == ["loops.longitudinal.r = 3", "loops.longitudinal.p = [0.5]"]
    assert replay(lab.folder / "run").matches


def test_the_executor_takes_over_where_rclpys_private_api_differs(lab, monkeypatch):
    with lab.observer(spun=False) as (node, _):
        heard = []
        node.create_subscription(Empty, "ping", heard.append, 1)
        ping = node.create_publisher(Empty, "ping", 1)
        node.create_timer(0.01, lambda: ping.publish(Empty()))
        spinner = Spinner([node])
        while not heard:
            spinner.run_ready()
        assert spinner.lean
        monkeypatch.setattr("pcac_autopilot.nodes.runtime.wait_set._FOREVER", "another signature")
        heard.clear()
        while not heard:
            spinner.run_ready()
        assert not spinner.lean
