"""Landings from a cold start: the pattern, the flare, go-arounds and a dead engine."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.navigating import assert_good_landing, navigate
from support.piloting import DT, NOISY, aircraft

from pcac_autopilot import Autopilot, Controls, InputError
from pcac_autopilot.autopilot.navigation.final import Profile


def approaching(name, altitude=40, crosswind=2.0, barometer=3.0, **keys):
    air = {**NOISY, "wind": {"speed": crosswind, "from_deg": 90}}
    sensors = {"bias": {"altitude": barometer}}
    return aircraft(
        name, air, runway=True, altitude=altitude, sensors=sensors, real_sensing=True, **keys
    )


def runway(north, east=0, heading_deg=0, **more):
    return {"landing": {"north": north, "east": east, "heading_deg": heading_deg, **more}}


def test_it_builds_a_pattern_from_behind_the_runway_and_lands_after_a_reversal():
    faults = [{"type": "reversed", "surface": "elevator", "time": 15}]
    log = navigate(approaching("uav_large", 60, faults=faults), 150, route=runway(-100, 50, 180))
    assert_good_landing(log, -100 + 50j, 180)
    assert log.story_of_modes == ["approach", "flare", "landed"]
    relearned = log.first("recovered")
    assert not np.any(
        np.array(log.probes)[round(relearned / DT) + 20 :][log.signal("height", relearned + 1) < 20]
    )
    crab = math.remainder(log.touchdown.heading - math.pi, math.tau)
    assert crab == pytest.approx(-math.asin(2 / log.touchdown.airspeed), abs=0.07)


@pytest.mark.parametrize(("name", "altitude", "north"), [("c172p", 90, 3200), ("737", 160, 8500)])
def test_the_cessna_and_the_737_land_well(name, altitude, north):
    log = navigate(approaching(name, altitude, 6.0, -4.0), 160, route=runway(north))
    assert_good_landing(log, north)


def test_it_lands_on_the_barometer_alone():
    plant = approaching("uav_large", barometer=-0.8, rangefinder=False)
    assert_good_landing(navigate(plant, 100, route=runway(1000)), 1000)


def test_a_go_around_from_the_flare_applies_the_rangefinders_correction_once():
    ordered = []

    def go_around_once(pilot, truth):
        if pilot.mode == "flare" and truth.height < 1.5 and not ordered:
            ordered.append(pilot.order("go_around"))

    plant = approaching("uav_small", barometer=-15.0, crosswind=1.0)
    log = navigate(plant, 220, during=go_around_once, route=runway(850), min_altitude=5)
    assert log.story_of_modes[-5:] == ["flare", "go_around", "approach", "flare", "landed"]
    assert_good_landing(log, 850)


def test_it_goes_around_when_it_is_pushed_off_the_centre_line():
    def shifted(time, state):
        return replace(state, east=state.east + 9) if state.height < 4 else state

    def went_around(pilot, log):
        return log.modes.count("go_around") > 100

    log = navigate(approaching("uav_large"), 90, shifted, until=went_around, route=runway(1000))
    assert "off the centre line" in log.texts("mode")[-1]
    assert log.signal("height").min() > 0.3
    assert log.signal("climb_rate")[-1] > 0.5


def test_with_a_dead_engine_it_glides_towards_the_runway_and_flares_short_of_it():
    plant = approaching("uav_large", 70, faults=[{"type": "engine_failure", "time": 25}])
    route = runway(1500, 1500) | {"waypoints": [{"north": 5000, "east": 0}]}
    log = navigate(plant, 120, route=route)
    assert log.story_of_modes == ["route", "approach", "flare", "landed"]
    state = log.touchdown
    assert state.east > 200
    assert -state.climb_rate < 1.5
    assert abs(math.degrees(state.bank)) < 10


def test_an_order_that_cannot_be_flown_is_refused_with_its_reason():
    plant = aircraft("uav_small")
    pilot = Autopilot(plant.handover)
    with pytest.raises(InputError, match="it is not flying"):
        pilot.order("return")
    pilot.step(plant.measured)
    with pytest.raises(InputError, match="land is refused: the route has no `landing`"):
        pilot.order("land")
    with pytest.raises(InputError, match="did you mean 'go_around'"):
        pilot.order("goaround")
    with pytest.raises(InputError, match=r"route\.landing\.heading_deg"):
        Autopilot(Controls(), route={"landing": {"north": 0, "east": 0}})


@pytest.mark.parametrize("sink", [0.3, 1.0, 4.5])
def test_the_profiles_time_and_sink_are_those_of_its_height(sink):
    profile = Profile.of(sink, 30.0)
    for time in (0.5, 3.0, 9.0, 40.0):
        height = profile.height(time)
        assert profile.time_from(height) == pytest.approx(time)
        assert profile.sink_at(height) == pytest.approx(
            (profile.height(time + 1e-6) - height) / 1e-6
        )
