"""The first seconds: out of trim, in gusts, wired any way, and behind poor servos."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from support.piloting import NOISY, TURBULENT, aircraft, change, fault, fly, rms

from pcac_autopilot import Autopilot, Controls, InputError

SIGNS = {"elevator": -1, "aileron": 1, "rudder": -1}  # JSBSim's


def height_lost(name, signs=None):
    plant = aircraft(name, mistrim={"elevator": 0.3, "aileron": -0.2}, offset={"bank_deg": -30})
    log = fly(plant, 25, pilot=Autopilot(plant.handover, signs=signs))
    assert log.worst("altitude", 20) < 3
    assert not log.alarms()
    return -log.error("altitude").min()


@pytest.mark.parametrize(("name", "most"), [("uav_small", 15), ("c172p", 10), ("737", 20)])
def test_an_aircraft_far_out_of_trim_is_caught_and_sooner_with_the_signs(name, most):
    assert height_lost(name, SIGNS) < height_lost(name) < most


@pytest.mark.parametrize("name", ["uav_small", "T38"])
def test_wrong_signs_are_relearned(name):
    plant = aircraft(name, offset={"bank_deg": 10})
    wrong = {surface: -sign for surface, sign in SIGNS.items()}
    log = fly(plant, 25, pilot=Autopilot(plant.handover, signs=wrong))
    assert log.worst("altitude") < 6
    assert np.abs(log.signal("bank")).max() < 35
    assert set(log.phases[-1].values()) == {"tracking"}


@pytest.mark.parametrize("seed", [1, 45, 53, 130])
def test_a_small_airframe_starts_cold_in_fast_gusts(seed):
    plant = aircraft("random", seed=seed, airframe={"mass": [1, 5]}, wind={"gusts": {}})
    log = fly(plant, 20)
    assert log.worst("altitude") < 15
    assert np.abs(log.signal("pitch")).max() < 30
    assert np.abs(log.signal("bank")).max() < 50


@pytest.mark.parametrize(
    ("name", "wiring", "failed"),
    [
        ("uav_small", "elevons", set()),
        ("c172p", "v_tail", set()),
        ("737", ["rudder", "elevator", "aileron"], set()),
        ("uav_large", "no_aileron", {"roll"}),
        ("c172p", "no_aileron", {"roll"}),
        ("uav_small", "no_rudder", {"yaw"}),
    ],
)
def test_any_wiring_is_flown_and_a_missing_surface_is_named(name, wiring, failed):
    log = fly(aircraft(name, wiring=wiring), 65, change(15, altitude=15, heading_deg=30))
    assert log.worst("altitude", 55) < 1
    assert log.worst("heading", 55) < 1.5
    assert {event.source for _, event in log.events if event.kind == "no_effect"} == failed
    assert {loop for loop, phase in log.phases[-1].items() if phase != "tracking"} == failed


def test_a_torn_elevon_is_allocated_around():
    plant = aircraft("uav_large")
    advance, trim = plant.advance, plant.handover

    def torn(controls):
        e, a = controls.elevator - trim.elevator, controls.aileron - trim.aileron
        mixed = {"elevator": trim.elevator + (e - a) / 2, "aileron": (a - e / 2) / 2 + 0.1}
        return advance(replace(controls, **mixed) if plant.truth.time >= 20 else controls)

    plant.advance = torn
    log = fly(plant, 55, change(25, altitude=15, heading_deg=30))
    assert log.worst("altitude", 45) < 1
    assert log.worst("heading", 45) < 2


def test_no_probe_passes_a_fifth_of_the_stick_even_where_nothing_answers():
    jams = [fault("jammed", surface, 0)[0] for surface in SIGNS]
    plant = aircraft("737", {}, faults=jams)
    sticks = np.array([astuple(controls) for controls in fly(plant, 30).controls])
    assert np.abs(sticks - astuple(plant.handover))[:, :3].max() == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("slew_rate", [None, 0.5], ids=["learned", "told"])
def test_slow_servos_are_not_outrun(slew_rate):
    air = {**TURBULENT, "actuators": {**NOISY["actuators"], "slew_rate": 0.5}}
    plant = aircraft("T38", air)
    log = fly(plant, 60, change(20, 50, 30), Autopilot(plant.handover, slew_rate=slew_rate))
    assert np.abs(log.signal("bank")).max() < 42
    assert rms(log.signal("roll_rate", 45)) < 5
    assert np.abs(np.diff(log.control("aileron", 20))).mean() < 0.5 * 0.05
    if slew_rate:
        assert np.abs(np.diff(log.control("aileron"))).max() < 0.5 * 0.05 + 1e-12


def test_a_delay_of_over_half_a_second_is_flown():
    air = {**NOISY, "actuators": {"delay": 0.6, "lag": 0.1}}
    log = fly(aircraft("uav_large", air), 55, change(15, altitude=10, heading_deg=20))
    assert rms(log.signal("pitch_rate", 45)) < 1
    assert rms(log.signal("roll_rate", 45)) < 1
    assert log.worst("altitude", 45) < 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"signs": {"elevator": 0}}, "signs.elevator"),
        ({"signs": {"elevater": 1}}, "did you mean 'elevator'"),
        ({"signs": [1, 1, 1]}, "signs"),
        ({"slew_rate": 0}, "slew_rate"),
        ({"slew_rate": float("nan")}, "slew_rate.*finite"),
    ],
)
def test_a_bad_hint_is_refused_by_name(options, words):
    with pytest.raises(InputError, match=words):
        Autopilot(Controls(throttle=0.5), **options)
