"""Whole flights on real nodes, against the direct engine."""

import time

import numpy as np
import pytest
from support import scenarios
from support.ros import assert_same_as_direct, require_ros

from pcac_autopilot import read_flight
from pcac_autopilot.nodes.launching import supervisor
from pcac_autopilot.scenario.loading import load_scenario

pytestmark = pytest.mark.ros
require_ros()

DEGREE = np.pi / 180
LARGEST_RMS = {
    "altitude_bank": {"altitude": 0.05, "bank": 0.05 * DEGREE},
    "altitude_heading": {"altitude": 0.05, "heading": 0.05 * DEGREE},
    "altitude": {"altitude": 0.2},
    "altitude_airspeed": {"altitude": 0.05, "airspeed": 0.1},
}
ROUGH_FLIGHT = """\
duration: 8
seed: 5
autopilot: {}
plant:
  type: jsbsim
  noise: {altitude: 0.3, pitch_deg: 0.1}
  faults:
    - {type: reversed, surface: elevator, time: 4}
"""


@pytest.fixture(autouse=True)
def _private_domain(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)


@pytest.mark.parametrize("name", LARGEST_RMS)
def test_a_paper_example_tracks_on_nodes_and_leaves_the_direct_engines_bag(name, tmp_path):
    scenario, progress = load_scenario(name), []
    ending = supervisor.fly(scenario, tmp_path, on_step=progress.append)
    assert ending.kind == "completed"
    assert progress == sorted(progress)
    assert progress[-1] == scenario.steps - 1
    flight = read_flight(tmp_path / "bag")
    for signal, largest in LARGEST_RMS[name].items():
        errors = (flight[signal] - flight[f"{signal}_cmd"])[flight.time >= 20]
        assert np.sqrt(np.mean(errors**2)) < largest
    assert_same_as_direct(tmp_path / "bag", scenario)


def test_the_autopilot_with_noise_and_a_fault_leaves_the_direct_engines_bag(tmp_path):
    scenario, warnings = scenarios.scenario_from_text(ROUGH_FLIGHT), []
    assert supervisor.fly(scenario, tmp_path, warn=warnings.append).kind == "completed"
    assert any("elevator" in warning for warning in warnings)
    assert_same_as_direct(tmp_path / "bag", scenario)


def test_a_lost_flight_fails_and_is_recorded_to_its_last_step(lab):
    file = lab.write("lost.yaml", scenarios.TWO_LOOPS + "lost: {bank_deg: 1}\n")
    assert lab.fly(file, "--out", "run").wait() == 1
    summary = lab.summary("run")
    assert (summary["engine"], summary["outcome"]) == ("ros", "lost")
    assert_same_as_direct(lab.folder / "run" / "bag", load_scenario(file))


def test_two_runs_in_one_domain_and_namespace_do_not_hear_each_other(lab):
    noisy = scenarios.edited(scenarios.TWO_LOOPS, "  offset", "  noise: {altitude: 0.01}\n  offset")
    file = lab.write("noisy.yaml", noisy)
    runs = [
        lab.fly(file, "--out", f"run{seed}", "--seed", seed, "--realtime", *options)
        for seed, options in ((1, []), (2, ["--compose"]))
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert sum("so this one flies in domain" in run.log for run in runs) == 1
    for seed in (1, 2):
        assert_same_as_direct(lab.folder / f"run{seed}" / "bag", load_scenario(file, seed=seed))


def test_two_paced_aircraft_share_tf_and_keep_their_own_topics_and_bags(lab):
    from nav_msgs.msg import Odometry
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from rosgraph_msgs.msg import Clock

    transforms = pytest.importorskip("tf2_msgs.msg").TFMessage
    qos = QoSProfile(depth=500, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    file = lab.write("short.yaml", scenarios.TWO_LOOPS)
    frames, odometry, clocks = set(), [], []
    with lab.observer() as (node, until):
        node.create_subscription(
            transforms, "/tf", lambda tf: frames.add(tf.transforms[0].child_frame_id), qos
        )
        node.create_subscription(Odometry, "/fleet/b/odom", odometry.append, qos)
        node.create_subscription(Clock, "/a/clock", clocks.append, qos)
        start = time.monotonic()
        names = {"a": "a", "b": "fleet/b"}
        runs = [
            lab.fly(file, "--out", out, "--namespace", names[out], "--realtime", *options)
            for out, options in (("a", ["--compose"]), ("b", []))
        ]
        until(lambda: len(frames) == 2 and odometry and clocks)
        assert not node.count_publishers("/clock")
    assert frames == {"a/base_link", "fleet/b/base_link"}
    assert odometry[0].pose.pose.position.z == pytest.approx(500, abs=2)
    assert [run.wait() for run in runs] == [0, 0]
    assert time.monotonic() - start > 4
    for out, namespace in names.items():
        assert_same_as_direct(lab.folder / out / "bag", load_scenario(file), namespace)


def test_a_paced_flight_never_runs_ahead_of_the_wall_clock(lab, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(lab.domain))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    first_seen = {}

    def note(step):
        first_seen.setdefault(step, time.monotonic())
        if step <= 1:
            first_seen["waiting"] = time.monotonic()

    start = time.monotonic()
    supervisor.fly(scenarios.two_loops(), lab.folder, realtime=True, on_step=note)
    # Progress is posted every 0.1 s, so the flight can have begun that long before it shows.
    assert first_seen[80] - first_seen.get("waiting", start) > 3.5
