"""The campaigns of unusual airframes, damage and upsets, and the PID that is tuned for them."""

import json
from collections import Counter

import pytest
from support.scenarios import edited

from pcac_autopilot import InputError
from pcac_autopilot.autopilot.loops.pid_config import PidGains
from pcac_autopilot.files.loading import load_file
from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.plants.random_airframe.design import draw_design
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text
from pcac_autopilot.sim.campaign.config import Campaign
from pcac_autopilot.sim.campaign.marks import Marks
from pcac_autopilot.sim.campaign.plan import Plan
from pcac_autopilot.sim.campaign.runner import _tuning_jobs, run_campaign

FLIGHTS = {
    "tailless": 300,
    "elevator_dynamics": 300,
    "damage": 200,
    "reversals": 200,
    "upsets": 200,
}
TUNED = """\
scenario:
  duration: 2
  settle_time: 1
  plant: {type: jsbsim, aircraft: random, offset: {bank_deg: 20}}
  autopilot: {}
aircraft: random
seeds: [11, 12]
controllers:
  tuned: {pid: {}, tune: {condition: nominal, seed: 1, airframes: 3, trials: 6}}
"""


@pytest.mark.parametrize(("name", "flights"), FLIGHTS.items())
def test_it_flies_fresh_seeds_in_rough_air_beside_both_pids_to_the_usual_marks(name, flights):
    plan = Plan(name)
    campaign, counts = plan.campaign, Counter(case.controller for case in plan.cases())
    frozen = ["frozen_rls"] * (name in ("tailless", "elevator_dynamics"))
    assert counts == dict.fromkeys(("pcac", *frozen, "fixed_pid", "tuned_pid"), flights)
    tune = campaign.controllers["tuned_pid"].tune
    assert tune.seed + tune.airframes <= min(case.seed for case in plan.cases()) == 3001
    assert {tune.condition, *tune.separately} == set(campaign.conditions)
    in_gusts = load_file(shipped("campaigns")["fast_gusts"], Campaign).marks_of("fast_gusts")
    for label, condition in campaign.conditions.items():
        (air,) = condition.plant["wind"]
        usual = {"turbulence": Marks(), "gusts": in_gusts}[air]
        assert campaign.marks_of(label).rms_limits(20) == usual.rms_limits(20)
        assert condition.random_signs and not condition.lost.model_fields_set


def test_every_shipped_flying_wing_can_be_drawn():
    plan = Plan("tailless")
    airframe = plan.scenario(plan.cases()[0]).plant.airframe
    designs = [draw_design(airframe, 1524, seed) for seed in plan.campaign.seeds_of("tailless")]
    assert {design.derivatives["yaw"]["rudder"] for design in designs} == {0}


def plan_of(folder, text):
    (folder / "tuned.yaml").write_text(text)
    return Plan(folder / "tuned.yaml")


def test_one_set_of_gains_is_tuned_on_other_airframes_and_flown_on_all(tmp_path):
    plan = plan_of(tmp_path, TUNED)
    (job,) = _tuning_jobs(plan).values()
    assert [scenario_from_text(text).seed for text, _ in job.arguments[0]] == [1, 2, 3]
    assert len(run_campaign(plan, tmp_path, jobs=1)) == 2
    tuned = json.loads((tmp_path / "journal.jsonl").read_text().splitlines()[0])["result"]
    flown = [load_scenario(path).pid.gains for path in (tmp_path / "scenarios").iterdir()]
    assert [gains.model_dump() for gains in flown] == [tuned, tuned]
    assert flown[0] != PidGains()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" airframes: 3,", "", "add `airframes`"),
        ("\naircraft: random", "\naircraft: c172p", "airframes: is only for `aircraft: random`"),
        ("seed: 1,", "seed: 2147483647,", "airframes: goes past seed 2147483647"),
    ],
)
def test_a_mistake_in_the_tuning_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path, edited(TUNED, old, new))
