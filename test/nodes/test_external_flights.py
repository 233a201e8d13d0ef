"""Real nodes fly an aircraft that speaks only standard messages, while things go wrong."""

import math
import os
import random
import signal
from contextlib import closing
from dataclasses import replace

import pytest
from support.ros import require_ros

pytestmark = pytest.mark.ros
require_ros()

from support.paced_world import (  # noqa: E402
    LIMIT,
    World,
    assert_controls_are_sound,
    largest_move,
    rms,
)
from support.standard_aircraft import BuiltInAircraft, built_in_scenario  # noqa: E402

OK, WARN, ERROR = range(3)
SAFE_THROTTLE = 0.3


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """One flight for most tests, as starting nine nodes takes longer than any of them."""
    with closing(World(tmp_path_factory.mktemp("external"))) as world:
        aircraft = BuiltInAircraft()
        scenario = built_in_scenario(aircraft, failsafe={"throttle": SAFE_THROTTLE})
        del scenario["plant"]["imu"]
        flight = world.add(aircraft, scenario, reliable=False)
        world.run_until(lambda: flight.state and flight.state.time >= 20)
        yield world


@pytest.fixture
def flight(world):
    """Calm, with records that start with the test, which must leave it flying on its command."""
    (flight,) = world.flights
    deadline = flight.state.time + 60
    while largest_move(flight.samples[-60:]) > 0.005:
        assert flight.state.time < deadline, "the controls never came to rest"
        world.run(1)
    del flight.samples[:-1], flight.events[:], flight.health[:]
    yield flight
    flight.tamper, flight.sticks = lambda odometry: odometry, None
    assert_controls_are_sound(flight.samples)
    assert not flight.over
    assert not flight.applied.failsafe
    assert_on_command(flight.samples[-20:])


def assert_on_command(samples):
    assert rms(samples, "altitude") < 2
    assert rms(samples, "heading") < 2
    assert rms(samples, "airspeed") < 2


def assert_undisturbed(samples):
    assert max(abs(math.degrees(sample.truth.bank)) for sample in samples) < 10
    assert max(abs(sample.error("altitude")) for sample in samples) < 5


def test_it_follows_a_setpoint_with_a_tenth_of_the_odometry_dropped(world, flight):
    luck, start = random.Random(0), flight.samples[0].truth
    flight.tamper = lambda odometry: None if luck.random() < 0.1 else odometry
    flight.ask_for(altitude=start.altitude + 10, heading=start.heading + math.radians(20))
    world.run(30)
    assert flight.truth.altitude - start.altitude == pytest.approx(10, abs=2)
    assert flight.samples[-1].command["heading"] == pytest.approx(start.heading + math.radians(20))
    assert "failsafe" not in flight.kinds()


def test_the_operator_calls_it_home_and_a_heading_takes_it_back(world, flight):
    flight.call("return")
    world.run(0.5)
    assert flight.command.navigation.mode in ("return", "hold")
    flight.ask_for(heading=flight.truth.heading)
    world.run(12)
    assert flight.command.navigation.mode == "command"
    assert flight.kinds().count("mode") >= 2


def test_a_one_second_gap_moves_the_controls_to_safe_values_within_five_steps(world, flight):
    flight.tamper = lambda odometry: None
    world.run(1)
    throttle = [sample.sticks.throttle for sample in flight.samples]
    assert throttle[5] == pytest.approx(throttle[4] - 0.05)
    assert throttle[-1] == pytest.approx(SAFE_THROTTLE)
    assert len(flight.applied.failsafe) == 4
    assert world.wait(lambda: flight.said("adapter", ERROR, "trainer/odometry has gone"), LIMIT)
    assert world.wait(lambda: flight.said("saturation", ERROR, "failsafe"), LIMIT)
    flight.tamper = lambda odometry: odometry
    world.run(10)
    assert {"dropout", "failsafe", "recovered"} <= set(flight.kinds())
    assert_undisturbed(flight.samples)


def test_a_rate_spike_of_627_rad_s_leaves_no_trace(world, flight):
    flight.tamper = lambda odometry: replace(odometry, angular=(627.0, -627.0, 627.0))
    world.step()
    assert abs(flight.state.roll_rate) + abs(flight.state.pitch_rate) < 0.1
    flight.tamper = lambda odometry: odometry
    world.run(3)
    # A spike would show at once. Later moves may be the routine probe, which leaves no angle.
    assert largest_move(flight.samples[:6]) < 0.02
    for angle in ("pitch", "bank"):
        seen = [math.degrees(getattr(sample.truth, angle)) for sample in flight.samples]
        assert max(seen) - min(seen) < 0.5
    assert flight.kinds() == []


def test_a_pause_is_not_a_dropout(world, flight):
    step = flight.state.step
    assert not world.wait(lambda: flight.events or flight.state.step != step, 1.5)
    world.run(1)
    assert flight.state.step == step + 20
    assert flight.kinds() == []


def test_the_flight_goes_on_after_the_clock_jumps_back(world, flight):
    step = flight.state.step
    flight.aircraft.rewind_clock()
    world.run(8)
    assert flight.state.header.stamp.sec == 8
    assert flight.state.step == pytest.approx(step + 160, abs=2)
    assert flight.kinds().count("clock_reset") == 1
    assert_undisturbed(flight.samples)


def test_a_killed_loop_is_restarted_and_rejoins(world, flight):
    victim = flight.pid("loop_pitch")
    with flight.frozen():  # so that nothing restarts the loop yet
        os.kill(victim, signal.SIGKILL)
        world.run(1)
        assert list(flight.applied.failsafe) == ["elevator"]
        failsafe = next(event for event in flight.events if event.kind == "failsafe")
        assert failsafe.step - flight.samples[0].step <= 5
        assert world.wait(lambda: flight.said("saturation", ERROR, "failsafe: elevator"), LIMIT)
    assert world.wait(lambda: flight.said("loop_pitch", OK, "waiting for the first step"), LIMIT)
    world.run(20)
    assert flight.pid("loop_pitch") != victim
    assert "recovered" in flight.kinds()
    assert_undisturbed(flight.samples)


def test_the_adapter_goes_to_safe_values_itself_while_the_saturation_hangs(world, flight):
    with flight.frozen("saturation"):
        world.run(1)
        assert flight.samples[3].sticks.throttle < flight.samples[2].sticks.throttle
        assert flight.samples[-1].sticks.throttle == pytest.approx(SAFE_THROTTLE)
        assert world.wait(lambda: flight.said("adapter", ERROR, "saturation is silent"), LIMIT)
    world.run(10)
    assert_undisturbed(flight.samples)


def test_a_pilot_takes_the_controls_and_gives_them_back_with_no_jump(world, flight):
    held = flight.samples[0].sticks
    flight.call("disengage")
    world.run(0.5)
    assert not flight.applied.engaged
    assert largest_move(flight.samples) < 0.01
    for _ in range(40):
        flight.move_sticks(math.nan, held.aileron + 0.02, math.nan, math.nan)
        world.step()
    assert flight.samples[-1].sticks.aileron == pytest.approx(held.aileron + 0.02)
    flight.call("engage")
    world.run(0.1)
    assert flight.applied.engaged
    assert largest_move(flight.samples[-3:]) < 0.05
    world.run(10)
    assert_undisturbed(flight.samples)


def test_a_pilot_who_falls_silent_puts_the_controls_in_the_failsafe(world, flight):
    flight.call("disengage")
    flight.sticks = (math.nan, math.nan, math.nan, 0.9)
    world.run(0.5)
    assert flight.samples[-1].sticks.throttle == pytest.approx(0.9)
    flight.sticks = None
    world.run(2)
    assert flight.samples[-1].sticks.throttle == pytest.approx(SAFE_THROTTLE)
    assert flight.applied.controls.throttle == pytest.approx(SAFE_THROTTLE)
    assert world.wait(lambda: flight.said("adapter", ERROR, "the pilot is silent"), LIMIT)
    flight.call("engage")
    world.run(15)


def test_a_killed_commands_node_keeps_its_setpoint_and_costs_no_failsafe(world, flight):
    wanted = flight.samples[0].command["altitude"] + 1
    flight.ask_for(altitude=wanted)
    world.run_until(lambda: flight.samples[-1].command["altitude"] == wanted)
    before = flight.samples[-1].command
    flight.kill("commands")
    world.run(3)
    assert flight.samples[-1].command == before
    assert "failsafe" not in flight.kinds()
    assert "node commands was killed by SIGKILL; restarting it" in flight.log


def test_the_pilot_flies_on_through_the_death_of_the_saturation(world, flight):
    flight.call("disengage")
    flight.sticks = (math.nan, math.nan, math.nan, 0.6)
    flight.kill("saturation")
    world.run(0.5)
    assert not flight.applied.engaged
    assert flight.applied.controls.throttle == pytest.approx(0.6)
    assert "failsafe" not in flight.kinds()
    flight.call("engage")
    world.run(10)


def test_a_killed_adapter_goes_on_counting_steps(world, flight):
    step, time = flight.state.step, world.now
    flight.kill("adapter")
    world.run(5)
    assert flight.state.step - step == pytest.approx((world.now - time) / 0.05, abs=1)
    assert_undisturbed(flight.samples)


def test_a_limit_is_set_in_flight_on_guidance_alone(world, flight):
    assert "at most 60" in flight.set_parameter("guidance", "autopilot.max_bank_deg", 80)
    assert "node guidance" in flight.set_parameter("loop_roll", "autopilot.max_bank_deg", 9)
    assert not flight.set_parameter("guidance", "autopilot.max_bank_deg", 6)
    assert not flight.set_parameter("guidance", "autopilot.min_airspeed", 30.0)
    flight.ask_for(heading=flight.truth.heading + math.radians(15))
    world.run(25)
    assert 4 < max(math.degrees(sample.truth.bank) for sample in flight.samples) < 6.5
    assert "autopilot.max_bank_deg = 6" in [event.text for event in flight.events]
    assert not flight.set_parameter("guidance", "autopilot.max_bank_deg", 35.0)


def test_a_reset_starts_the_learning_again_from_where_the_controls_are(world, flight):
    flight.call("reset")
    world.run(0.1)
    assert largest_move(flight.samples) < 0.05
    world.run(15)
    assert flight.said("loop_roll", OK, "learning")
    assert "reset" in flight.kinds()
    assert_undisturbed(flight.samples)


def test_an_autopilot_engaged_in_flight_holds_what_the_pilot_left_it(tmp_path):
    with closing(World(tmp_path)) as world:
        aircraft = BuiltInAircraft()
        scenario = built_in_scenario(aircraft, engaged=False)
        flight = world.add(aircraft, scenario, options=["--compose"])
        world.run_until(lambda: flight.samples)
        start = flight.truth
        while flight.truth.altitude > start.altitude - 10:
            assert flight.state.time < 60
            flight.move_sticks(math.nan, math.nan, math.nan, aircraft.trim.throttle - 0.1)
            world.step()
        flight.call("engage")
        left = flight.truth
        world.run(20)
        assert flight.samples[-1].command["altitude"] == pytest.approx(left.altitude, abs=1)
        assert_controls_are_sound(flight.samples)
        assert_on_command(flight.samples[-20:])


def test_two_aircraft_fly_at_once_and_a_topic_that_never_arrives_is_named(tmp_path):
    with closing(World(tmp_path)) as world:
        for name, turn, options in (("left", -20, []), ("right", 20, ["--compose"])):
            aircraft = BuiltInAircraft()
            commands = {"heading_deg": {"step": turn, "start": 5}}
            plant = {"airspeed": "no_pitot"} if name == "left" else {}
            scenario = built_in_scenario(aircraft, plant, duration=25, commands=commands)
            world.add(aircraft, scenario, name, options=options)
        left, right = world.flights
        assert world.wait(lambda: left.said("adapter", WARN, "/left/no_pitot"), LIMIT)
        world.run_until(lambda: left.over and right.over)
        for flight in world.flights:
            assert flight.finish()["outcome"] == "completed"
            assert_controls_are_sound(flight.samples)
            assert_on_command(flight.samples[-20:])
        apart = math.remainder(
            right.samples[-1].truth.heading - left.samples[-1].truth.heading, math.tau
        )
        assert math.degrees(apart) == pytest.approx(40, abs=4)
        assert "nothing has arrived on /left/no_pitot" in left.log
        assert "no_pitot" not in right.log
