"""Large commands are shaped, and the aircraft is kept inside its envelope."""

import numpy as np
import pytest
from support.piloting import TURBULENT, aircraft, change, fly

from pcac_autopilot import Autopilot, Controls, InputError


def with_limits(plant, **limits):
    return Autopilot(initial=plant.handover, **limits)


@pytest.mark.parametrize("height", [500, -500])
def test_a_large_altitude_step_is_shaped_and_not_overshot(height):
    log = fly(aircraft("T38"), 70, change(15, altitude=height))
    assert np.abs(np.diff(log.signal("climb_rate"))).max() / 0.05 < 7
    assert (np.sign(height) * log.error("altitude", 15)).max() < 3
    assert log.worst("altitude", 66) < 2


def test_a_climb_beyond_the_engine_gives_way_to_airspeed():
    log = fly(aircraft("c172p"), 100, change(15, altitude=2000))
    assert log.signal("airspeed").min() > 0.85 * 50
    assert log.control("throttle", 60).mean() > 0.95
    assert log.signal("climb_rate", 60).mean() > 1.5


def test_heavy_icing_costs_altitude_and_not_airspeed():
    icing = [{"type": "icing", "time": 20, "lift_loss": 0.25, "drag_rise": 2.0}]
    log = fly(aircraft("c172p", faults=icing), 80)
    assert log.signal("airspeed").min() > 0.83 * 50
    assert log.error("altitude")[-1] < -10
    assert np.abs(log.signal("bank")).max() < 5


@pytest.mark.parametrize("name", ["c172p", "uav_small", "737"])
def test_a_command_below_the_stall_is_not_followed_there(name):
    log = fly(aircraft(name), 120, change(10, airspeed=0.3))
    assert log.signal("alpha").max() < 14
    assert log.signal("airspeed")[-1] < 0.8 * log.signal("airspeed")[0]
    assert log.worst("altitude") < 10


def test_a_speed_beyond_the_engine_is_not_dived_for():
    log = fly(aircraft("c172p"), 70, change(15, airspeed=2.0))
    assert log.signal("airspeed")[-1] > 55
    assert log.worst("altitude") < 2


def test_a_stated_minimum_airspeed_holds_against_command_and_climb():
    plant = aircraft("c172p")
    commands = change(15, altitude=2000, airspeed=0.7)
    log = fly(plant, 80, commands, with_limits(plant, min_airspeed=46))
    assert 46 < log.signal("airspeed").min() < 49


def test_a_stated_maximum_airspeed_holds_in_a_descent():
    plant = aircraft("uav_large")
    commands = change(15, altitude=-500, airspeed=1.5)
    log = fly(plant, 70, commands, with_limits(plant, max_airspeed=27))
    assert log.signal("airspeed").max() < 27.5
    assert log.signal("climb_rate", 40).mean() < -1


def test_stated_bank_pitch_and_climb_limits_are_kept():
    plant = aircraft("f16")
    pilot = with_limits(plant, max_bank_deg=15, max_pitch_deg=5, max_climb_rate=6)
    log = fly(plant, 60, change(20, altitude=1000, heading_deg=120), pilot)
    assert 12 < np.abs(log.signal("bank")).max() < 15
    assert log.signal("pitch").max() < 5
    assert log.signal("climb_rate", 35).mean() == pytest.approx(6, abs=0.3)


def test_gusts_in_a_steep_turn_hardly_pass_the_bank_limit():
    log = fly(aircraft("A4", TURBULENT), 90, change(25, heading_deg=170))
    assert 31 < np.abs(log.signal("bank")).max() < 37


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"min_speed": 10}, "did you mean 'min_airspeed'"),
        ({"max_bank_deg": 90}, "max_bank_deg.*60"),
        ({"min_airspeed": float("nan")}, "min_airspeed.*finite"),
        ({"min_airspeed": 30, "max_airspeed": 20}, "must be above `min_airspeed`"),
    ],
)
def test_a_bad_limit_is_refused_by_name(limits, words):
    with pytest.raises(InputError, match=words):
        Autopilot(initial=Controls(throttle=0.5), **limits)


@pytest.mark.parametrize("initial", [{"throttle": 60.0}, {"elevator": float("nan")}])
def test_a_hand_over_beyond_the_stops_is_refused_by_name(initial):
    with pytest.raises(InputError, match=f"initial.{next(iter(initial))} must be from"):
        Autopilot(initial=Controls(**initial))
