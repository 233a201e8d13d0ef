"""The options of a scenario's loops and of the autopilot, in flight."""

import numpy as np
import pytest
from scipy import signal
from support import scenarios
from support.flights import flown
from support.piloting import aircraft, fly

from pcac_autopilot import Autopilot, InputError, learned_system
from pcac_autopilot.analysis.margins import loop_response
from pcac_autopilot.analysis.replay import replay
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text, scenario_text
from pcac_autopilot.sim.campaign.grading import fly_and_score
from pcac_autopilot.sim.campaign.plan import Case, Plan


@pytest.mark.parametrize("example", range(1, 5))
def test_an_example_with_noise_passes_with_the_options(example):
    plan = Plan("paper_with_noise")
    printed, robust = (
        Case("own", f"example_{example}", 1001, one) for one in ("printed", "robust")
    )
    assert len(plan.cases()) == 160
    assert plan.scenario(printed).loops.keys() == plan.scenario(robust).loops.keys()
    score = fly_and_score(plan.scenario(robust), plan.marks(robust))
    assert score.passed, score.cause
    assert score.rms["altitude"] < 2 * plan.scenario(robust).plant.noise.altitude


def test_a_soft_limit_holds_the_angle_of_attack_in_a_pull_up(tmp_path):
    text, peaks = scenario_text(load_scenario("pull_up")), []
    for name, own in (("held", text), ("free", scenarios.edited(text, "4.0]", ".inf]"))):
        flight = flown(tmp_path / name, own)
        peaks.append(np.degrees(flight.true("alpha") - flight["alpha"][0]).max())
        assert np.degrees(flight["pitch"] - flight["pitch"][0]).max() == pytest.approx(20, abs=2)
        assert loop_response(flight, "attitude").stable
    assert peaks[0] == pytest.approx(4, abs=0.4) and peaks[1] > 9
    assert replay(tmp_path / "held").matches


def test_a_bag_gives_the_model_of_any_time(tmp_path):
    fault = "plant: {type: jsbsim, faults: [{type: reversed, surface: elevator, time: 15}]}"
    loop = flown(tmp_path, f"duration: 45\nautopilot: {{}}\n{fault}").loops["pitch"]
    before, after = (signal.dstep(loop.system(time), n=8)[1][0][-1, 0] for time in (14.9, None))
    assert before < -20 and after > 20  # deg/s for full stick
    assert loop.system(14.9).dt == 0.05
    with pytest.raises(InputError, match="it begins at 0 s"):
        loop.system(-1)


def test_the_autopilot_gives_its_model_in_flight_and_keeps_to_its_probe_size():
    plant = aircraft("c172p", {})
    pilot = Autopilot(plant.handover, probe_size=0.03)
    log = fly(plant, 15, pilot=pilot)
    assert np.ptp(log.control("rudder", 0, 1)) < 0.1
    system = learned_system(pilot.status()["roll"])
    assert signal.dstep(system, n=20)[1][0][-1, 0] == pytest.approx(65, rel=0.5)


@pytest.mark.parametrize("loop", ["pitch", "roll", "speed"])
def test_a_loops_bandwidth_moves_its_crossover(tmp_path, loop):
    crossovers, key = [], "airspeed" if loop == "speed" else loop
    for factor in (0.5, 1, 1.5):
        settings = f"autopilot: {{bandwidths: {{{key}: {factor}}}}}"
        text = f"duration: 16\nplant: {{type: jsbsim}}\n{settings}"
        response = loop_response(flown(tmp_path / str(factor), scenario_from_text(text)), loop)
        crossovers += [margins.crossover for margins in response.margins.values()]
        assert response.stable
    assert 1.15 * crossovers[0] < crossovers[1] < crossovers[2] / 1.1


@pytest.mark.parametrize(("key", "command"), [("altitude", "altitude"), ("heading", "heading_deg")])
def test_an_outer_bandwidth_sets_how_fast_a_step_is_closed(tmp_path, key, command):
    left = []
    for factor in (0.5, 1):
        text = (
            f"duration: 24\nplant: {{type: jsbsim}}\nautopilot: {{bandwidths: {{{key}: {factor}}}}}"
        )
        flight = flown(
            tmp_path / str(factor), f"{text}\ncommands: {{{command}: {{step: 4, start: 20}}}}"
        )
        left.append(abs(flight[key][-1] - flight[f"{key}_cmd"][-1]))
    assert left[1] < 0.8 * left[0]
