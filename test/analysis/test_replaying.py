"""Real flights of the direct engine, recorded whole or spoilt on purpose."""

from dataclasses import replace

import numpy as np
import pytest

from pcac_autopilot import InputError, read_flight
from pcac_autopilot.analysis.replay import compare_identification, replay
from pcac_autopilot.analysis.results import write_results
from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.scenario import blocks
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text, scenario_text
from pcac_autopilot.sim.direct import fly

STEPS = 161
REQUEST, STATUS = "loops/longitudinal/request", "loops/longitudinal/status"


def shortened(name, duration=8.0):
    return load_scenario(name).model_copy(update={"duration": duration, "settle_time": 4.0})


def published(scenario):
    found = {}
    fly(scenario, lambda topic, step, record: found.update({(topic, step): record}))
    return found


def write(folder, scenario, messages):
    with BagWriter(folder, scenario) as bag:
        for (topic, step), record in messages.items():
            bag.write(topic, step, record)
    return folder


@pytest.fixture(scope="module")
def scenario():
    return shortened("altitude_bank")


@pytest.fixture(scope="module")
def flown(scenario):
    return published(scenario)


@pytest.fixture
def record(scenario, tmp_path):
    return lambda messages: write(tmp_path / "bag", scenario, messages)


def without(messages, steps, topics=None):
    """The latched scenario is always recorded."""
    return {
        (topic, step): record
        for (topic, step), record in messages.items()
        if step not in steps or topic == "scenario" or (topics and topic not in topics)
    }


def as_in_real_time(scenario, flown, silent, restart):
    """The longitudinal loop sleeps through some steps, or is killed for them."""
    messages = without(flown, silent, (REQUEST, STATUS))
    for step in range(STEPS):
        if step == 0 or (restart and step == silent.stop):
            loop = blocks.build_loop(scenario, "longitudinal")
        if step not in silent:
            inputs = (flown[topic, step] for topic in ("state", "command", "applied"))
            messages[REQUEST, step] = loop.step(*inputs)
    return messages


def with_order(scenario, order):
    loops = {name: one.model_copy(update={"order": order}) for name, one in scenario.loops.items()}
    return scenario.model_copy(update={"loops": loops})


def test_a_whole_flight_matches_to_the_bit(flown, record):
    result = replay(record(flown))
    assert result.matches
    assert result.lines[0] == f"Loop longitudinal: {STEPS} requests match exactly."


def test_the_first_request_that_differs_is_shown(flown, record):
    changed = {
        (REQUEST, step): replace(
            flown[REQUEST, step], values=(flown[REQUEST, step].values[0] + 1e-7,)
        )
        for step in (77, 90)
    }
    result = replay(record(flown | changed))
    longitudinal, lateral = result.loops
    assert not result.matches
    assert (longitudinal.difference.step, longitudinal.difference.caveat) == (77, "")
    assert "step 77 (3.85 s)" in result.lines[0]
    assert lateral.difference is None


def test_a_bag_cut_off_in_mid_step_matches_as_far_as_it_goes(flown, record):
    result = replay(record(without(without(flown, range(101, STEPS)), [100], ["command"])))
    assert (result.matches, result.loops[0].matched) == (True, 100)
    assert "1 step(s) lack their inputs" in result.notes[0]


@pytest.mark.parametrize(
    ("steps", "topics", "caveat"),
    [
        (range(50), None, "its recording begins at step 50"),
        (range(20, 30), None, "the bag has a gap before step 30"),
        ([20], ["state"], "the bag lacks its inputs at step 20"),
    ],
)
def test_a_difference_that_missing_data_may_explain_says_so(flown, record, steps, topics, caveat):
    result = replay(record(without(flown, steps, topics)))
    assert not result.matches
    assert caveat in result.lines[0]


@pytest.mark.parametrize("restart", [False, True])
def test_a_loop_that_fell_silent_is_replayed_as_it_ran(scenario, flown, record, restart):
    result = replay(record(as_in_real_time(scenario, flown, range(60, 70), restart)))
    assert (result.matches, result.loops[0].matched) == (True, STEPS - 10)
    assert any("started again at 3.5 s" in note for note in result.notes) == restart


@pytest.mark.parametrize(
    ("absent", "cause"),
    [("scenario", "no `scenario` topic"), ("applied", "lacks: applied"), ("request", "`request`")],
)
def test_a_topic_that_replay_needs_is_named(flown, record, absent, cause):
    with pytest.raises(InputError, match=cause):
        replay(record({key: one for key, one in flown.items() if not key[0].endswith(absent)}))


def test_the_aircrafts_own_files_are_not_needed(tmp_path):
    text = scenario_text(shortened("altitude"))
    loops = text[text.index("\nloops:") :]
    scenario = scenario_from_text(f"duration: 1\nplant: {{type: jsbsim, aircraft: c172p}}{loops}")
    elsewhere = {("scenario", 0): scenario_text(scenario).replace("c172p", "/elsewhere/mine")}
    assert replay(write(tmp_path / "bag", scenario, published(scenario) | elsewhere)).matches


@pytest.fixture(scope="module")
def cessna_run(tmp_path_factory):
    scenario, run = shortened("cessna", 25.0), tmp_path_factory.mktemp("cessna")
    write(run / "bag", scenario, published(scenario))
    return run


def test_the_autopilots_loops_match_to_the_bit(cessna_run):
    loops = replay(cessna_run).loops
    assert [(loop.matched, loop.largest_error) for loop in loops] == [(501, 0)] * 4


def test_a_run_leaves_the_model_that_the_autopilot_ended_with(cessna_run):
    write_results(cessna_run, "direct")
    loaded = load_scenario("cessna", model=cessna_run / "model.yaml").autopilot.model
    assert (
        list(loaded.loops["roll"].theta) == read_flight(cessna_run).loops["roll"].theta[-1].tolist()
    )
    assert (loaded.version, loaded.aircraft) == (3, "c172p")
    assert loaded.axes["roll"].effects[1] > 1


def test_an_autopilots_flight_can_try_the_papers_loops(cessna_run, scenario):
    result = compare_identification(cessna_run, scenario)
    flown, new = result.fits[-1]
    assert (flown.loop, flown.output, new.output) == ("roll", "bank", "bank")
    assert 0.05 < result.fits[-1][1].rms < 1  # no better than the sensor's 0.1 deg of noise allows


def test_the_flown_settings_give_the_errors_that_were_seen_in_flight(scenario, flown, record):
    bag = record(flown)
    seen = read_flight(bag).loops["longitudinal"].identification_error[80:, 0]
    baseline, again = compare_identification(bag, scenario).fits[0]
    assert baseline == again
    assert again.rms == pytest.approx(np.sqrt(np.mean(seen**2)), rel=1e-6)


def test_too_low_an_order_predicts_worse_even_across_a_gap(scenario, flown, record):
    result = compare_identification(
        record(without(flown, range(100, 110))), with_order(scenario, 1)
    )
    baseline, low = result.fits[1]
    assert (baseline.output, baseline.order, low.order) == ("pitch", 6, 1)
    assert low.rms > 10 * baseline.rms
    assert all(len(row) == len(result.columns) for row in result.rows)


def test_new_settings_are_scored_on_a_bag_with_no_scenario(scenario, flown, record):
    bag = record({key: one for key, one in flown.items() if key[0] != "scenario"})
    result = compare_identification(bag, scenario)
    assert result.fits[0][0] is None
    assert 0 < result.fits[0][1].rms < 1e-3
    assert "cannot be compared" in result.notes[-1]


def test_settings_for_another_sample_time_are_refused(scenario, flown, record):
    with pytest.raises(InputError, match="sample_time"):
        compare_identification(record(flown), scenario.model_copy(update={"sample_time": 0.1}))
