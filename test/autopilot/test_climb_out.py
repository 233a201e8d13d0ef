"""The climb-out holds its attitude on aircraft that it was not tuned for."""

import math
from dataclasses import replace

import pytest
from support.piloting import DT, aircraft

from pcac_autopilot import AircraftState, Controls
from pcac_autopilot.autopilot.climb_out import ClimbOut
from pcac_autopilot.autopilot.config import Signs
from pcac_autopilot.vehicles.odometry.actuators import Actuators

PITCH = math.radians(5)
JSBSIM = Signs(elevator=-1, aileron=1, rudder=-1)


def climb(plant, seconds, power=1.0):
    handover = replace(plant.handover, throttle=1.0)
    law, actuators, states = ClimbOut(handover, JSBSIM, PITCH, 0.0), Actuators(handover, {}, DT), []
    for _ in range(round(seconds / DT)):
        states.append(plant.truth)
        controls = actuators.steer(
            actuators.limited(law(plant.measured, actuators.controls)), False
        )
        plant.advance(replace(controls, aileron=max(-1, min(1, power * controls.aileron))))
    return states


@pytest.mark.parametrize("name", ["uav_small", "uav_large", "c172p"])
def test_it_levels_the_wings_and_climbs_at_the_set_pitch(name):
    states = climb(aircraft(name, offset={"bank_deg": 20}), 12)
    assert abs(math.degrees(states[-1].bank)) < 4
    assert math.degrees(states[-1].pitch) == pytest.approx(5, abs=2)
    assert states[-1].altitude > states[0].altitude + 5


def test_it_backs_off_from_ailerons_that_are_too_strong_for_it():
    states = climb(aircraft("uav_small", offset={"bank_deg": 10}), 12, power=3.0)
    assert max(abs(math.degrees(state.bank)) for state in states[100:]) < 10


def level(airspeed, altitude=0.0, climb_rate=0.0):
    angles = dict.fromkeys(("pitch", "roll_rate", "pitch_rate", "yaw_rate"), 0.0)
    return AircraftState(0.0, altitude, climb_rate, airspeed, bank=0.1, **angles)


def test_a_surface_whose_sign_is_unknown_keeps_its_hand_over_value():
    handover = Controls(0.1, 0.05, 0.0, 0.8)
    controls = ClimbOut(handover, Signs(elevator=1), PITCH, 0.0)(level(10), handover)
    assert controls.elevator > 0.2
    assert replace(controls, elevator=0.1) == handover


@pytest.mark.parametrize(("awaited", "throttle"), [(0.0, 0.0), (30.0, 0.8)])
def test_the_throttle_eases_at_speed_unless_the_start_waits_for_that_speed(awaited, throttle):
    handover = Controls(throttle=0.8)
    law = ClimbOut(handover, JSBSIM, PITCH, awaited)
    assert [law(state, handover).throttle for state in (level(0), level(15, 1, 1))] == [0.8, 0.8]
    assert law(level(25, 5, 3), handover).throttle == throttle
