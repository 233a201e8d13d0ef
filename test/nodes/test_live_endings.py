"""How a live flight begins and ends, and what its bag holds. The nodes are composed."""

import math
import resource
from contextlib import closing
from dataclasses import replace

import psutil
import pytest
from support.ros import messages, require_ros, steps_so_far

pytestmark = pytest.mark.ros
require_ros()

from support.paced_world import LIMIT, World  # noqa: E402
from support.standard_aircraft import BuiltInAircraft, built_in_scenario  # noqa: E402

from pcac_autopilot import read_flight  # noqa: E402
from pcac_autopilot.analysis.replay import replay  # noqa: E402

OK, WARN, ERROR = range(3)


@pytest.fixture
def world(tmp_path):
    with closing(World(tmp_path)) as world:
        yield world


def launch(world, plant=None, **changes):
    aircraft = BuiltInAircraft()
    return world.add(aircraft, built_in_scenario(aircraft, plant, **changes), options=["--compose"])


def thrust(flight):
    return flight.node.actuators.get("thrust")


def test_before_the_start_everything_stops_the_motor_and_ctrl_c_is_no_failure(world):
    flight = launch(world, {"start": {"altitude": 9000}}, failsafe={"throttle": 0.4})

    def stops_and_starts(stop, start):
        world.run_until(lambda: thrust(flight) == pytest.approx(8 * flight.aircraft.trim.throttle))
        stop()
        world.run(2)
        assert thrust(flight) == 0
        start()

    def set_to(name, value):
        return lambda: setattr(flight, name, value)

    def let_go():
        flight.sticks = None
        world.run(0.5)
        flight.call("engage")

    stops_and_starts(lambda: flight.call("disengage"), lambda: flight.call("engage"))
    stops_and_starts(set_to("sticks", (0.0, 0.0, 0.0, 0.0)), let_go)
    stops_and_starts(set_to("tamper", lambda _: None), set_to("tamper", lambda odometry: odometry))
    world.run_until(lambda: thrust(flight) > 1)
    assert flight.stop() == 0
    assert world.wait(lambda: thrust(flight) == 0, LIMIT)
    assert "waiting for an altitude of 9000 m to start; now at 152" in flight.log
    assert "before the start" in flight.log
    assert flight.state is None


def test_every_step_is_flown_from_the_first_and_the_bag_holds_all_that_was_said(world):
    flight = launch(world)
    world.run_until(lambda: flight.samples)
    flight.ask_for(altitude=1530.0)
    flight.sticks = (math.nan, math.nan, math.nan, math.nan)
    assert not flight.set_parameter("guidance", "autopilot.max_pitch_deg", 5)
    world.run(3)
    flight.health.clear()
    assert world.wait(lambda: flight.said("loop_roll", OK, "ing"), LIMIT)
    assert flight.finish()["failsafe_time"] == 0
    assert flight.process.returncode == 0
    recorded = messages(flight.out / "bag")
    raw = ("trainer/odometry", "trainer/imu", "trainer/elevator", "trainer/thrust", "pilot")
    assert all(len(recorded[f"/uav/{topic}"]) > 30 for topic in raw)
    assert len(recorded["/uav/setpoint"]) == 1
    assert b"uav/pcac/base_link" in recorded["/tf"][-1][1]
    assert any(b"/uav/adapter" in data for _, data in recorded["/diagnostics"])
    assert replay(flight.out).matches


def test_a_dead_recorder_and_a_full_disk_do_not_end_the_flight(world):
    flight = launch(world, duration=12)
    world.run_until(lambda: flight.samples and flight.state.time > 2)
    assert world.wait(lambda: steps_so_far(flight.out) > 20, LIMIT)
    flight.kill("recorder")
    world.run(1)
    recorder, unlimited = psutil.Process(flight.pid("recorder")), resource.RLIM_INFINITY
    assert world.wait(lambda: len(list((flight.out / "bag").glob("*.mcap"))) == 2, LIMIT)
    recorder.rlimit(resource.RLIMIT_FSIZE, (1000, unlimited))
    world.run(1)
    assert world.wait(lambda: flight.said("recorder", ERROR, "File too large"), LIMIT)
    recorder.rlimit(resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert world.wait(lambda: "recovered" in flight.kinds(), LIMIT)
    world.run_until(lambda: flight.over)
    assert (flight.finish()["outcome"], flight.process.returncode) == ("completed", 0)
    assert "failsafe" not in flight.kinds()
    recorded = read_flight(flight.out)
    assert (recorded.step[0], recorded.step[-1]) == (0, 240)
    kinds = [event.kind for event in recorded.events]
    assert kinds == ["restarted", "not_recording", "recovered", "completed"]


@pytest.mark.parametrize("duration", [7, None])
def test_a_crashed_aircraft_is_lost_however_the_flight_ends(world, duration):
    flight = launch(world, duration=duration)
    world.run_until(lambda: flight.samples and flight.state.time > 1)
    flight.tamper = lambda odometry: replace(
        odometry, position=(0, 0, 1400), linear=(0, 0, 0), angular=(0, 0, 0)
    )
    world.run(5)
    assert thrust(flight) == 0
    assert world.wait(lambda: flight.said("adapter", ERROR, "on the ground"), LIMIT)
    world.run_until(lambda: flight.over or not duration)
    summary = flight.finish()
    assert (summary["outcome"], flight.process.returncode) == ("lost", 1)
    assert "lay on the ground at 4." in summary["cause"]
