"""Sensors that lie, stick or drop out are found by the others, and flown without."""

from dataclasses import replace

import numpy as np
import pytest
from support.piloting import NOISY, TURBULENT, aircraft, change, fly

from pcac_autopilot.autopilot.estimation.lift_curve import LiftCurve

PITOT_FAULTS = {
    "frozen": [{"type": "frozen"}],
    "frozen with noise": [{"type": "scaled", "scale": 0.95}, {"type": "frozen", "noisy": True}],
    "fading": [{"type": "fading", "scale": 0.3, "time_constant": 10}],
    "fading slowly": [{"type": "fading", "scale": 0.3, "time_constant": 80}],
    "reading high": [{"type": "scaled", "scale": 1.4}],
}


def sensor_fault(kind, signals, time, **more):
    return [{"type": kind, "signals": signals, "time": time, **more}]


@pytest.mark.parametrize("name", ["uav_small", "c172p", "737"])
@pytest.mark.parametrize("kind", PITOT_FAULTS)
def test_a_lying_pitot_is_refused_and_the_speed_is_held_without_it(name, kind):
    faults = [{**fault, "signals": "airspeed", "time": 20} for fault in PITOT_FAULTS[kind]]
    log = fly(aircraft(name, faults=faults), 70, change(25, altitude=20, heading_deg=40))
    assert np.abs(log.signal("airspeed") / log.signal("airspeed")[0] - 1).max() < 0.2
    assert log.worst("altitude", 62) < 1.5
    assert log.first("sensor", "airspeed") > 20
    assert log.phases[-1]["speed"] == "failed"


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_a_fading_pitot_does_not_hide_in_the_gusts_that_it_seems_to_hear(seed):
    faults = sensor_fault("fading", "airspeed", 20, scale=0.3, time_constant=10)
    log = fly(aircraft("uav_small", seed=seed, faults=faults), 30, change(25, altitude=20))
    assert 20 < log.first("sensor", "airspeed") < 26.5


def test_a_pitot_that_clears_is_believed_again():
    faults = sensor_fault("scaled", "airspeed", 20, scale=0.5, duration=5)
    log = fly(aircraft("c172p", faults=faults), 50)
    assert log.first("sensor", "airspeed") < 21
    assert 25 < log.first("recovered", "airspeed") < 50
    assert log.phases[-1]["speed"] == "tracking"


@pytest.mark.parametrize(
    ("name", "air", "settings"),
    [
        ("J3Cub", TURBULENT, {}),
        ("c172p", TURBULENT, {"seed": 2001}),
        ("uav_large", NOISY, {"seed": 1003, "wind": {"turbulence": {"severity": 2}}}),
        ("uav_small", NOISY, {"wind": {"gusts": {}}}),
        ("c172p", NOISY, {"faults": [{"type": "icing", "time": 30, "lift_loss": 0.3}]}),
        ("T38", NOISY, {"sensors": {"bias": {"pitch_deg": 3, "forward_accel": -0.5}}}),
    ],
    ids=["turbulence", "a lasting gust", "the same, flown slowly", "gusts", "ice", "biases"],
)
def test_a_sound_pitot_is_not_refused(name, air, settings):
    log = fly(aircraft(name, air, **settings), 90, change(40, 40, 90, 0.85))
    assert log.first("sensor") is None


def test_a_lift_curve_at_its_bound_still_fits_the_angle_of_attack():
    # As on a linear model, whose wing needs no more angle in a turn.
    curve = LiftCurve(0.0, 20.0)
    for cosine in [1.0] * 300 + [0.86] * 300:
        residual, *_ = curve.residual(0.0, cosine, 1.0, 20.0)
        assert abs(residual) < 0.02
        curve.learn(0.0, cosine, 1.0, 20.0, 1e-4, 1.0)
    assert abs(residual) < 0.003


def test_the_stall_limit_survives_dropouts():
    faults = sensor_fault("dropout", None, 10, duration=0.3, period=10)
    log = fly(aircraft("737", faults=faults), 150, change(5, airspeed=0.4))
    assert log.signal("alpha").max() < 14
    assert log.worst("altitude") < 15


@pytest.mark.parametrize("kind", ["dropout", "frozen"])
@pytest.mark.parametrize(
    ("signals", "loop"), [(["bank", "roll_rate"], "roll"), (["pitch", "pitch_rate"], "pitch")]
)
@pytest.mark.parametrize("name", ["uav_large", "737"])
def test_an_axis_that_loses_both_its_sensors_is_flown_on_the_others(name, signals, loop, kind):
    faults = sensor_fault(kind, signals, 22)
    log = fly(aircraft(name, faults=faults), 80, change(20, altitude=15, heading_deg=30))
    assert np.abs(log.signal("bank")).max() < 45
    assert log.worst("altitude", 70) < 5
    assert log.worst("heading", 70) < 5
    assert log.first("sensor", signals[0]) < 24
    assert log.alarms() == {(loop, "failed")}


@pytest.mark.parametrize("signal", ["altitude", "climb_rate", "pitch", "roll_rate", "heading"])
def test_a_stuck_signal_is_replaced_from_the_others(signal):
    faults = sensor_fault("frozen", signal, 18)
    log = fly(aircraft("c172p", faults=faults), 45, change(20, altitude=15, heading_deg=30))
    assert log.first("sensor", signal.replace("_", " ")) < 19.5
    assert log.worst("altitude", 40) < 2
    assert log.worst("heading", 40) < 6


def test_a_frozen_link_is_found_when_one_field_is_a_fresh_nan():
    held = []

    def sensors(step, state):
        held[:] = held if step >= 400 else [state]
        return replace(held[0], altitude=float("nan"))

    log = fly(aircraft("c172p"), 24, change(19.5, heading_deg=60), sensors=sensors)
    assert log.first("failsafe") < 20.6
    assert set(log.phases[-1].values()) == {"failed"}
