"""The verdict on real flights, good and bad, whatever flies them."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from support import made_up_flight as made_up
from support.flights import flown

from pcac_autopilot import read_flight
from pcac_autopilot.analysis.judging.verdict import judge
from pcac_autopilot.analysis.plots.chart import Trace, marks
from pcac_autopilot.analysis.results import write_results
from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.scenario.loading import load_scenario

SIMULATED = [name for name in shipped("scenarios") if not load_scenario(name).external]
UAV = "plant: {type: jsbsim, aircraft: uav_large%s}\n"


def said(judgement):
    return " ".join(finding.sentence for finding in judgement.findings)


@pytest.mark.parametrize("name", SIMULATED)
def test_a_shipped_scenario_is_good_and_its_strips_are_its_times_to_learn(tmp_path, name):
    flight = flown(tmp_path, load_scenario(name))
    judgement = judge(flight)
    assert (judgement.verdict, said(judgement)) == ("good", "")
    for loop, score in judgement.metrics.loops.items():
        strip, *_ = marks([Trace(name, flight, judgement)], loop)
        assert (strip.label, np.ptp(strip.spans)) == (
            "learning",
            pytest.approx(score.time_to_learn),
        )
    for control, time in judgement.metrics.saturation_time.items():
        at_a_stop = np.isclose(flight[control], flight.limits[control]).any()
        assert bool(time) == at_a_stop
    if flight.scenario["plant"]["type"] == "linear":
        assert flight["airspeed"].min() > 7.5


@pytest.mark.parametrize(
    ("text", "verdict", "words"),
    [
        (
            "plant: {type: jsbsim, aircraft: uav_small, actuators: {delay: 0.15, lag: 0.2}, "
            "offset: {pitch_deg: 2}}\npid: {}",
            "bad",
            "the pitch rate oscillated by",
        ),
        (
            "plant: {type: jsbsim, actuators: {delay: 0.1, lag: 0.1}, wind: {turbulence: {}}}\n"
            "pid: {gains: {pitch_p: 10}}",
            "bad",
            "past the stall",
        ),
        (UAV % "" + "pid: {}\nroute: {waypoints: [{north: -9000, east: 0}]}", "bad", "no waypoint"),
        (
            UAV % ""
            + "pid: {}\nroute: {waypoints: [{north: 500, east: 0}, {north: 9000, east: 0}]}",
            "warning",
            "waypoint 2 was not reached, and 1 of 2 were",
        ),
        (
            UAV % ", faults: [{type: engine_failure, time: 20}]" + "pid: {}",
            "bad",
            "the altitude stayed off its command",
        ),
        (
            UAV
            % ", noise: {airspeed: 0.3}, faults: [{type: frozen, signals: [airspeed], time: 25}]"
            + "autopilot: {}",
            "warning",
            "said that the airspeed sensor",
        ),
        (UAV % ", altitude: 20" + "pid: {}\ncommands: {altitude: -50}", "bad", "hit the ground"),
        (UAV % "" + "pid: {}\nautopilot: {min_airspeed: 60}", "bad", "below the envelope's 60"),
        (UAV % "" + "pid: {}\nengaged: false", "warning", "never had the controls"),
    ],
)
def test_a_bad_flight_says_what_was_wrong_and_when(tmp_path, text, verdict, words):
    flown(tmp_path, f"duration: 60\n{text}")
    write_results(tmp_path, "direct")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["verdict"] == verdict
    assert any(words in finding for finding in summary["findings"]), summary["findings"]
    assert all(finding.startswith(("At ", "From ")) for finding in summary["findings"])


@pytest.mark.parametrize(
    "text",
    [
        "commands: {altitude: [{step: 150, start: 25}], heading_deg: [{step: 170, start: 41}]}",
        "commands: {altitude: [{sine: 2, period: 8}], heading_deg: [{sine: 20, period: 25}]}",
    ],
)
def test_what_was_commanded_is_no_finding(tmp_path, text):
    assert said(judge(flown(tmp_path, "duration: 100\npid: {}\n" + UAV % "" + text))) == ""


@pytest.mark.parametrize("seed", range(3))
def test_turbulence_is_no_oscillation(tmp_path, seed):
    rough = UAV % ", wind: {turbulence: {severity: 3}}"
    assert "oscillat" not in said(
        judge(flown(tmp_path, f"duration: 150\nseed: {seed}\npid: {{}}\n{rough}"))
    )


@pytest.mark.parametrize(("size", "verdict"), [(1, "good"), (4, "warning"), (18, "bad")])
def test_a_limit_cycle_is_judged_by_its_size_with_no_word_from_the_loops(tmp_path, size, verdict):
    def swing(step, found):
        rate = math.radians(size) * math.sin(math.tau * step * made_up.DT / 1.3) * (step > 150)
        found["truth"] = replace(found["truth"], roll_rate=rate)

    judgement = judge(read_flight(made_up.write_bag(tmp_path / "bag", 600, edit=swing)))
    assert judgement.verdict == verdict
    for finding in judgement.findings:
        assert (finding.chart, finding.start) == ("rates", pytest.approx(15, abs=15))
        assert "the roll rate oscillated" in finding.what
        assert "every 1.3 s" in finding.what


def test_a_failed_loop_is_a_finding_even_of_a_completed_flight(tmp_path):
    def jam(step, found):
        found["loops/lat/status"].phase = "failed" if step >= 12 else "tracking"

    judgement = judge(read_flight(made_up.write_bag(tmp_path / "bag", 40, edit=jam)))
    assert (judgement.verdict, said(judgement)) == (
        "warning",
        "From 1.2 to 3.9 s loop lat had failed.",
    )


def test_a_tight_loiter_is_flown_as_tightly_as_can_be_and_ends(tmp_path):
    points = "[{north: 500, east: 0, loiter: 20}, {north: 500, east: 1500}]"
    route = f"route: {{radius: 1, waypoints: {points}}}"
    flight = flown(tmp_path, "duration: 130\nautopilot: {}\n" + UAV % "" + route)
    began, left, _ = (event.time for event in flight.events if event.kind == "waypoint")
    assert 20 <= left - began < 30
    assert judge(flight).route.reached == [True, True]
    assert np.abs(judge(flight).route.cross_track[-100:]).max() < 10
