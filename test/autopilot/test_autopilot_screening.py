"""Bad, missing, repeated and late data."""

import math
from dataclasses import astuple, fields, replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import dstep
from support.piloting import aircraft, change, fault, fly, without

from pcac_autopilot import AircraftState, Autopilot, Command, Controls, learned_system
from pcac_autopilot.signals import SIGNALS

USED = [name for name in SIGNALS if name != "alpha"]
COMMANDS = [field.name for field in fields(Command)]
SPIKES = {
    "altitude": 4000.0,
    "climb_rate": 60.0,
    "airspeed": 200.0,
    "pitch": 1.2,
    "bank": -2.0,
    "heading": 3.0,
    "roll_rate": 627.0,
    "pitch_rate": 6.0,
    "yaw_rate": -4.0,
    "forward_accel": 40.0,
    "lateral_accel": -40.0,
    "turn_rate": 1.5,
}
MANOEUVRE = change(20, altitude=10, heading_deg=30)


def spoil(names, value, first, every=40):
    """Spoils each signal in turn, for two samples."""

    def spoiled(step, record):
        turn, phase = divmod(step - first, every)
        if not (0 <= turn < len(names) and phase < 2):
            return record
        return replace(record, **{names[turn]: SPIKES[names[turn]] if value is None else value})

    return spoiled


@cache
def undisturbed():
    return fly(aircraft("uav_large", {}), 45, MANOEUVRE)


def farthest_from_undisturbed(log, name):
    return np.abs(log.signal(name) - undisturbed().signal(name)).max()


@pytest.mark.parametrize("value", [math.nan, math.inf, -1e300, None], ids=str)
def test_bad_measurements_and_commands_do_not_move_the_aircraft(value):
    sensors, link = spoil(USED, value, first=450), spoil(COMMANDS, value, first=470)
    log = fly(aircraft("uav_large", {}), 45, MANOEUVRE, sensors=sensors, link=link)
    assert farthest_from_undisturbed(log, "altitude") < 0.1
    assert farthest_from_undisturbed(log, "pitch") < 0.3
    assert farthest_from_undisturbed(log, "bank") < 0.5
    assert not log.alarms()


def test_spikes_while_learning_do_not_reach_the_models():
    def model(sensors):
        plant = aircraft("uav_large", {})
        pilot = Autopilot(initial=plant.handover)
        fly(plant, 8, pilot=pilot, sensors=sensors)
        _, (rates,) = dstep(learned_system(pilot.status()["roll"]), n=8)
        return rates[-1, 0]

    assert model(spoil(["roll_rate"] * 5, None, 30, 20)) == pytest.approx(model(None), rel=0.2)


@pytest.mark.parametrize("bad", [SPIKES, dict.fromkeys(SPIKES, math.nan)], ids=["wild", "NaN"])
def test_a_bad_first_sample_is_forgotten(bad):
    def first_spoiled(names):
        values = {name: bad[name] for name in names}
        return lambda step, record: record if step else replace(record, **values)

    sensors, link = first_spoiled(USED), first_spoiled(COMMANDS)
    log = fly(aircraft("uav_large", {}), 15, sensors=sensors, link=link)
    assert log.worst("altitude") < 0.5
    assert log.worst("heading") < 3
    assert log.worst("airspeed") < 0.7


def test_a_real_step_gets_through_within_half_a_second():
    log = fly(aircraft("uav_large", {}), 17, change(15, altitude=3000, heading_deg=170))
    assert log.signal("pitch_rate", 15, 15.6).max() > 2
    assert log.signal("roll_rate", 15, 15.6).max() > 2


@pytest.mark.parametrize(
    "missing",
    [
        ["forward_accel", "lateral_accel"],
        ["climb_rate"],
        ["roll_rate", "pitch_rate", "yaw_rate"],
        ["pitch"],
        ["bank"],
    ],
    ids="+".join,
)
def test_a_signal_that_is_never_measured_is_derived(missing):
    log = fly(aircraft("c172p"), 60, MANOEUVRE, sensors=without(*missing))
    assert log.worst("altitude", 50) < 1.5
    assert log.worst("heading", 50) < 2
    assert log.worst("airspeed", 50) < 1


@pytest.mark.parametrize("name", ["altitude", "heading", "airspeed"])
def test_a_tracked_signal_that_is_lost_is_dead_reckoned(name):
    def sensors(step, state):
        return replace(state, **{name: math.nan}) if step > 380 else state

    log = fly(aircraft("c172p"), 60, MANOEUVRE, sensors=sensors)
    assert log.worst("altitude", 50) < 2
    assert log.worst("heading", 50) < 6
    assert log.worst("airspeed") < 4
    assert (log.phases[-1]["speed"] == "failed") == (name == "airspeed")


@pytest.mark.parametrize("restamped", [False, True])
def test_odometry_with_a_tenth_repeated_still_survives_a_reversal(restamped):
    rng, last = np.random.default_rng(1), []

    def sensors(step, state):
        if not last or rng.random() > 0.1:
            last[:] = [without("forward_accel", "lateral_accel")(step, state)]
        return replace(last[0], time=state.time) if restamped else last[0]

    plant = aircraft("uav_small", {}, faults=fault("reversed", "elevator", 22))
    log = fly(plant, 45, MANOEUVRE, sensors=sensors)
    assert np.abs(log.signal("pitch")).max() < 20
    assert log.worst("altitude", 38) < 0.3
    assert log.alarms() == {("pitch", "relearning")}


@pytest.mark.parametrize(
    "sensors",
    [
        lambda step, state: AircraftState(state.time) if 440 <= step < 460 else state,
        lambda step, state: AircraftState(math.nan) if step % 10 == 9 else state,
        lambda step, state: replace(state, time=state.time - 22 * (step >= 440)),
    ],
    ids=["a second's gap", "every tenth blank", "clock set back"],
)
def test_a_break_in_mid_turn_keeps_the_models(sensors):
    log = fly(aircraft("uav_large", {}), 45, MANOEUVRE, sensors=sensors)
    assert farthest_from_undisturbed(log, "altitude") < 2.5
    assert np.abs(log.signal("bank")).max() < 30
    assert log.worst("heading", 40) < 1.5
    assert [phase for phase, _ in log.story("pitch")] == ["learning", "tracking"]


ANY = st.floats() | st.floats(-2, 2) | st.floats(1, 100)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[ANY] * 17, st.integers(1, 30)), min_size=1, max_size=8))
def test_no_input_gives_a_control_that_is_out_of_range_or_jumps(samples):
    last = Controls(throttle=0.5)
    pilot, time = Autopilot(initial=last), 0.0
    for *values, steps in samples:
        for step in range(steps):
            time += 0.05
            state = AircraftState(time, *(value * (1 + 1e-3 * step) for value in values[:12]))
            controls = pilot.step(state, Command(*values[12:]))
            assert np.abs(np.subtract(astuple(controls), astuple(last))).max() < 0.1 + 1e-12
            assert np.abs(astuple(controls)).max() <= 1
            assert controls.throttle >= 0
            last = controls


@pytest.mark.parametrize(("drift", "stuck"), [(2e-5, False), (5e-3, True)])
def test_a_rate_that_reads_zero_is_stuck_only_if_its_angle_moves(drift, stuck):
    pilot = Autopilot(Controls())
    for step in range(200):
        rate = 1e-3 * math.sin(step) * max(1 - step / 100, 0.0)
        state = AircraftState(0.05 * step, pitch=drift * step, pitch_rate=rate)
        pilot.step(state, Command(100, 0, 20), Controls())
    texts = [event.text for event in pilot.take_events()]
    assert texts == ["the pitch rate sensor is stuck"] * stuck
