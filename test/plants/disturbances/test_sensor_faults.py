"""Sensors that are biased, late or broken."""

import numpy as np
import pytest
from support.plants import SCHEMAS, STEP, fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import load_text


def true_and_measured(steps=100, kind="linear", **keys):
    """Of an aircraft that is slowing down and pitching."""
    return [
        fly(plant(kind, **keys), steps, which, elevator=-0.05) for which in ("truth", "measured")
    ]


def pitot(kind, **keys):
    return [{"type": kind, "signals": "airspeed", "time": 1, **keys}]


@pytest.mark.parametrize("kind", SCHEMAS)
def test_a_bias_is_added_in_the_unit_of_its_key(kind):
    true, read = true_and_measured(5, kind, sensors={"bias": {"airspeed": -2, "pitch_deg": 3}})
    assert read.airspeed - true.airspeed == pytest.approx(-2)
    assert np.degrees(read.pitch - true.pitch) == pytest.approx(3)
    assert np.array_equal(read.altitude, true.altitude)


def test_a_lagged_signal_obeys_its_differential_equation():
    true, read = true_and_measured(sensors={"lag": {"airspeed": 0.5}})
    behind = true.airspeed - read.airspeed
    assert np.abs(behind).max() > 0.1 and behind[0] == 0
    assert 0.5 * np.gradient(read.airspeed, STEP)[1:-1] == pytest.approx(behind[1:-1], abs=0.003)


def test_a_held_signal_is_sampled_with_its_noise_once_a_period():
    noise = {"altitude": 0.3}
    _, every_step = true_and_measured(39, noise=noise)
    _, held = true_and_measured(39, noise=noise, sensors={"hold": {"altitude": 0.2}})
    assert np.array_equal(held.altitude, np.repeat(every_step.altitude[::4], 4))


def test_a_frozen_signal_keeps_its_reading_exactly_or_with_its_noise():
    noise = {"airspeed": 0.3}
    _, healthy = true_and_measured(400, noise=noise)
    true, exact = true_and_measured(400, noise=noise, faults=pitot("frozen"))
    _, noisy = true_and_measured(400, noise=noise, faults=pitot("frozen", noisy=True))
    assert np.array_equal(exact.airspeed[:21], healthy.airspeed[:21])
    assert set(exact.airspeed[20:]) == {healthy.airspeed[20]}
    about_frozen = noisy.airspeed[20:] - true.airspeed[20]
    assert about_frozen == pytest.approx((healthy.airspeed - true.airspeed)[20:])


def test_a_signal_fades_or_is_scaled_and_recovers_at_the_end():
    true, faded = true_and_measured(faults=pitot("fading", scale=0.3, time_constant=2))
    expected = 0.3 + 0.7 * np.exp(-np.maximum(true.time - 1, 0) / 2)
    assert faded.airspeed / true.airspeed == pytest.approx(expected)
    _, scaled = true_and_measured(faults=pitot("scaled", scale=1.5, duration=2))
    assert scaled.airspeed / true.airspeed == pytest.approx([1] * 20 + [1.5] * 40 + [1] * 41)


def test_a_dropout_of_all_signals_repeats_and_is_told_once():
    faults = [{"type": "dropout", "time": 1, "duration": 0.15, "period": 2}]
    true, read = true_and_measured(90, faults=faults)
    missing = np.isnan(table(read)[1:])
    assert np.flatnonzero(missing.all(axis=0)).tolist() == [20, 21, 22, 60, 61, 62]
    assert missing.sum() == 6 * 16 and np.isfinite(table(true)).all()
    aircraft = plant("linear", faults=faults)
    told = [event.text for _ in range(90) for event in aircraft.advance(aircraft.handover)]
    assert told == ["all signals: dropout for 0.15 s every 2 s"]


def test_each_spell_freezes_a_new_reading():
    true, read = true_and_measured(faults=pitot("frozen", duration=1, period=2))
    assert read.airspeed[[39, 40, 79, 80]].tolist() == true.airspeed[[20, 40, 60, 80]].tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sensors: {bias: {pitch: 3}}", "did you mean 'pitch_deg'"),
        ("sensors: {bias: {bank_deg: 3}}", "does not measure bank"),
        ("sensors: {lag: {air_speed: 1}}", "did you mean 'airspeed'"),
        ("sensors: {hold: {airspeed: -1}}", "at least 0"),
        ("sensors: {lag: {airspeed: true}}", "a number, not true"),
        ("faults: [{type: dropout, time: 1, signals: [heading]}]", "does not measure heading"),
        ("faults: [{type: dropout, time: 1, signals: []}]", "at least 1"),
        ("faults: [{type: scaled, time: 1, scale: 2, signals: [pitch, pitch]}]", "twice"),
        ("faults: [{type: dropout, time: 1, period: 2}]", "needs a `duration` that is shorter"),
        ("faults: [{type: frozen, time: 1, noisy: true}]", "have no noise"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        load_text(f"type: nonlinear_3dof\n{text}", SCHEMAS["nonlinear_3dof"])
