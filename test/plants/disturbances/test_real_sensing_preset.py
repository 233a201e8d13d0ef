"""The preset `real_sensing`, its parts, and flaps."""

import math

import numpy as np
import pytest
from support.piloting import aircraft

from pcac_autopilot.plants.config import Nonlinear3dofPlant
from pcac_autopilot.plants.plant import build_plant


def record(plant, seconds, name):
    """Measured and true, with the controls held."""
    rows = []
    for _ in range(round(seconds * 20)):
        plant.advance(plant.handover)
        rows.append((getattr(plant.measured, name), getattr(plant.truth, name)))
    return np.array(rows).T


def test_the_altitude_comes_at_5_hz_with_jitter_in_steps_of_3_cm():
    air = {"real_sensing": True, "noise": {"altitude": 5}}
    measured, _ = record(aircraft("c172p", air), 60, "altitude")
    intervals = np.diff(np.flatnonzero(np.diff(measured)))
    assert intervals.mean() == pytest.approx(4, rel=0.1)
    assert (intervals.min(), intervals.max()) == (
        pytest.approx(1.5, abs=1),
        pytest.approx(7, abs=1),
    )
    assert measured / 0.03 == pytest.approx(np.round(measured / 0.03), abs=1e-6)


def test_the_roll_gyro_has_the_mean_of_three_vibrating_samples():
    measured, true = record(aircraft("c172p", {"real_sensing": True}), 60, "roll_rate")
    assert np.degrees(np.std(measured - true)) == pytest.approx(4.4 / math.sqrt(3), rel=0.07)


def test_what_a_scenario_states_stands_and_a_signal_that_is_absent_stays_so():
    sensors = {"vibration": {"pitch_rate_deg_s": 0}, "drift": {"pitch_rate_deg_s": 0}}
    config = Nonlinear3dofPlant(type="nonlinear_3dof", real_sensing=True, sensors=sensors)
    plant = build_plant(config, 0.05, 1, True)
    measured, true = record(plant, 5, "pitch_rate")
    assert np.abs(measured - true).max() < 0.001
    assert math.isnan(plant.measured.bank)


def test_a_delay_is_whole_steps_and_a_drift_is_slow():
    sensors = {"delay": {"pitch": 0.15}, "drift": {"bank_deg": 2}}
    keys = {"sensors": sensors, "offset": {"pitch_deg": 5}}
    measured, true = record(aircraft("c172p", {}, **keys), 5, "pitch")
    assert measured[3:] == pytest.approx(true[:-3])
    errors = [np.subtract(*record(aircraft("c172p", {}, s, **keys), 1, "bank")) for s in range(12)]
    assert 1 < np.degrees(np.std(errors)) < 3
    assert np.degrees(np.ptp(errors, axis=1).max()) < 1


def test_flaps_lift_and_slow_the_aircraft_and_are_no_alarm():
    flaps = {"type": "flaps", "time": 1, "trim_change": 0, "travel_time": 1, "duration": 2}
    plant = aircraft("c172p", {}, faults=[flaps])
    events = [event for _ in range(60) for event in plant.advance(plant.handover)]
    assert [event.kind for event in events] == ["flaps"]
    assert plant.truth.climb_rate > 1
    assert plant.truth.airspeed < 49.5
    record(plant, 2, "pitch")
    assert plant._airframe._fdm["ice/drag-rise"] == 0
