"""The README's flight on real nodes: the engines agree, and the landing is in the summary."""

import json

import pytest
from support.ros import assert_same_as_direct, require_ros

from pcac_autopilot import read_flight
from pcac_autopilot.analysis.results import write_results
from pcac_autopilot.nodes.launching import supervisor
from pcac_autopilot.scenario.loading import load_scenario

pytestmark = pytest.mark.ros
require_ros()


def test_the_mission_is_flown_from_the_runway_to_a_stop(tmp_path, monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    scenario = load_scenario("mission")
    assert supervisor.fly(scenario, tmp_path).text.startswith("landed, and stopped")
    assert_same_as_direct(tmp_path / "bag", scenario)
    modes = list(dict.fromkeys(read_flight(tmp_path / "bag").modes))
    assert modes == ["takeoff", "route", "approach", "flare", "landed"]
    write_results(tmp_path, "ros")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["verdict"], summary["waypoints_reached"]) == ("good", 3)
    assert summary["touchdown"].keys() >= {"time", "sink_rate", "bank_deg", "along", "across"}
    assert 0 < summary["touchdown"]["sink_rate"] < 1.5
    assert 'id="plot-approach"' in (tmp_path / "report.html").read_text()
