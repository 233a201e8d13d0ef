"""Campaigns of random airframes: what follows from the seed, and what a condition lays over."""

import csv
from collections import Counter
from contextlib import closing

import pytest
from support.plants import fly
from support.scenarios import edited

from pcac_autopilot import InputError
from pcac_autopilot.files.loading import load_file
from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.plants.catalog import aircraft_names
from pcac_autopilot.plants.random_airframe.design import draw_design
from pcac_autopilot.scenario.blocks import build_plant
from pcac_autopilot.sim.campaign.config import Campaign
from pcac_autopilot.sim.campaign.plan import Case, Plan
from pcac_autopilot.sim.campaign.runner import run_campaign

TEXT = """\
scenario:
  duration: 4
  settle_time: 3
  plant: {type: jsbsim, aircraft: random, airframe: {mass: [1, 5000]}}
  autopilot: {}
  commands: {altitude: {ramp: 50, start: 4, end: 30}, heading_deg: {step: 1}}
  lost: {bank_deg: 60}
aircraft: random
seeds: {first: 1, count: 2}
full_climb_airspeed: 50
marks: {altitude: 99, heading_deg: 90, airspeed: 20, pitch_rate_deg_s: 50}
conditions:
  diving:
    plant: {offset: {pitch_deg: -10}, wind: {turbulence: {}}}
  other:
    seeds: [7]
    duration: 2
    settle_time: 0
    commands: {altitude: {step: 10}}
    lost: {pitch_deg: 30}
    marks: {altitude: 50, peak_bank_deg: 20}
    random_signs: true
    plant: {wiring: random}
controllers:
  pid: {pid: {}}
  told: {pid: {}, tell_signs: true, height_lost: {against: pid, times: 0.5, plus: 0.1}}
"""


def plan_of(folder, text=TEXT):
    (folder / "random.yaml").write_text(text)
    return Plan(folder / "random.yaml")


def test_each_airframes_own_size_sets_its_climb_turbulence_and_rate_marks(tmp_path):
    plan, kinds = plan_of(tmp_path), set()
    for seed in range(20):
        case = Case("random", "diving", seed, "pid")
        scenario, rate = plan.scenario(case), plan.marks(case).roll_rate_deg_s
        design = draw_design(scenario.plant.airframe, 1524, seed)
        climb = scenario.commands["altitude"][0].ramp
        assert climb == pytest.approx(min(50, design.cruise_speed), abs=0.01)
        assert scenario.plant.wind.turbulence.severity == (2 if design.cruise_speed < 30 else 3)
        assert (rate == 30, rate == 10) == (design.mass < 12, design.mass > 500)
        kinds.add((rate == 30, rate == 10))
    assert len(kinds) == 3


def test_a_condition_replaces_only_the_keys_that_it_gives(tmp_path):
    plan, case = plan_of(tmp_path), Case("random", "other", 7, "pid")
    assert [c.seed for c in plan.cases() if c.controller == "pid"] == [1, 2, 7]
    scenario, marks = plan.scenario(case), plan.marks(case)
    assert (scenario.duration, scenario.settle_time) == (2, 0)
    assert (scenario.lost.bank_deg, scenario.lost.pitch_deg) == (60, 30)
    assert [segment.ramp for segment in scenario.commands["altitude"]] == [None]
    assert scenario.commands["heading_deg"][0].step == 1
    assert (marks.altitude, marks.heading_deg, marks.peak_bank_deg) == (50, 90, 20)


def test_the_signs_that_are_told_are_the_true_ones(tmp_path):
    plan, told = plan_of(tmp_path), Counter()
    rates = {"elevator": "pitch_rate", "aileron": "roll_rate", "rudder": "yaw_rate"}
    for seed in range(10):
        scenario = plan.scenario(Case("random", "other", seed, "told"))
        signs = scenario.model_dump(exclude_none=True)["autopilot"]["signs"]
        for surface, sign in signs.items():
            with closing(build_plant(scenario)) as plant:
                assert sign * getattr(fly(plant, 2, **{surface: 0.1}), rates[surface])[-1] > 0
            assert getattr(scenario.pid.signs, surface) == sign
        told.update(signs.items())
    assert len(told) == 6 and told.total() < 30
    untold = plan.scenario(Case("random", "other", 1, "pid"))
    assert "signs" not in untold.model_dump(exclude_none=True)["autopilot"]


def test_height_lost_is_held_to_that_of_the_other_controller(tmp_path):
    results = run_campaign(plan_of(tmp_path), tmp_path, jobs=1)
    pid, told = (results[Case("random", "diving", 1, name)] for name in ("pid", "told"))
    assert pid.passed and pid.height_lost > 0.5
    assert told.height_mark == pytest.approx(0.5 * pid.height_lost + 0.1)
    assert not told.passed and "in the hand-over, over the mark" in told.cause
    with (tmp_path / "flights.csv").open(encoding="utf-8") as file:
        row = list(csv.DictReader(file))[1]
    assert (row["passed"], float(row["height_lost_m"])) == ("0", told.height_lost)
    page = (tmp_path / "summary.html").read_text(encoding="utf-8")
    assert "0.5 times the height that pid loses" in page and "peak_bank_deg 20" in page
    assert page.count(">0/2<") == 4  # its passes in a chart and two tables, and the height mark's
    assert page.count("<svg viewBox") == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("against: pid", "against: told", "height_lost.against: must name another controller: pid"),
        ("pid: {pid: {}}", "pid: {pid: {}, tune: {condition: other}}", "cannot be done for `rand"),
        ("count: 2", "count: 0", ":9: seeds.count: must be at least 1"),
        ("first: 1,", "first: 2147483647,", ":9: seeds.count: goes on to seed 2147483648"),
        ("seeds: [7]", "seeds: [7, 7]", ":16: conditions.other.seeds[1]: 7 is listed twice"),
        ("seeds: [7]", "seeds: []", ":16: conditions.other.seeds: needs at least 1"),
        ("{altitude: {step", "{altitud: {step", ":19: conditions.other.commands.altitud: unknown"),
        ("duration: 2", "duration: 0.001", ":17: conditions.other.duration: must be from one step"),
        ("peak_bank_deg", "peak_bank", ":21: conditions.other.marks.peak_bank: unknown key"),
        ("\naircraft: random", "\naircraft: [{name: random, airspeed: 3}]", "will not trim"),
    ],
)
def test_a_mistake_is_refused_before_anything_flies(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        plan_of(tmp_path, edited(TEXT, old, new))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("name", "flights"),
    {
        "random_airframes": 600,
        "handover": 100,
        "fast_gusts": 300,
        "wiring": 100,
        "pitot": 200,
        "overpowered": 100,
    }.items(),
)
def test_a_shipped_campaign_flies_fresh_seeds_beside_the_pid(name, flights):
    plan = Plan(name)
    counts = Counter(case.controller for case in plan.cases())
    assert counts["pcac"] == counts["fixed_pid"] == flights
    assert min(case.seed for case in plan.cases()) == 3001
    assert all(condition.random_signs for condition in plan.campaign.conditions.values())


def test_the_unseen_aircraft_are_all_the_others_on_the_fleets_flight():
    fleet, unseen = (load_file(shipped("campaigns")[n], Campaign) for n in ("fleet", "unseen"))
    assert (unseen.scenario, unseen.marks) == (fleet.scenario, fleet.marks)
    names = [aircraft.name for aircraft in (*fleet.aircraft, *unseen.aircraft)]
    assert sorted([*names, "random"]) == sorted(aircraft_names()["jsbsim"])
