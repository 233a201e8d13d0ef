"""The loops' RLS flies what the bank's low-order model cannot."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.flights import flown
from support.piloting import NOISY, aircraft, change, fault, fly, rms

from pcac_autopilot import Autopilot
from pcac_autopilot.analysis.judging.verdict import judge
from pcac_autopilot.autopilot.config import SavedModel
from pcac_autopilot.autopilot.saving import saved_axes
from pcac_autopilot.scenario.loading import load_scenario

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


@pytest.mark.parametrize("channel", [0, 1], ids=["elevator", "aileron"])
def test_a_false_alarm_of_a_reversal_is_taken_back_within_a_second(channel):
    plant = aircraft("uav_large", ROUGH)
    pilot, gains = Autopilot(plant.handover), []
    identifier = pilot._director._identifier

    def false_alarm(step, state):
        identifier._channels[channel].losing = 1.0 * (step == 400)
        gains.append(identifier._estimator.effects[channel, channel])
        return state

    log = fly(plant, 30, change(19.5, altitude=3, heading_deg=10), pilot, false_alarm)
    turned = np.flatnonzero(np.array(gains[300:]) * gains[300] < 0)
    assert 0 < len(turned) < 20
    assert log.events == []
    assert np.abs(log.signal("bank")).max() < 25


@pytest.mark.parametrize("surface", ["elevator", "aileron"])
def test_a_reversal_in_fast_gusts_is_found_before_a_small_aircraft_is_upset(surface):
    gusty = {**NOISY, "wind": {"gusts": {"rms": 2, "correlation_time": 0.04}}}
    for seed in (1, 2, 3):
        faults = fault("reversed", surface, 20)
        log = fly(aircraft("random", gusty, seed, airframe={"mass": 3}, faults=faults), 26)
        assert 20 < log.first("effect_changed") < 23
        assert np.abs(log.signal("pitch", 20)).max() < 35
        assert np.abs(log.signal("bank", 20)).max() < 50


def test_a_sound_servo_is_not_taken_for_a_slow_one_while_its_moves_are_small():
    for seed in (139, 148, 151):
        plant = aircraft("random", ROUGH, seed)
        fly(plant, 20, pilot=(pilot := Autopilot(plant.handover)))
        assert pilot._reference.pitch_axis.slew_rate == pytest.approx(2.0)


def test_a_learned_model_that_runs_away_is_not_flown():
    plant = aircraft("uav_large", ROUGH)
    pilot = Autopilot(plant.handover)
    rls = pilot._loops["roll"].pcac.estimator

    def spoil(step, state):
        if step == 300:
            assert rls.trusted
            rls.theta[0] -= 0.4
        return state

    log = fly(plant, 20, change(15, heading_deg=20), pilot, spoil)
    assert 10 < log.signal("bank", 15).max() < 30
    assert log.worst("heading", 19.5) < 12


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
    log = fly(plant, 60, sensors=lambda step, state: replace(state, lateral_accel=0.2))
    assert abs(log.control("rudder", 50).mean()) < 0.03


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


def test_an_aircraft_that_dives_out_of_a_stall_is_given_power():
    plant = aircraft("random", airframe={"mass": 40_000}, offset={"stall_deg": 5})
    assert fly(plant, 15, change(0, airspeed=1.6)).control("throttle", 8).min() > 0.9
