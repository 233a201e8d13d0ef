"""Heights at waypoints, jumps, a return, the fence, and a position that fails."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.navigating import JSBSIM, navigate
from support.piloting import DT, NOISY, aircraft

from pcac_autopilot import AircraftState, Autopilot, Command, Controls
from pcac_autopilot.autopilot.navigation.airspace import Airspace
from pcac_autopilot.autopilot.navigation.modes import TRANSITIONS, Trigger
from pcac_autopilot.autopilot.navigation.places import FenceConfig
from pcac_autopilot.autopilot.navigation.position import Position

NOWHERE = dict.fromkeys(("north", "east", "north_speed", "east_speed"), math.nan)


def points(*places, **first):
    return [
        {"north": p.real, "east": p.imag} | (first if not k else {}) for k, p in enumerate(places)
    ]


def test_a_waypoint_that_is_reached_low_is_circled_up_to():
    route = {"waypoints": points(200, 900, altitude=160)}
    plant = aircraft("uav_large", altitude=100)
    log = navigate(plant, 60, until=lambda _, log: log.first("waypoint", "leaving"), route=route)
    assert log.texts("waypoint")[0] == "circling waypoint 1 of 2 until it is at its altitude"
    assert log.signal("altitude")[-1] == pytest.approx(160, abs=6)


def test_a_height_that_cannot_be_reached_is_said_to_be_missed():
    plant = aircraft("uav_large", faults=[{"type": "engine_failure", "time": 0}])
    log = navigate(plant, 45, route={"waypoints": points(150, 900, altitude=1600)})
    assert log.texts("waypoint_missed")[0].startswith("missed waypoint 1 of 2 by")


def test_a_jump_is_taken_as_often_as_it_says_and_a_return_ends_circling_home():
    first, second = points(250, 100 + 200j)
    route = {"waypoints": [first, second | {"jumps": [{"to": 1, "times": 1}]}], "finish": "return"}
    log = navigate(aircraft("uav_small"), 130, route=route | {"radius": 50})
    assert [text.split()[2] for text in log.texts("waypoint")] == ["1", "2", "1", "2"]
    assert log.story_of_modes == ["route", "return", "hold"]
    assert np.abs(log.track[-200:]) == pytest.approx(50, abs=8)


def test_a_command_suspends_the_route_and_an_order_stands_over_it():
    plant = aircraft("uav_small")
    held = Command(plant.truth.altitude, 0.0, plant.truth.airspeed)

    def call_home(pilot, truth):
        if 20 <= truth.time < 20 + DT:
            pilot.order("return")

    log = navigate(plant, 50, command=held, during=call_home, route={"waypoints": points(500j)})
    assert log.story_of_modes == ["command", "return", "hold"]
    assert abs(log.signal("east", 0, 20)).max() < 15


L_SHAPE = [[-300, -300], [500, -300], [500, 100], [100, 100], [100, 500], [-300, 500]]


@pytest.mark.parametrize(
    "fence",
    [
        {"radius": 400},
        {"polygon": L_SHAPE},
        {"radius": 150, "centre": [400, 300], "keep_out": True},
    ],
)
def test_commanded_at_the_fence_with_the_wind_behind_it_stays_inside(fence):
    plant = aircraft("uav_large", {**NOISY, "wind": {"speed": 7, "from_deg": 210}}, altitude=100)
    command = Command(200, math.radians(40), plant.truth.airspeed)
    log = navigate(plant, 60, command=command, fence=fence | {"ceiling": 120})
    clearance = Airspace(FenceConfig(**fence), None).clearance(log.track)
    assert 0 < clearance.min() < 100
    assert 110 < log.signal("altitude").max() < 120
    assert set(log.modes) == {"command"}
    assert any("away from the fence" in text for text in log.texts("fence"))


def test_clearance_is_the_signed_distance_to_a_polygon_however_it_is_listed():
    places = [0, 300 + 300j, 490, -310 - 310j]
    for corners in (L_SHAPE, L_SHAPE[::-1], [*L_SHAPE, L_SHAPE[0]]):
        clearance = Airspace(FenceConfig(polygon=corners), None).clearance(places)
        assert clearance == pytest.approx([math.hypot(100, 100), -200, 10, -math.hypot(10, 10)])


def test_with_its_position_lost_it_says_so_circles_and_goes_on_when_that_is_back():
    def blind(time, state):
        return replace(state, **NOWHERE) if 10 <= time < 50 else state

    log = navigate(aircraft("uav_small"), 90, blind, route={"waypoints": points(650, 650 + 900j)})
    assert 10 < log.first("sensor", "the position is lost") < 13
    assert log.story_of_modes == ["route", "hold", "route"]
    assert np.ptp(log.signal("north", 22, 50)) < 200
    assert log.first("waypoint", "reached waypoint 1") > 55


def _fixes(fault, speed):
    """A circle in wind, with noisy fixes at 5 Hz. Returns when the position was first doubted."""
    position, noise, place, doubted = Position(), np.random.default_rng(1), 0j, []
    for step in range(600):
        time, heading = step * DT, 0.1 * step * DT
        velocity = speed * (np.exp(1j * heading) + 0.2)
        place += DT * velocity
        onset = place if time <= 10 else onset  # noqa: F821
        if not step % 4:
            wobble = complex(*noise.normal(size=2))
            faulty = {"frozen": onset, "noisy": onset + wobble, "jump": place + wobble + 200}
            fix = faulty.get(fault, place + wobble) if time > 10 else place + wobble
            fix += 500 * (fault == "spike" and step == 300)
        speeds = (
            {}
            if fault == "no velocity"
            else {"north_speed": velocity.real, "east_speed": velocity.imag}
        )
        position.step(AircraftState(time, north=fix.real, east=fix.imag, **speeds), speed, heading)
        doubted += [time] * bool(position.fault)
    return doubted, abs(position.place - place)


@pytest.mark.parametrize("speed", [12, 80])
@pytest.mark.parametrize("fault", ["frozen", "noisy", "jump"])
def test_a_frozen_or_jumping_position_is_doubted_within_three_seconds(fault, speed):
    doubted, _ = _fixes(fault, speed)
    assert 10 < doubted[0] < 13
    assert (doubted[-1] > 29) == (fault != "jump")


@pytest.mark.parametrize("speed", [12, 80])
@pytest.mark.parametrize("fault", ["none", "spike", "no velocity"])
def test_slow_noisy_fixes_and_a_single_wild_one_are_no_fault(fault, speed):
    doubted, error = _fixes(fault, speed)
    assert doubted == []
    assert error < 2 + 0.1 * speed


def test_nothing_leads_out_of_landed_and_only_a_go_around_or_the_ground_out_of_the_flare():
    assert TRANSITIONS.keys() == set(Trigger)
    assert not [one for one, (_, sources) in TRANSITIONS.items() if "landed" in sources]
    leaving = {mode for mode, sources in TRANSITIONS.values() if "flare" in sources}
    assert leaving == {"go_around", "landed"}


ANY = st.sampled_from([0.0, 0.3, -2.0, 20.0, 90.0, 1e4, -1e300, math.inf, math.nan])


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.booleans(), st.booleans(), st.lists(st.tuples(*[ANY] * 17), min_size=1, max_size=6))
def test_no_sample_in_any_mode_gives_a_control_that_is_out_of_range(at_rest, lands, samples):
    route = {
        "waypoints": [] if lands else points(300),
        "landing": {"north": 500, "east": 0, "heading_deg": 0},
    }
    pilot = Autopilot(Controls(), route=route, fence={"polygon": L_SHAPE}, signs=JSBSIM)
    speed = 0.0 if at_rest else 20.0
    good = (30, 0, speed, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, speed, 0, math.nan)
    for step, values in enumerate(one for sample in (good, *samples) for one in [sample] * 12):
        controls = pilot.step(AircraftState(step * DT, *values))
        assert np.abs(astuple(controls)).max() <= 1
