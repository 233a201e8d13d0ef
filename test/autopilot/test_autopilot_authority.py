"""It asks of an aircraft only what it can do, and recovers it briskly."""

import numpy as np
import pytest
from support.piloting import NOISY, TURBULENT, aircraft, change, fault, fly, rms

from pcac_autopilot import Autopilot


def test_a_slow_rolling_airliner_is_not_overbanked():
    weak = fault("weakened", "aileron", 0, effectiveness=0.25)
    log = fly(aircraft("B747", faults=weak), 110, change(20, heading_deg=45))
    assert np.abs(log.signal("bank")).max() < 36
    assert log.worst("heading", 100) < 3


def test_a_rudder_whose_side_force_misleads_the_ball_is_not_crossed():
    log = fly(aircraft("f15", airspeed=120), 100, change(40, altitude=50, heading_deg=45))
    assert abs(log.control("rudder", 85).mean()) < 0.1
    assert log.worst("altitude", 85) < 1
    assert log.worst("airspeed", 85) < 2


def test_strong_adverse_yaw_is_flown_in_turbulence():
    log = fly(aircraft("Camel", TURBULENT, seed=3), 80, change(30, heading_deg=30))
    assert np.abs(log.signal("bank")).max() < 40
    assert rms(log.error("heading", 60)) < 5
    assert rms(log.error("altitude", 60)) < 10


@pytest.mark.parametrize("mass", [2, 800])
def test_an_overpowered_aircraft_taken_over_fast_slows_down_and_holds(mass):
    airframe = {"mass": mass, "thrust_to_weight": 1.5, "thrust_exponent": 2}
    plant = aircraft("random", airframe=airframe, offset={"airspeed_percent": 40})
    log = fly(plant, 80, change(0, airspeed=1 / 1.4))
    learning = log.story("speed")[1][1]
    assert log.control("throttle", 0, learning - 0.2).min() > 0.5 * plant.handover.throttle
    assert log.worst("altitude") < 10
    assert log.worst("airspeed", 65) < 0.5
    assert np.ptp(log.control("throttle", 65)) < 0.05


@pytest.mark.parametrize("air", [{}, NOISY], ids=["clean", "noisy"])
@pytest.mark.parametrize("name", ["uav_small", "c172p"])
def test_the_throttle_does_not_hunt_at_low_speed(name, air):
    log = fly(aircraft(name, air), 100, change(10, airspeed=0.5))
    assert np.ptp(log.control("throttle", 70)) < 0.15


def test_a_spiral_dive_is_left_wings_first_and_with_the_throttle_back():
    offset = {"bank_deg": 75, "pitch_deg": -30, "airspeed_percent": 25}
    plant = aircraft("c172p", offset=offset)
    log = fly(plant, 15, change(0, airspeed=0.8))
    upright = np.argmax(np.abs(log.signal("bank")) < 30) * 0.05
    level = np.argmax(log.signal("climb_rate") > 0) * 0.05
    assert upright < 2.5
    assert upright < level < 5
    assert log.signal("pitch_rate").max() > 14
    assert log.control("throttle", 0.5, level).max() < plant.handover.throttle


def test_the_floor_holds_against_a_command_below_it():
    plant = aircraft("uav_large", altitude=100)
    log = fly(plant, 60, change(10, altitude=-200), Autopilot(plant.handover, min_altitude=60))
    assert log.signal("altitude").min() > 59
    assert log.signal("altitude")[-1] < 61
    assert not log.alarms()


def test_a_wing_with_no_rudder_ends_a_turn_on_its_heading():
    log = fly(aircraft("uav_large", wiring="no_rudder"), 70, change(15, heading_deg=90))
    assert log.worst("heading", 55) < 1


@pytest.mark.parametrize("seed", [1011, 1012, 6, 7])
def test_weak_ailerons_behind_slow_servos_are_not_given_up_for_the_rudder(seed):
    log = fly(aircraft("DHC6", {**TURBULENT, "actuators": {"lag": 0.2, "delay": 0.15}}, seed), 25)
    assert np.abs(log.signal("bank")).max() < 50
    assert log.phases[-1]["roll"] != "failed"
