"""Cold starts and manoeuvres, with the one default configuration."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.piloting import DT, NOISY, TURBULENT, aircraft, change, fault, fly, rms

from pcac_autopilot import Autopilot, Command

ALL_REVERSED = [fault("reversed", name, 0)[0] for name in ("elevator", "aileron", "rudder")]


@pytest.mark.parametrize("faults", [[], ALL_REVERSED], ids=["as built", "wired backwards"])
@pytest.mark.parametrize("name", ["uav_small", "c182", "T38", "B747"])
def test_it_learns_any_aircraft_and_follows_a_step(name, faults):
    log = fly(aircraft(name, faults=faults), 70, change(25, altitude=20, heading_deg=20))
    assert log.worst("altitude", end=25) < 2.5
    assert log.worst("altitude", 60) < 1.0
    assert log.worst("heading", 60) < 1.5
    assert log.worst("airspeed", 60) < 0.5
    assert set(log.phases[-1].values()) == {"tracking"}
    assert not log.alarms()


@pytest.mark.parametrize("air", [{}, NOISY], ids=["clean", "noisy"])
def test_a_small_quick_airframe_is_learned_gently(air):
    log = fly(aircraft("uav_small", air), 20)
    assert np.ptp(log.signal("pitch")) < 5
    assert np.abs(log.signal("bank")).max() < 5
    assert log.worst("altitude") < 0.5


def test_an_aircraft_handed_over_off_trim_is_caught():
    plant = aircraft("uav_large", offset={"bank_deg": 20, "pitch_deg": 8})
    start = replace(plant.handover, elevator=plant.handover.elevator + 0.05, throttle=0.2)
    log = fly(plant, 40, pilot=Autopilot(initial=start))
    assert log.worst("altitude") < 15
    assert log.worst("altitude", 30) < 0.5
    assert log.worst("heading", 30) < 2


def test_slow_actuators_in_turbulence_are_flown_without_an_alarm():
    air = {**TURBULENT, "actuators": {"lag": 0.2, "delay": 0.15}}
    log = fly(aircraft("A4", air), 90)
    assert rms(log.error("altitude", 30)) < 3
    assert rms(log.signal("pitch_rate", 30)) < 3
    assert not log.alarms()


@pytest.mark.parametrize(("start", "turn"), [(350, 20), (10, -20), (170, 20), (-170, -20)])
def test_north_and_south_are_crossed_the_short_way(start, turn):
    def compass(step, state):
        return replace(state, heading=state.heading % math.tau)

    def wrapped(step, command):
        return replace(command, heading=math.remainder(command.heading, math.tau))

    plant = aircraft("uav_large", heading_deg=start)
    log = fly(plant, 30, change(8, heading_deg=turn), sensors=compass, link=wrapped)
    assert np.ptp(log.signal("heading")) < 25
    assert log.worst("heading", 26) < 1.5


def test_three_full_circles_are_flown_level_and_coordinated():
    rate = math.radians(9.0)

    def circling(time, start):
        turned = rate * min(max(time - 15, 0), 120)
        turn_rate = rate if 15 <= time < 135 else 0.0
        return Command(start.altitude, (start.heading + turned) % math.tau, 25, 0, turn_rate)

    log = fly(aircraft("uav_large"), 150, circling)
    assert log.signal("heading")[-1] - log.signal("heading")[0] == pytest.approx(1080, abs=2)
    assert log.worst("heading", 40, 135) < 1.5
    assert log.worst("altitude") < 1
    assert abs(log.signal("lateral_accel", 60, 130).mean()) < 0.05


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_an_exact_reversal_is_one_turn_one_way(seed):
    log = fly(aircraft("c172p", seed=seed), 70, change(10, heading_deg=180))
    bank = log.signal("bank", 12, 30)
    assert np.abs(bank).min() > 20
    assert np.abs(bank).max() < 35
    assert log.worst("heading", 62) < 2
    assert log.worst("altitude") < 4


def test_the_rudder_damps_a_dutch_roll_that_is_left_alone_without_it():
    def yaw_rate(faults):
        return rms(fly(aircraft("c182", TURBULENT, faults=faults), 90).signal("yaw_rate", 30))

    assert yaw_rate([]) < 0.75 * yaw_rate(fault("jammed", "rudder", 0))


def test_a_ramp_is_followed_even_when_its_rate_is_not_given():
    def climbing(time, start):
        return replace(start, altitude=start.altitude + 2.0 * max(time - 15, 0))

    assert fly(aircraft("t6texan2"), 40, climbing).worst("altitude", 25) < 0.6


@pytest.mark.parametrize("air", [{}, NOISY], ids=["clean", "noisy"])
def test_an_hour_of_level_flight_leaves_it_as_good_as_new(air):
    def step_after(wait):
        plant = aircraft("uav_large", air)
        log = fly(plant, wait + 30, change(wait, altitude=10, heading_deg=30, airspeed=0.92))
        assert not log.alarms()
        errors = [log.error(name, wait) for name in ("altitude", "heading", "airspeed")]
        rates = [log.signal(name, wait) for name in ("pitch_rate", "roll_rate")]
        return np.array([rms(values) for values in errors + rates])

    assert (step_after(3600) < 1.15 * step_after(30)).all()


def test_the_same_inputs_give_the_same_controls():
    first, second = (fly(aircraft("c172p", TURBULENT), 400 * DT).controls for _ in range(2))
    assert first == second
