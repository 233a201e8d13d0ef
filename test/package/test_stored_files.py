"""Files stored in format 1 open whole. Never regenerate format_1/: it stands for users' files."""

import shutil
from pathlib import Path

import pytest
import yaml
from support.stored import assert_campaign_resumes, assert_kept

from pcac_autopilot import Autopilot, Controls, read_flight
from pcac_autopilot.analysis.replay import replay
from pcac_autopilot.analysis.results import write_results
from pcac_autopilot.scenario.loading import load_scenario, scenario_text

FORMAT_1 = Path(__file__).with_name("format_1")


@pytest.mark.parametrize("name", ["altitude_airspeed", "waypoints", "gazebo"])
def test_a_scenario_keeps_every_value(name):
    path = FORMAT_1 / f"scenario_{name}.yaml"
    stored = yaml.safe_load(path.read_text(encoding="utf-8"))
    assert_kept(stored, yaml.safe_load(scenario_text(load_scenario(path))))


def test_a_saved_model_starts_every_loop_tracking():
    autopilot = Autopilot(Controls(throttle=0.6), model=FORMAT_1 / "model.yaml")
    assert set(autopilot.phases.values()) == {"tracking"}


def test_a_campaign_resumes_from_its_journal_with_nothing_left_to_fly(tmp_path):
    assert_campaign_resumes(FORMAT_1, tmp_path)


def test_a_bag_is_read_and_reported_whole(tmp_path):
    shutil.copytree(FORMAT_1 / "bag", tmp_path / "bag")
    flight = read_flight(tmp_path)
    assert {name: len(loop.theta) for name, loop in flight.loops.items()} == dict.fromkeys(
        ("pitch", "roll", "yaw", "speed"), 21
    )
    summary = write_results(tmp_path, "direct")
    assert (summary["outcome"], summary["steps"], summary["notes"]) == ("completed", 21, [])


def test_replay_says_that_the_controller_has_changed_since_a_bag():
    result = replay(FORMAT_1 / "bag")
    assert not result.matches
    assert [line for line in result.lines if "the controller has changed" in line] == result.lines
