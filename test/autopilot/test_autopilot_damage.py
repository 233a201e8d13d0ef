"""Damage is survived where it can be, and always announced."""

from dataclasses import replace

import numpy as np
import pytest
from support.piloting import NOISY, TURBULENT, aircraft, change, fault, fly

from pcac_autopilot import Autopilot

LOOP_OF = {"elevator": "pitch", "aileron": "roll", "rudder": "yaw"}


@pytest.mark.parametrize(
    ("name", "air", "surface"),
    [
        ("c172p", TURBULENT, "elevator"),
        ("B747", TURBULENT, "elevator"),
        ("uav_small", NOISY, "elevator"),
        ("f16", NOISY, "aileron"),
        ("uav_large", {}, "aileron"),
    ],
)
def test_a_reversed_surface_is_relearned_in_seconds(name, air, surface):
    plant = aircraft(name, air, faults=fault("reversed", surface, 30))
    log = fly(plant, 60, change(30, altitude=5, heading_deg=5))
    phases, times = zip(*log.story(LOOP_OF[surface]), strict=True)
    assert phases == ("learning", "tracking", "relearning", "tracking")
    assert 30 < times[2] < 32
    assert times[3] < 40
    assert log.worst("altitude", 30) < 15
    assert np.abs(log.signal("bank")).max() < 20
    assert log.worst("heading", 55) < 4


def test_a_reversal_that_takes_the_trim_with_it_is_survived():
    plant = aircraft("737")
    advance = plant.advance

    def crossed_wires(controls):
        sign = -1 if plant.truth.time >= 30 else 1
        return advance(replace(controls, elevator=sign * controls.elevator))

    plant.advance = crossed_wires
    log = fly(plant, 60)
    assert log.control("elevator", 55).mean() == pytest.approx(-plant.handover.elevator, abs=0.02)
    assert log.worst("altitude") < 25
    assert log.worst("altitude", 55) < 1


def test_a_reversal_is_found_when_a_trim_tab_leaves_part_of_the_travel_dead():
    plant = aircraft("A320", TURBULENT, airspeed=118, faults=fault("reversed", "elevator", 30))
    advance, tab = plant.advance, plant.handover.elevator
    plant.advance = lambda controls: advance(replace(controls, elevator=controls.elevator + tab))
    pilot = Autopilot(initial=replace(plant.handover, elevator=0.0))
    log = fly(plant, 60, change(29.5, altitude=15), pilot)
    assert log.alarms() == {("pitch", "relearning")}
    assert log.worst("altitude", 50) < 6


def test_a_weakened_elevator_is_measured_again():
    plant = aircraft("t6texan2", faults=fault("weakened", "elevator", 20, effectiveness=0.3))
    log = fly(plant, 50, change(20, altitude=30))
    assert [phase for phase, _ in log.story("pitch")][2:] == ["relearning", "tracking"]
    assert log.worst("altitude", 42) < 0.5


@pytest.mark.parametrize("air", [{}, TURBULENT], ids=["clean", "turbulent"])
@pytest.mark.parametrize("surface", LOOP_OF)
def test_a_jam_is_announced_by_its_own_loop_even_in_level_flight(surface, air):
    log = fly(aircraft("c172p", air, faults=fault("jammed", surface, 30)), 70)
    failed = {loop for loop, phase in log.phases[-1].items() if phase == "failed"}
    assert failed == {LOOP_OF[surface]}
    assert log.story(LOOP_OF[surface])[-1][1] > 30


def test_a_surface_that_never_worked_is_announced():
    log = fly(aircraft("c172p", faults=fault("jammed", "elevator", 0)), 40)
    assert [phase for phase, _ in log.story("pitch")] == ["learning", "failed"]


def test_a_surface_that_comes_free_is_flown_again():
    plant = aircraft("c172p")
    advance = plant.advance

    def frozen_for_a_while(controls):
        stuck = 20 <= plant.truth.time < 45
        return advance(replace(controls, aileron=plant.handover.aileron) if stuck else controls)

    plant.advance = frozen_for_a_while
    log = fly(plant, 85, change(20, heading_deg=5))
    assert ("roll", "failed") in log.alarms()
    assert log.phases[-1]["roll"] == "tracking"
    assert log.worst("heading", 80) < 1.5


def test_with_the_ailerons_jammed_the_rudder_steers():
    plant = aircraft("737", faults=fault("jammed", "aileron", 30))
    log = fly(plant, 110, change(35, heading_deg=30))
    assert np.abs(log.signal("bank")).max() < 45
    assert log.worst("heading", 95) < 6


def test_with_the_elevator_jammed_the_throttle_keeps_the_aircraft_near_its_altitude():
    plant = aircraft("uav_large", faults=fault("jammed", "elevator", 30))
    log = fly(plant, 110, change(35, altitude=60))
    assert log.worst("altitude", 70) < 30


def test_a_weak_elevator_that_reverses_in_rough_air_is_found_at_its_stop():
    for seed in (1001, 1002):
        plant = aircraft("J3Cub", TURBULENT, seed, faults=fault("reversed", "elevator", 100))
        log = fly(plant, 110, change(90, airspeed=0.95))
        assert 100 < log.first("effect_changed") < 103
        assert log.signal("pitch", 100).min() > -35
