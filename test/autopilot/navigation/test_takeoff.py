"""The take-off, from a runway and from the hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.navigating import JSBSIM, navigate
from support.piloting import DT, NOISY, aircraft, fly

from pcac_autopilot import AircraftState, Autopilot, Command, Controls
from pcac_autopilot.autopilot.loops.runway import RunwayLaw
from pcac_autopilot.records import Navigation

AHEAD = {"waypoints": [{"north": 20_000, "east": 0}]}
CROSSWIND = {**NOISY, "wind": {"speed": 2, "from_deg": 90}}


def climbed(pilot, log):
    return pilot.mode == "route" and pilot.phases["pitch"] == pilot.phases["roll"] == "tracking"


@pytest.mark.parametrize("name", ["uav_small", "uav_large", "c172p"])
def test_it_steers_along_the_runway_and_climbs_away_with_no_probe_near_the_ground(name):
    plant = aircraft(name, CROSSWIND, on_ground=True)
    log = navigate(plant, 60, until=climbed, route=AHEAD, signs=JSBSIM)
    height = log.signal("height")
    assert log.story_of_modes == ["takeoff", "route"]
    assert np.abs(log.signal("east")[height < 0.3]).max() < 4
    assert height[-1] > 28
    assert np.abs(log.signal("bank")[height < 25]).max() < 15
    assert log.signal("pitch").max() < 20
    assert not np.any(np.array(log.probes)[height < 25])


def test_with_no_altitude_given_it_holds_the_one_that_it_has_climbed_to():
    log = navigate(aircraft("uav_small", on_ground=True), 40, route=AHEAD, signs=JSBSIM)
    assert log.signal("altitude", 25) == pytest.approx(30, abs=3)


def test_a_hand_launch_keeps_the_motor_off_until_the_throw():
    plant = aircraft("uav_small", hand_launch={"time": 3})
    route = AHEAD | {"takeoff": {"launch": "hand", "altitude": 20}}
    log = navigate(plant, 30, until=climbed, route=route, signs=JSBSIM)
    assert log.control("throttle", 0, 2.9).max() == 0
    assert log.signal("height").min() > 0.5
    assert log.story_of_modes == ["takeoff", "route"]


def test_a_saved_model_stands_in_for_the_signs(tmp_path):
    reversed_ = {"faults": [{"type": "reversed", "surface": "aileron", "time": 0}]}
    plant = aircraft("uav_large", **reversed_)
    fly(plant, 12, pilot=(first := Autopilot(plant.handover)))
    first.save_model(tmp_path / "model.yaml")
    plant = aircraft("uav_large", on_ground=True, **reversed_)
    log = navigate(plant, 40, until=climbed, route=AHEAD, model=tmp_path / "model.yaml")
    assert log.modes[-1] == "route"
    assert np.abs(log.signal("bank")).max() < 15


def test_a_wrong_sign_is_relearned_where_there_is_height():
    plant = aircraft("uav_large", altitude=150, offset={"bank_deg": 5})

    def thrown_from_a_cliff(time, state):
        held = replace(state, north_speed=0, east_speed=0, airspeed=0, climb_rate=0)
        return held if time < DT else state

    route = AHEAD | {"takeoff": {"launch": "hand", "altitude": 200}}
    log = navigate(plant, 25, thrown_from_a_cliff, route=route, signs=JSBSIM | {"aileron": -1})
    assert log.modes[0] == "takeoff"
    assert log.signal("altitude").min() > 120
    assert np.abs(log.signal("bank", 20)).max() < 35


def test_without_signs_it_stays_on_the_ground_and_says_why():
    log = navigate(aircraft("uav_small", on_ground=True), 5, route=AHEAD)
    assert log.modes[-1] == "landed"
    assert log.control("throttle").max() == 0
    assert "needs `signs`" in log.texts("takeoff_rejected")[0]


def test_an_aircraft_that_does_not_move_has_its_motor_stopped():
    dead = [{"type": "engine_failure", "time": 0}]
    log = navigate(
        aircraft("uav_small", on_ground=True, faults=dead), 30, route=AHEAD, signs=JSBSIM
    )
    assert "check the throttle" in log.texts("takeoff_rejected")[0]
    assert log.modes[-1] == "landed"


def test_a_command_at_rest_opens_no_throttle_for_a_take_off():
    plant = aircraft("uav_small", on_ground=True)
    log = navigate(plant, 1, command=Command(50, 0, 15), route=AHEAD, signs=JSBSIM)
    assert set(log.modes) == {"command"}


def test_the_fixed_law_backs_off_from_ailerons_that_are_too_strong_for_it():
    plant, asked = (
        aircraft("uav_small", offset={"bank_deg": 10}),
        Navigation("takeoff", "climb", 0.09, 1),
    )
    law, banks = RunwayLaw(np.diag([-1, 1, -1]), plant.handover), []
    for _ in range(240):
        controls = Controls(*law.sticks(plant.measured, plant.truth.heading, asked))
        plant.advance(replace(controls, aileron=max(-1, min(1, 3 * controls.aileron))))
        banks.append(math.degrees(plant.truth.bank))
    assert np.abs(banks[100:]).max() < 10


def test_a_surface_whose_sign_is_unknown_keeps_its_hand_over_value():
    law = RunwayLaw(np.diag([1, 0, 0]), Controls(0.1, 0.05, 0.0, 0.8))
    state = AircraftState(0.0, airspeed=10, pitch=0, bank=0.1, heading=0.2)
    elevator, *others = law.sticks(state, 0.0, Navigation("takeoff", "ground", 0.09, 0.8))
    assert elevator > 0.2
    assert others == [0.05, 0.0, 0.8]
