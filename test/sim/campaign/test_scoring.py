"""A campaign and a report give one flight the same scores."""

import math

import pytest

from pcac_autopilot import read_flight
from pcac_autopilot.analysis.metrics import measure
from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.scenario.loading import scenario_from_text
from pcac_autopilot.sim import direct
from pcac_autopilot.sim.campaign.grading import fly_and_score
from pcac_autopilot.sim.campaign.marks import Marks

CLIMBING_TURN = """\
duration: 6
plant: {type: linear, heading_deg: 350, noise: {altitude: 0.3}}
autopilot: {}
pid: {}
commands: {altitude: {step: 60}, heading_deg: 20}
"""


def reported(scenario, folder):
    with BagWriter(folder / "bag", scenario) as bag:
        direct.fly(scenario, bag.write)
    return measure(read_flight(folder))


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ("settle_time: 2", 2),
        ("settle_time: 2.01", 2.01),
        ("settle_time: 6", 0),
        ("settle_time: 20", 0),
        ("lost: {bank_deg: 3}", 0),
    ],
)
def test_a_campaign_and_a_report_agree(tmp_path, keys, start):
    scenario = scenario_from_text(CLIMBING_TURN + keys)
    metrics, score = reported(scenario, tmp_path), fly_and_score(scenario, Marks())
    assert metrics.scored_from == start
    assert (score.outcome == "lost") == keys.startswith("lost")
    assert score.rms["altitude"] == metrics.errors["altitude"].rms
    assert score.rms["airspeed"] == metrics.errors["airspeed"].rms
    assert math.degrees(score.rms["heading"]) == pytest.approx(metrics.errors["heading"].rms, 1e-12)


@pytest.mark.parametrize(("settle_time", "passes"), [(5, True), (6, False), (20, False)])
def test_a_flight_that_ends_before_it_settles_passes_no_mark(settle_time, passes):
    scenario = scenario_from_text(f"{CLIMBING_TURN}settle_time: {settle_time}")
    wide = Marks(altitude=100, heading_deg=90, airspeed=20, pitch_rate_deg_s=90, roll_rate_deg_s=90)
    score = fly_and_score(scenario, wide)
    assert score.passed == passes
    assert ("nothing flown after `settle_time`" in score.cause) != passes


def test_a_flight_that_the_autopilot_never_flew_has_no_score_and_does_not_pass(tmp_path):
    scenario = scenario_from_text(CLIMBING_TURN + "engaged: false")
    score = fly_and_score(scenario, Marks())
    assert (score.outcome, score.passed, score.rms) == ("completed", False, {})
    assert reported(scenario, tmp_path).errors["altitude"].rms is None
