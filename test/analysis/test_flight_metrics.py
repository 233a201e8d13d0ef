"""summary.json and the exported table, against flights made to have known figures."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from support import made_up_flight as made_up

from pcac_autopilot import InputError, read_flight
from pcac_autopilot.analysis.export import write_csv
from pcac_autopilot.analysis.metrics import measure
from pcac_autopilot.analysis.results import write_results
from pcac_autopilot.events import Event
from pcac_autopilot.records import Targets
from pcac_autopilot.signals import CONTROLS, SIGNALS, AircraftState


@pytest.fixture
def measured(tmp_path):
    return lambda **options: measure(read_flight(made_up.write_bag(tmp_path / "bag", **options)))


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


def following(altitude=lambda step: (100, 100), heading=lambda step: (0, 0)):
    """Each function gives a step's command and true response, in metres or degrees."""

    def edit(step, found):
        (height_cmd, height), (course_cmd, course) = altitude(step), np.radians(heading(step))
        found["command"] = Targets(("altitude", "heading"), np.array([height_cmd, course_cmd]))
        found["truth"] = replace(found["truth"], altitude=height, heading=course)

    return edit


def test_summary_scores_the_true_state_and_wraps_heading(tmp_path):
    made_up.write_bag(tmp_path / "bag")
    summary = write_results(tmp_path, "direct")
    assert summary == strict_json(tmp_path / "summary.json")
    assert [summary[key] for key in ("version", "engine", "outcome")] == [1, "direct", "completed"]
    two, three = pytest.approx(2), pytest.approx(3)
    assert summary["errors"] == {
        "altitude": {"unit": "m", "rms": two, "peak": two, "overshoot": None},
        "heading": {"unit": "deg", "rms": three, "peak": three, "overshoot": None},
    }
    assert summary["loops"]["long"]["time_to_learn"] == 2.5
    assert summary["saturation_time"].keys() == {"elevator", "aileron"}
    assert (tmp_path / "report.html").exists()


def test_an_aircraft_with_no_truth_is_scored_on_what_was_measured(measured):
    assert measured(edit=lambda _, found: found.pop("truth")).errors["altitude"].peak == 3


@pytest.mark.parametrize(("settle_time", "rms"), [(20, 1), (10, math.sqrt((900 + 101) / 201))])
def test_errors_count_from_the_settling_time(measured, settle_time, rms):
    edit = following(altitude=lambda step: (100, 103 if step < 200 else 99))
    metrics = measured(plan=made_up.scenario(settle_time=settle_time), edit=edit)
    assert metrics.errors["altitude"].rms == pytest.approx(rms)


def test_a_flight_that_ends_before_it_settles_is_scored_whole(measured):
    metrics = measured(steps=50)
    assert (metrics.scored_from, metrics.errors["altitude"].rms) == (0, pytest.approx(2))


def test_overshoot_is_that_of_a_second_order_system(measured):
    damping = 0.3

    def descent(step):
        t, root = (step - 50) / 10, math.sqrt(1 - damping**2)
        decay = math.exp(-damping * t) * math.sin(root * t + math.acos(damping)) / root
        return (100, 100) if step < 50 else (90, 90 + 10 * decay)

    overshoot = measured(edit=following(altitude=descent)).errors["altitude"].overshoot
    textbook = 10 * math.exp(-math.pi * damping / math.sqrt(1 - damping**2))
    assert overshoot == pytest.approx(textbook, rel=1e-3)


@pytest.mark.parametrize("way", [1, -1])
def test_a_reversal_may_be_flown_either_way(measured, way):
    def reversal(step):
        return (0 if step < 50 else 180), way * np.interp(step, (50, 150, 200), (0, 184, 180))

    overshoot = measured(edit=following(heading=reversal)).errors["heading"].overshoot
    assert overshoot == pytest.approx(4)


def test_learning_is_timed_from_the_first_motion_until_the_error_settles(measured):
    def edit(step, found):
        decay = 0.0 if step < 100 else math.exp(-(step - 100) / 10)
        found["loops/lat/status"].identification_error[:] = decay

    assert measured(edit=edit).loops["lat"].time_to_learn == pytest.approx(math.log(20), abs=0.1)


def test_trouble_is_counted(measured):
    def edit(step, found):
        applied = found["applied"]
        controls = replace(applied.controls, aileron=-1.0 if 10 <= step < 17 else 0.0)
        stale = step in (30, 31, 32, 60)
        unasked = step in (31, 32, 33, 61, 80, 81)  # only the last two had a state to fly on
        requested = replace(controls, elevator=math.nan) if unasked else controls
        requested = replace(requested, aileron=0.3) if 40 <= step < 43 else requested
        failsafe = ("elevator",) if step in (32, 33) else ()
        found["applied"] = replace(
            applied, controls=controls, requested=requested, failsafe=failsafe
        )
        if stale:
            found["state"] = AircraftState(time=0.0)
        # The loop is restarted at step 70, and its count with it.
        found["loops/lat/status"].solver_failures = step // 20 if step < 70 else step // 90

    metrics = measured(steps=100, edit=edit)
    assert metrics.saturation_time == {"elevator": 0, "aileron": 0.7}
    assert metrics.rate_limit_time == {"elevator": 0, "aileron": 0.3}
    assert (metrics.dropouts, metrics.dropout_time, metrics.missed_steps) == (2, 0.4, 2)
    assert (metrics.failsafe_time, metrics.loops["lat"].solver_failures) == (0.2, 4)


def test_what_the_pilot_flew_is_not_scored(measured):
    def edit(step, found):
        if 220 <= step < 240:
            found["applied"] = replace(found["applied"], engaged=False)
            found["truth"] = replace(found["truth"], altitude=500.0)

    assert measured(edit=edit).errors["altitude"].peak == 2


def test_time_goes_on_when_the_aircrafts_clock_jumps_back(tmp_path):
    def edit(step, found):
        found["state"] = replace(found["state"], time=step % 10 * 0.1)

    flight = read_flight(made_up.write_bag(tmp_path / "bag", 25, edit=edit))
    np.testing.assert_allclose(flight.time, np.arange(25) * 0.1)


def test_a_diverged_flight_still_gives_strict_json_and_a_report(tmp_path):
    def edit(step, found):
        size = (-10.0) ** (11 * step) if step < 29 else math.inf
        found["truth"] = replace(found["truth"], altitude=size, bank=size, north=size)
        found["loops/long/status"].theta[:] = size
        found["loops/long/status"].identification_error[:] = size

    made_up.write_bag(tmp_path / "bag", 30, edit=edit, ending="lost")
    write_results(tmp_path, "direct")
    assert strict_json(tmp_path / "summary.json")["outcome"] == "lost"
    assert "the aircraft was lost" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("steps", [None, 0, 1])
def test_a_run_that_dies_at_its_start_still_names_the_cause(steps, tmp_path):
    if steps is not None:
        made_up.write_bag(tmp_path / "bag", steps, ending=None)
    summary = write_results(tmp_path, "ros", Event("interrupted", "engine", "node plant died"))
    assert (summary["outcome"], summary["cause"]) == ("interrupted", "node plant died")
    assert "node plant died" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_export_has_a_row_a_step_and_exact_values(tmp_path):
    write_csv(made_up.write_bag(tmp_path / "bag", 12), tmp_path / "new" / "flight.csv")
    with (tmp_path / "new" / "flight.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == [
        *("time", *SIGNALS, "altitude_cmd", "heading_cmd", *CONTROLS),
        *(f"{name}_req" for name in CONTROLS),
        *("north", "east", "altitude_true"),
    ]
    assert [row["time"] for row in rows[:4]] == ["0.0", "0.1", "0.2", "0.3"]
    assert [float(row["elevator_req"]) for row in rows] == [2 * (k / 1000) for k in range(12)]
    assert float(rows[3]["heading"]) == math.radians(-179)
    assert math.isnan(float(rows[3]["alpha"]))


@pytest.mark.parametrize("name", ["bag_0.mcap", "metadata.yaml", "."])
def test_export_never_writes_over_a_bag(name, tmp_path):
    bag = made_up.write_bag(tmp_path / "bag", 3)
    with pytest.raises(InputError, match="name"):
        write_csv(bag, bag / name)
    assert read_flight(bag).notes == []
