"""The loops' RLS flies what the bank's low-order model cannot."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.flights import flown
from support.piloting import NOISY, aircraft, change, fly, rms

from pcac_autopilot import Autopilot
from pcac_autopilot.analysis.judging.verdict import judge
from pcac_autopilot.autopilot.config import SavedModel
from pcac_autopilot.autopilot.identification.estimator import Estimator
from pcac_autopilot.autopilot.identification.hypotheses import priors
from pcac_autopilot.autopilot.saving import saved_axes
from pcac_autopilot.scenario.loading import load_scenario
from pcac_autopilot.signals import AircraftState

ROUGH = {**NOISY, "wind": {"turbulence": {"severity": 2}}}


@pytest.mark.parametrize("name", ["wing", "yawing_wing"])
def test_a_flying_wing_gets_a_good_verdict(name, tmp_path):
    scenario = load_scenario(Path(__file__).parent / "wings" / f"{name}.yaml")
    assert judge(flown(tmp_path, scenario)).findings == []


@pytest.mark.parametrize(
    ("airframe", "rate"),
    [
        ({"mass": 4, "tailless": {"dutch_roll_damping": -0.1}}, "roll_rate"),
        ({"mass": 100, "slosh": {"frequency": 4, "zero_ratio": 1.4}}, "pitch_rate"),
    ],
    ids=["dutch roll", "slosh"],
)
def test_rls_damps_a_mode_that_shakes_the_aircraft_when_it_is_frozen(airframe, rate):
    def shaking(frozen):
        plant = aircraft("random", ROUGH, airframe=airframe)
        log = fly(plant, 25, pilot=Autopilot(plant.handover, freeze_rls=frozen))
        return rms(log.signal(rate, 15))

    assert shaking(False) < min(0.5 * shaking(True), 10)


def test_an_elevator_that_first_acts_the_wrong_way_is_flown():
    plant = aircraft("random", airframe={"mass": 5, "nonminimum_phase": {"time_constant": 0.25}})
    log = fly(plant, 35, change(10, altitude=10))
    assert np.abs(log.signal("pitch")).max() < 25
    assert log.worst("altitude", 30) < 1.5


@pytest.mark.parametrize("mass", [5, 2000])
def test_a_load_that_slides_aft_is_not_taken_for_a_reversal(mass):
    shift = [{"type": "cg_shift", "time": 15, "static_margin": -0.03}]
    plant = aircraft("random", ROUGH, airframe={"mass": mass}, faults=shift)
    log = fly(plant, 35)
    assert np.abs(log.signal("pitch")).max() < 35
    assert log.worst("altitude", 30) < 5


def test_a_false_alarm_of_a_reversal_is_taken_back_by_the_bank_alone():
    bank = Estimator([priors(axis, None, None) for axis in range(3)], None, None)
    rng, rate, sticks = np.random.default_rng(0), 0.0, [0.0] * 3
    for step in range(140):
        rate += 0.05 * (20 * np.mean(sticks[-3:]) - 6 * rate)
        state = AircraftState(0.0, 0, 0, 20, 0, 0, 0, 0, rate + rng.normal(0, 0.004), 0, 0)
        bank.signals.forced[:] = 1.0
        bank.step(state, 20.0, (0.0, sticks[-1], 0.0), (True,) * 3, step == 0)
        sticks.append(0.1 * np.sin(0.5 * step) ** 3)
        if step == 120:
            bank.reopen(1, -1.0, np.full(3, 0.1))
            assert bank.effects[1, 1] < -10
    assert bank.effects[1, 1] > 10


@pytest.mark.parametrize("mass", [8, 40_000])
def test_a_hand_over_in_a_stall_is_recovered_and_the_pitot_is_still_believed(mass):
    plant = aircraft("random", airframe={"mass": mass}, offset={"stall_deg": 5, "bank_deg": 20})
    log = fly(plant, 40, change(0, airspeed=1.6))
    assert log.signal("alpha", 4).max() < 12
    assert np.abs(log.signal("pitch")).max() < 40
    assert log.first("sensor") is None


def test_a_ball_that_no_sideslip_moves_does_not_wind_the_rudder_over():
    # As where the fin gives all the side force, and the accelerometer is mounted a little askew.
    plant = aircraft("random", airframe={"mass": 2})
    log = fly(plant, 60, sensors=lambda step, state: replace(state, lateral_accel=0.1))
    assert abs(log.control("rudder", 50).mean()) < 0.1


@pytest.mark.parametrize("height", [200, -200])
def test_a_long_climb_or_descent_is_no_fault(height):
    log = fly(aircraft("uav_large", {}, altitude=300), 50, change(15, altitude=height))
    assert log.worst("altitude", 49) > 30
    assert log.events == []
    assert not log.alarms()


def test_a_saved_model_starts_rls_where_it_had_got_to(tmp_path):
    def flown_with(model, duration):
        airframe = {"mass": 4, "tailless": {"dutch_roll_damping": -0.1}}
        plant = aircraft("random", ROUGH, airframe=airframe)
        fly(plant, duration, pilot=(pilot := Autopilot(plant.handover, model)))
        return pilot

    first = flown_with(None, 20)
    first.save_model(path := tmp_path / "wing.yaml")
    learned, again = first.status()["roll"].theta, flown_with(path, 0.5)._loops["roll"].pcac.theta
    assert again == pytest.approx(learned, rel=0.05)
    stored = yaml.safe_load(path.read_text())
    assert (stored["version"], len(stored["loops"]["roll"]["outputs"])) == (3, 3)
    effect = stored.pop("axes")["pitch"]["effects"][0]
    assert saved_axes(SavedModel(**stored))["pitch"].effects[0] == pytest.approx(effect, rel=0.6)
