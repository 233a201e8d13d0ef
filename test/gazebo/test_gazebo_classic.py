"""The product's nodes fly the trainer in Gazebo Classic, from the runway and a cold start."""

import os
from contextlib import closing

import pytest

pytestmark = pytest.mark.gazebo
if "PCAC_GAZEBO_CLASSIC" not in os.environ:
    pytest.skip("needs Gazebo Classic, which scripts/test-gazebo sets up", allow_module_level=True)

from support.classic import ClassicAircraft  # noqa: E402
from support.paced_world import STEP, World, assert_controls_are_sound, rms  # noqa: E402
from support.standard_aircraft import gazebo_scenario  # noqa: E402

MARKS = {"altitude": 1.0, "heading": 2.0, "airspeed": 1.0}  # m, deg, m/s


@pytest.fixture
def world(tmp_path):
    with closing(World(tmp_path)) as world:
        yield world


def errors(samples, start):
    """Of Gazebo's own state, and not the adapter's, from `start` seconds into the flight."""
    settled = [sample for sample in samples if sample.step >= start / STEP]
    found = {signal: rms(settled, signal) for signal in MARKS}
    peak = max(abs(sample.error("altitude")) for sample in settled)
    print("\nRMS errors: {altitude:.2f} m, {heading:.2f} deg, {airspeed:.2f} m/s".format(**found))
    print(f"Largest altitude error: {peak:.2f} m")
    return found


def assert_meets_the_marks(samples, start):
    found = errors(samples, start)
    assert all(found[signal] < mark for signal, mark in MARKS.items()), found


def fly_to_the_end(world, flight):
    world.run_until(lambda: flight.over)
    assert flight.finish()["outcome"] == "completed", flight.log
    assert flight.process.returncode == 0
    assert flight.samples[-1].step == 2400
    assert_controls_are_sound(flight.samples)


def test_it_climbs_20_m_and_turns_90_degrees(world):
    flight = world.add(ClassicAircraft(), gazebo_scenario())
    fly_to_the_end(world, flight)
    first, last = flight.samples[0].truth, flight.samples[-1].truth
    assert last.altitude - first.altitude == pytest.approx(20, abs=1)
    assert_meets_the_marks(flight.samples, start=30)


def test_it_recovers_when_the_elevator_is_reversed_in_mid_flight(world):
    flight = world.add(ClassicAircraft(), gazebo_scenario(), options=["--compose"])
    world.run_until(lambda: flight.state and flight.state.time >= 60)
    flight.reversed_elevator = True
    fly_to_the_end(world, flight)
    assert errors(flight.samples, start=30)["altitude"] < 10
    assert_meets_the_marks(flight.samples, start=90)


def test_odometry_alone_flies_it_again_after_a_world_reset(world):
    scenario = gazebo_scenario(duration=None, commands={"altitude": 50, "airspeed": 15})
    del scenario["plant"]["imu"]
    flight = world.add(ClassicAircraft(), scenario, options=["--compose"])
    world.run_until(lambda: flight.state and flight.state.time >= 15)
    flight.aircraft.reset()
    world.run_until(lambda: "clock_reset" in flight.kinds())
    assert flight.truth.altitude < 1
    world.run_until(lambda: flight.truth.altitude > 40)
    airborne = flight.state.time
    world.run(45)
    assert_controls_are_sound(flight.samples)
    assert_meets_the_marks(flight.samples, start=airborne + 30)


def test_it_takes_off_again_after_a_world_reset_and_lands(world):
    scenario = gazebo_scenario(
        {"start": {}},
        duration=None,
        commands={"airspeed": 15},
        autopilot={"signs": {"elevator": -1, "aileron": 1, "rudder": -1}},
        route={"landing": {"north": 0, "east": 750, "altitude": 0.15, "heading_deg": 90}},
    )
    flight = world.add(ClassicAircraft(), scenario, options=["--compose"])
    world.run_until(lambda: flight.truth and flight.truth.altitude > 5)
    flight.aircraft.reset()
    world.run_until(lambda: flight.over)
    summary = flight.finish()
    print(flight.log, summary["touchdown"])
    assert summary["cause"].startswith("landed, and stopped"), flight.log
    modes = [event.text.partition(":")[0] for event in flight.events if event.kind == "mode"]
    assert modes == ["takeoff", "takeoff", "approach", "flare", "landed"]
    assert 0 < summary["touchdown"]["sink_rate"] < 1.5
    assert abs(summary["touchdown"]["across"]) < 5
    assert flight.samples[-1].sticks.throttle == 0
