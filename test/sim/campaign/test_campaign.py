"""Campaigns on real worker processes, with short flights."""

import csv
import json
import math

import numpy as np
import pytest
from support.scenarios import edited

from pcac_autopilot import InputError
from pcac_autopilot.scenario.loading import load_scenario
from pcac_autopilot.sim import direct
from pcac_autopilot.sim.campaign.grading import fly_and_score
from pcac_autopilot.sim.campaign.plan import Case, Plan
from pcac_autopilot.sim.campaign.runner import run_campaign
from pcac_autopilot.sim.campaign.tuning import cost, tune_pid

SMALL = """\
description: <script>alert(1)</script>
scenario:
  duration: 12
  settle_time: 4
  plant: {type: jsbsim, noise: {altitude: 0.3, pitch_deg: 0.1}}
  autopilot: {}
  commands: {altitude: {ramp: 4, start: 4, end: 10}}
aircraft: [c172p, uav_small]
seeds: [1, 2]
conditions:
  calm:
  reversed:
    plant:
      faults: [{type: reversed, surface: elevator, time: 0}]
controllers:
  pid: {pid: {}}
"""


def plan_of(folder, text=SMALL):
    (folder / "small.yaml").write_text(text)
    return Plan(folder / "small.yaml")


def rows_in(folder):
    with (folder / "flights.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    run_campaign(plan_of(folder), folder, jobs=2)
    return folder


def test_every_combination_is_a_row_with_its_verdict(flown):
    rows = rows_in(flown)
    assert len({(row["aircraft"], row["condition"], row["seed"]) for row in rows}) == len(rows) == 8
    for row in rows:
        assert row["passed"] == ("1" if row["condition"] == "calm" else "0")
        assert bool(row["cause"]) == (row["passed"] == "0")


def test_the_summary_counts_passes_and_keeps_text_as_text(flown):
    page = (flown / "summary.html").read_text(encoding="utf-8")
    assert ">4/4<" in page
    assert ">0/4<" in page
    assert "<script>" not in page
    assert "&lt;script&gt;" in page


def test_a_row_flown_alone_gives_the_figures_in_the_table(flown):
    row = rows_in(flown)[1]
    seen = {"truth": [], "command": []}
    direct.fly(
        load_scenario(flown / row["scenario"]),
        lambda topic, step, record: seen.get(topic, []).append(record),
    )
    errors = np.array([t.altitude - c.now("altitude") for t, c in zip(*seen.values(), strict=True)])
    assert float(row["altitude_rms_m"]) == pytest.approx(math.sqrt(np.mean(errors[80:] ** 2)))
    assert float(row["startup_altitude_m"]) == np.abs(errors[:80]).max()


def test_an_interrupted_campaign_resumes_with_only_what_is_left(flown, tmp_path):
    lines = (flown / "journal.jsonl").read_text().splitlines()
    (tmp_path / "journal.jsonl").write_text("\n".join([*lines[:5], lines[5][:40]]))
    run_campaign(plan_of(tmp_path), tmp_path, jobs=1)
    assert rows_in(tmp_path) == rows_in(flown)
    assert len((tmp_path / "journal.jsonl").read_text().splitlines()) == 5 + 1 + 3


def test_results_of_other_settings_are_not_overwritten(flown, tmp_path):
    before = {path: path.read_bytes() for path in flown.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match="other settings"):
        run_campaign(plan_of(tmp_path, edited(SMALL, "ramp: 4", "ramp: 5")), flown, jobs=1)
    assert {path: path.read_bytes() for path in before} == before


def test_a_dask_cluster_gives_the_same_table(flown, tmp_path):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        run_campaign(plan_of(tmp_path), tmp_path, scheduler=cluster.scheduler_address)
    assert rows_in(tmp_path) == rows_in(flown)


def test_tuned_gains_are_kept_and_flown(tmp_path):
    text = edited(SMALL, "{pid: {}}", "{pid: {}, tune: {condition: calm, trials: 4}}")
    run_campaign(plan_of(tmp_path, edited(text, ", uav_small", "")), tmp_path, jobs=1)
    tuned = json.loads((tmp_path / "journal.jsonl").read_text().splitlines()[0])["result"]
    assert (
        load_scenario(tmp_path / rows_in(tmp_path)[0]["scenario"]).pid.gains.model_dump() == tuned
    )


def test_a_condition_can_have_gains_tuned_in_it(tmp_path):
    tune = "{pid: {}, tune: {condition: calm, separately: reversed, trials: 4}}"
    text = edited(edited(SMALL, "{pid: {}}", tune), ", uav_small", "")
    run_campaign(plan_of(tmp_path, edited(text, "[1, 2]", "[1]")), tmp_path, jobs=1)
    entries = map(json.loads, (tmp_path / "journal.jsonl").read_text().splitlines())
    tuned = {entry["job"]: entry["result"] for entry in entries}
    flown = [
        load_scenario(tmp_path / r["scenario"]).pid.gains.model_dump() for r in rows_in(tmp_path)
    ]
    assert flown == [tuned["gains of pid for c172p"], tuned["gains of pid for c172p in reversed"]]
    assert flown[0] != flown[1]


def test_the_optimiser_improves_poor_gains(tmp_path):
    plan = plan_of(
        tmp_path, edited(SMALL, "pid: {}", "pid: {gains: {pitch_p: 0.1, pitch_i: 0.02}}")
    )
    case = Case("c172p", "calm", 1, "pid")
    marks = plan.marks(case)
    gains = tune_pid([(plan.scenario(case), marks)], trials=25)
    before, after = (fly_and_score(plan.scenario(case, g), marks) for g in (None, gains))
    assert cost(after) < 0.9 * cost(before)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("surface: elevator", "surface: elevatr", ":14: conditions.reversed.plant.faults[0].surf"),
        ("uav_small]", "uav_smal]", ":8: aircraft[1]: "),
        ("uav_small]", "c172p]", ":8: aircraft[1]: c172p is listed twice"),
        ("{pid: {}}", "{pid: {gain: 1}}", ":16: controllers.pid.pid.gain: unknown key"),
        ("{pid: {}}", "{tune: {condition: calm}}", ":16: controllers.pid.tune: only a PID"),
        ("  calm:", "  ../calm:", ":11: conditions.../calm: becomes a file name"),
        ("duration: 12", "duration: -1", ":3: scenario.duration: "),
        ("uav_small]", "{name: B747, airspeed: 20}]", "trim"),
    ],
)
def test_a_mistake_is_refused_before_anything_flies(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        plan_of(tmp_path, edited(SMALL, old, new))
    assert message in str(caught.value)
