"""What a campaign holds a flight to."""

import math
from dataclasses import replace

import pytest

from pcac_autopilot.scenario.blocks import GuidanceBlock
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text
from pcac_autopilot.sim.campaign.grading import fly_and_score
from pcac_autopilot.sim.campaign.marks import Marks
from pcac_autopilot.sim.campaign.plan import Case, Plan

UPSET = """\
duration: 25
plant: {type: jsbsim, offset: {bank_deg: 30, pitch_deg: -10, airspeed_percent: 10}}
autopilot: {}
pid: {}
commands: {airspeed: 50}
"""


def test_a_commanded_bank_is_scored():
    scenario = load_scenario("altitude_bank").model_copy(update={"duration": 60})
    followed = fly_and_score(scenario, Marks())
    assert followed.passed and 0 < followed.rms["bank"] < math.radians(0.1)
    stuck = scenario.plant.model_validate(
        scenario.plant.model_dump(exclude_none=True) | {"wiring": [[1, 0, 0], [0, 0, 0], [0, 0, 0]]}
    )
    ignored = fly_and_score(scenario.model_copy(update={"plant": stuck}), Marks())
    assert ignored.cause == "RMS over the mark: bank"


def test_a_controller_that_ignores_the_fleets_airspeed_command_fails(monkeypatch):
    """On the slowest aircraft, whose change is the smallest beside the RMS mark."""
    fleet, case = Plan("fleet"), Case("uav_small", "noise", 1, "fixed_pid")
    assert fly_and_score(fleet.scenario(case), fleet.marks(case)).passed
    step, first = GuidanceBlock.step, []

    def deaf(self, state, targets, applied):
        first.append(targets.now("airspeed"))
        values = targets.values.copy()
        values[targets.names.index("airspeed")] = first[0]
        return step(self, state, replace(targets, values=values), applied)

    monkeypatch.setattr(GuidanceBlock, "step", deaf)
    score = fly_and_score(fleet.scenario(case), fleet.marks(case))
    assert score.airspeed_shortfall == pytest.approx(1, abs=0.25)
    assert not score.passed and score.cause.endswith("change in airspeed was not followed")


def test_peaks_count_from_the_first_sample():
    scenario = scenario_from_text(UPSET)
    free = fly_and_score(scenario, Marks())
    assert free.passed
    assert math.degrees(free.peaks["bank"]) == pytest.approx(30, abs=1)
    assert 0.099 < free.peaks["airspeed"] < 0.13
    assert free.height_lost == pytest.approx(free.peaks["altitude"]) and free.height_lost > 3
    tight = Marks(peak_altitude=3, peak_pitch_deg=8, peak_bank_deg=28, peak_airspeed_percent=9)
    cause = fly_and_score(scenario, tight).cause
    assert cause == "peak over the mark: pitch, bank, altitude, airspeed"
    wide = Marks(peak_altitude=30, peak_pitch_deg=15, peak_bank_deg=32, peak_airspeed_percent=13)
    assert fly_and_score(scenario, wide).passed


def test_a_fast_start_does_not_widen_the_airspeed_mark():
    score = fly_and_score(scenario_from_text(UPSET), Marks(airspeed_percent=10))
    assert score.marks["airspeed"] == pytest.approx(5)
