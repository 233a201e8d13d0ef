"""Samples are taken as they come, and a check that was wrong finds out."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.piloting import DT, NOISY, TURBULENT, aircraft, change, fault, fly, rms

from pcac_autopilot import Autopilot, Command
from pcac_autopilot.autopilot.estimation.reckoning import Reckoning
from pcac_autopilot.autopilot.estimation.screening import ALTITUDE, ANGLE, RATE, SensorGate

REAL = {**NOISY, "real_sensing": True}
MANOEUVRE = change(20, altitude=15, heading_deg=40)
NO_GROUND = dict.fromkeys(("north_speed", "east_speed"), math.nan)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.integers(1, 10),
    st.sampled_from([1e-6, 0.03, 0.5]),
    st.sampled_from([0, 0.02, 0.3]),
    st.booleans(),
)
def test_no_rate_resolution_or_way_of_repeating_is_a_fault(period, count, noise, gaps):
    gate, luck, due, reading = SensorGate(*ALTITUDE), np.random.default_rng(period), 0, math.nan
    for step in range(2000):
        if new := step >= due:
            due = step + max(round(period * luck.uniform(0.5, 1.5)), 1)
            true = 100 + 20 * math.sin(min(step, 300 * math.pi) / 200) ** 3 + noise * luck.normal()
            reading = count * round(true / count)
        gate.take(reading if new or not gaps else math.nan)
        assert not (step > 100 and gate.failed)


@pytest.mark.parametrize(("period", "delay"), [(1, 0), (2, 2), (8, 5)])
def test_a_slow_and_late_angle_is_brought_up_to_date(period, delay):
    gate, rate_gate = SensorGate(*ANGLE), SensorGate(*RATE)
    reckoning, errors = Reckoning(gate, rate_gate, angle=True), []
    for step in range(1200):
        time = step * DT
        angle = gate.take(0.2 * math.sin((step // period * period - delay) * DT))
        now = reckoning.step(angle, rate_gate.take(0.2 * math.cos(time)))
        errors.append(now - 0.2 * math.sin(time))
    assert gate.cadence.period == pytest.approx(period, abs=0.2)
    assert reckoning.delay == pytest.approx(delay * DT, abs=0.02)
    assert rms(errors[600:]) < 0.006


@pytest.mark.parametrize("name", ["uav_small", "c172p", "737"])
def test_a_reversal_is_survived_with_real_sensing(name):
    log = fly(aircraft(name, REAL, faults=fault("reversed", "elevator", 22)), 60, MANOEUVRE)
    assert log.worst("altitude", 50) < 3
    assert [event.kind for _, event in log.events] == ["effect_changed", "recovered"]


def test_it_flies_on_telemetry_whose_gyros_come_at_10_hz_and_the_rest_at_2_5():
    hold = dict.fromkeys(("roll_rate", "pitch_rate", "yaw_rate"), 0.1)
    hold |= dict.fromkeys(("pitch", "bank", "heading", "altitude"), 0.4)
    log = fly(aircraft("uav_large", sensors={"hold": hold, "jitter": 0.6}), 50, MANOEUVRE)
    assert log.worst("altitude", 42) < 1.5
    assert log.worst("heading", 42) < 3
    assert log.events == []


def test_vibration_is_kept_out_of_a_heavy_aircrafts_controls():
    sensors = {"vibration": {"pitch_rate_deg_s": 6, "roll_rate_deg_s": 6}}
    log = fly(aircraft("737", sensors=sensors), 50)
    assert rms(np.diff(log.control("elevator", 30))) < 0.03
    assert rms(log.signal("pitch_rate", 30)) < 1.5


@pytest.mark.parametrize(
    ("words", "mounted"),
    [
        ("upside down", lambda p, q, r: (p, -q, -r)),
        ("facing backwards", lambda p, q, r: (-p, -q, r)),
        ("facing sideways", lambda p, q, r: (q, -p, r)),
    ],
)
def test_a_wrongly_mounted_imu_is_named_and_not_flown_on(words, mounted):
    def sensors(step, state):
        p, q, r = mounted(state.roll_rate, state.pitch_rate, state.yaw_rate)
        return replace(state, roll_rate=p, pitch_rate=q, yaw_rate=r)

    log = fly(aircraft("uav_large"), 45, MANOEUVRE, sensors=sensors)
    assert log.first("sensor", words) < 2.5
    assert np.abs(log.signal("bank")).max() < 45
    assert log.worst("altitude", 38) < 2


@pytest.mark.parametrize("blind", [{}, NO_GROUND], ids=["with ground speed", "without"])
@pytest.mark.parametrize("air", [REAL, TURBULENT], ids=["still", "turbulent"])
def test_flaps_are_no_fault_of_the_pitot(air, blind):
    flaps = [{"type": "flaps", "time": 20, "duration": 20, "lift_rise": 0.6, "travel_time": 2}]
    plant = aircraft("c172p", air, faults=flaps)
    log = fly(plant, 60, sensors=lambda step, state: replace(state, **blind))
    assert log.first("sensor") is None


@pytest.mark.parametrize("seed", [1, 2])
def test_a_frozen_pitot_is_found_in_turbulence(seed):
    faults = [{"type": "frozen", "signals": "airspeed", "time": 25, "noisy": True}]
    air = {**TURBULENT, "real_sensing": True}
    log = fly(aircraft("T38", air, seed, faults=faults), 60, change(27, airspeed=1.08))
    assert 25 < log.first("sensor", "good to") < 55
    assert np.abs(log.signal("airspeed") / log.signal("airspeed")[0] - 1).max() < 0.25


def test_a_pitot_that_was_refused_for_a_change_of_wind_is_cleared_by_following_the_speed():
    def sensors(step, state):
        offset = 10 * (step >= 400)  # as a gust front would, whose lift the flaps hide
        return replace(state, airspeed=state.airspeed - offset)

    def commands(time, start):
        return replace(start, airspeed=start.airspeed * (0.93 + 0.07 * math.cos(time / 3)))

    log = fly(aircraft("c172p"), 70, commands, sensors=sensors)
    assert 20 < log.first("sensor", "airspeed") < log.first("recovered", "airspeed") < 70


def test_a_synthetic_airspeed_stays_in_bounds_when_its_sensors_lie_too():
    plant, speeds = aircraft("c172p"), []
    pilot = Autopilot(plant.handover)

    def sensors(step, state):
        speeds.append(pilot._reference.state.airspeed)
        lies = {"airspeed": math.nan, "forward_accel": state.forward_accel + 4, **NO_GROUND}
        return replace(state, **lies) if step > 300 else state

    fly(plant, 45, pilot=pilot, sensors=sensors)
    assert 60 < np.nanmax(speeds) < 2 * 50


def test_a_gap_during_the_trial_of_a_reversal_takes_the_trial_back():
    plant = aircraft("uav_large")
    pilot = Autopilot(plant.handover)
    fly(plant, 12, pilot=pilot)
    estimator = pilot._director._identifier._estimator
    before = estimator.effects[0, 0]
    estimator.turn_round(0)
    pilot.step(replace(plant.measured, time=13.0), Command(1524, 0, 25))
    assert estimator.on_trial is None
    assert estimator.effects[0, 0] == pytest.approx(before, rel=0.05)
