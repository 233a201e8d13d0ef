import math

import numpy as np
import pytest
from support.scenarios import autopilot, two_loops

from pcac_autopilot import AircraftState
from pcac_autopilot.events import Event
from pcac_autopilot.scenario.commands import CommandGenerator

FIRST = AircraftState(0.0, altitude=100.0, heading=1.0, airspeed=40.0, bank=0.0)


def played(scenario, seconds):
    commands = CommandGenerator(scenario)
    rows = [commands.step(step, FIRST) for step in range(round(seconds / 0.05) + 1)]
    return lambda name, time: rows[round(time / 0.05)].now(name)


def test_segments_add_up_from_the_first_sample():
    at = played(
        autopilot(
            """commands:
              altitude:
                - {step: 5, start: 30.15}
                - {ramp: 10, start: 10, end: 30}
                - {sine: 2, period: 8, start: 40, end: 48}
                - {hold: 70, start: 50}
                - {ramp: -10, start: 50, end: 52}
            """
        ),
        60,
    )
    expected = {0: 100, 10: 100, 20: 105, 30.1: 110, 30.15: 115, 42: 117, 46: 113, 49: 115}
    for time, altitude in (expected | {50: 70, 51: 65, 60: 60}).items():
        assert at("altitude", time) == pytest.approx(altitude), time
    for time, rate in {5: 0, 20: 0.5, 30.15: 0, 40: math.pi / 2, 51: -5}.items():
        assert at("climb_rate", time) == pytest.approx(rate), time
    assert (at("heading", 60), at("airspeed", 60)) == (1.0, 40.0)


def test_keys_carry_their_units():
    ramp = "[{ramp: 10, start: 0, end: 5}]"
    at = played(autopilot(f"commands: {{heading_deg: {ramp}, airspeed_percent: {ramp}}}"), 5)
    assert at("heading", 5) == pytest.approx(1 + math.radians(10))
    assert at("turn_rate", 1) == pytest.approx(math.radians(2))
    assert at("airspeed", 5) == pytest.approx(44)


def test_one_number_is_held():
    assert played(autopilot("commands: {altitude: 250}"), 1)("altitude", 0) == 250


def test_the_preview_is_what_later_steps_command():
    commands = CommandGenerator(two_loops("start: 1, end: 3", "start: 1, end: 50"))
    rows = np.array([commands.step(step, FIRST).values.reshape(-1, 2) for step in range(1100)])
    assert rows.shape[1] == 41
    for ahead in (1, 40):
        np.testing.assert_array_equal(rows[:-ahead, ahead], rows[ahead:, 0])


def test_a_stale_first_sample_is_not_commanded():
    commands = CommandGenerator(autopilot())
    commands.step(0, AircraftState(0.0))
    assert commands.step(1, FIRST).now("altitude") == 100


def test_an_operator_replaces_only_what_they_give():
    commands = CommandGenerator(autopilot("commands: {altitude: {ramp: 10, end: 10}}"))
    commands.step(0, FIRST)
    commands.override(300.0, math.nan, math.inf)
    targets = commands.step(1, FIRST)
    assert targets.values.tolist() == [300.0, 1.0, 40.0, 0.0, 0.0]


def test_engaging_holds_what_the_pilot_was_flying_unless_told_otherwise():
    commands = CommandGenerator(autopilot("commands: {altitude: {ramp: 10, start: 1, end: 11}}"))
    commands.step(0, FIRST)
    commands.override(math.nan, math.nan, 55.0)
    commands.engage()
    aloft = AircraftState(6.0, altitude=400.0, heading=2.0, airspeed=50.0)
    assert commands.step(120, aloft).values[:3] == pytest.approx([400, 2, 55], abs=0.06)
    assert commands.step(300, aloft).now("altitude") == pytest.approx(405, abs=0.06)


def test_a_hand_back_drops_the_setpoints_and_an_engagement_names_what_stands():
    commands = CommandGenerator(autopilot("commands: {airspeed: 35}"))
    commands.step(0, FIRST)
    commands.override(150.0, math.nan, math.nan)
    commands.follow(Event("handing_back", "adapter", ""))
    commands.override(math.nan, math.radians(90), math.nan)
    commands.follow(Event("engaged", "adapter", ""))
    targets = commands.step(1, FIRST)
    assert [targets.now(name) for name in ("altitude", "airspeed")] == [100.0, 35.0]
    assert [event.text for event in commands.take_events()] == [
        "the setpoints of altitude are dropped",
        "these commands stand, and are flown now: heading_deg 90, the scenario's airspeed",
    ]
