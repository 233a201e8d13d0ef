"""Who has the controls in each state, and what the loss of each input does there."""

import math
import pickle
from dataclasses import replace

import pytest
from support.adapter_bench import HANDOVER, Bench, flying, odometry

from pcac_autopilot import frames
from pcac_autopilot.signals import Controls
from pcac_autopilot.vehicles.odometry.actuators import mix
from pcac_autopilot.vehicles.odometry.config import Output

NEVER = {"altitude": 1e4}
SAFE = {"throttle": 0.3}
LOOPS, STICKS = Controls(0.2, 0, 0, 0.9), Controls(-0.2, 0, 0, 0.7)


def in_state(state):
    bench = Bench(safe=SAFE, start=NEVER if "before" in state else {})
    bench.answer = LOOPS
    bench.run(1)
    if "pilot" in state:
        bench.adapter.authority.disengage()
        bench.sticks = STICKS
    bench.run(2)
    if "silent" in state:
        bench.sticks = None
        bench.run(2)
    return bench


def lose(bench, what):
    if what == "odometry":
        bench.source = lambda now: None
    elif what == "pilot":
        bench.sticks = None
    elif what == "saturation":
        bench.answer = None


# With the odometry lost in flight, it is the saturation that goes to the safe values.
@pytest.mark.parametrize(
    ("state", "lost", "holder", "throttle", "at_the_end"),
    [
        ("before the start", "nothing", "waiting", 0.5, 0),
        ("before the start", "odometry", "failsafe", 0, 0),
        ("before the start", "pilot", "waiting", 0.5, 0),
        ("before the start", "saturation", "waiting", 0.5, 0),
        ("pilot, before the start", "nothing", "pilot", 0.7, 0),
        ("pilot, before the start", "odometry", "pilot", 0.7, 0),
        ("pilot, before the start", "pilot", "failsafe", 0, 0),
        ("pilot, before the start", "saturation", "pilot", 0.7, 0),
        ("engaged", "nothing", "engaged", 0.9, 0.3),
        ("engaged", "odometry", "engaged", 0.9, 0.3),
        ("engaged", "pilot", "engaged", 0.9, 0.3),
        ("engaged", "saturation", "failsafe", 0.3, 0.3),
        ("pilot", "nothing", "pilot", 0.7, 0.3),
        ("pilot", "odometry", "pilot", 0.7, 0.3),
        ("pilot", "pilot", "failsafe", 0.3, 0.3),
        ("pilot", "saturation", "pilot", 0.7, 0.3),
        ("silent pilot", "odometry", "failsafe", 0.3, 0.3),
        ("silent pilot", "saturation", "failsafe", 0.3, 0.3),
    ],
)
def test_who_has_the_controls_after_a_loss(state, lost, holder, throttle, at_the_end):
    bench = in_state(state)
    lose(bench, lost)
    assert bench.controls_after(2).throttle == pytest.approx(throttle)
    assert bench.adapter.authority.holder == holder
    assert bool(bench.adapter.errors(bench.now)) == (holder == "failsafe" or lost == "odometry")
    assert bench.adapter.authority.safe.throttle == at_the_end


def test_no_control_is_taken_until_the_other_nodes_are_ready():
    bench = Bench()
    bench.others_ready = False
    assert all(tick.state is tick.controls is None for _, tick in bench.run(1))
    bench.others_ready = True
    assert bench.run(1)[-1][1].state


def test_the_start_waits_for_a_node_that_is_restarted_in_the_climb_out():
    bench = Bench(start={"altitude": 105})
    bench.run(0.5)
    bench.others_ready = False
    assert all(tick.state is None and tick.controls == HANDOVER for _, tick in bench.run(3))


def test_disengaging_before_the_start_stops_the_motor_until_it_is_engaged_again():
    bench = in_state("before the start")
    bench.adapter.authority.disengage()
    assert bench.controls_after(0.6).throttle == 0
    assert bench.controls_after(5).throttle == 0
    bench.adapter.authority.engage()
    assert bench.controls_after(1) == HANDOVER


def test_a_pilots_throttle_holds_the_climb_out_back_and_its_loss_does_not_let_go():
    bench = in_state("before the start")
    bench.sticks = replace(STICKS, throttle=0.2)
    assert bench.controls_after(1) == replace(HANDOVER, throttle=0.2)
    bench.sticks = None
    assert bench.controls_after(2).throttle == 0


@pytest.mark.parametrize("start", [NEVER, {}])
def test_an_aircraft_that_starts_disengaged_on_the_ground_gets_no_throttle(start):
    bench = Bench(engaged=False, safe=SAFE, start=start)
    bench.source = resting(0)
    assert {tick.controls.throttle for _, tick in bench.run(5)} == {0}


def test_a_throttle_that_the_pilot_has_closed_stays_closed():
    bench = in_state("pilot")
    bench.sticks = replace(STICKS, throttle=0)
    bench.run(1)
    bench.sticks = None
    assert bench.controls_after(3).throttle == bench.adapter.authority.safe.throttle == 0


def test_a_pilot_who_is_heard_again_has_the_controls_back_and_both_are_announced():
    bench = in_state("silent pilot")
    bench.sticks = STICKS
    assert bench.controls_after(1) == STICKS
    assert bench.kinds() == ["disengaged", "failsafe", "recovered"]


def test_a_pilots_wild_values_stay_within_the_travel():
    bench = in_state("pilot")
    bench.sticks = Controls(9, math.nan, -math.inf, -3)
    assert bench.controls_after(2) == Controls(1, 0, 0, 0)


def test_the_saturation_is_told_the_pilots_controls_a_step_ahead():
    bench = in_state("pilot")
    bench.sticks = Controls(1, 0, 0, 0.7)
    bench.run(0.05)
    now, ahead = bench.adapter.authority.sent()
    assert not (now.engaged or ahead.engaged)
    assert bench.controls_after(0.05) == ahead.controls != now.controls


def resting(altitude, speed=0.0):
    return lambda now: (
        frames.Odometry((0, 0, altitude), (0, 0, 0, 1), (speed, 0, 0), (0, 0, 0)),
        now,
    )


def test_a_crashed_aircraft_has_its_motor_stopped_and_counts_as_lost_for_good():
    bench = in_state("engaged")
    bench.source = resting(37)
    assert bench.controls_after(2).throttle == 0.9
    assert bench.controls_after(3).throttle == 0
    assert bench.kinds() == ["crashed", "failsafe"]
    bench.source = lambda now: (odometry(now), now)
    assert bench.controls_after(2) == LOOPS
    assert "lay on the ground" in bench.adapter.loss


def after_take_off():
    bench = Bench(start={"altitude": 20})
    for altitude, speed, seconds in ((3, 0, 1), (3, 12, 5), (30, 12, 1)):
        bench.source = resting(altitude, speed)
        bench.run(seconds)
    assert bench.adapter.loss is None
    return bench


def descend(bench, sinks):
    """From 30 m, with a sink rate for each step. Returns the altitude."""
    altitude = 30.0
    for sink in sinks:
        altitude -= sink * 0.05
        sample = replace(resting(altitude, 12)(0.0)[0], linear=(12.0, 0.0, -sink))
        bench.source = lambda now, sample=sample: (sample, now)
        bench.run(0.05)
    return altitude


def test_one_that_strikes_the_ground_and_slides_has_crashed_too():
    bench = after_take_off()
    bench.source = resting(descend(bench, [6.0] * 90), 8)
    assert bench.controls_after(5).throttle == 0
    assert bench.adapter.loss


@pytest.mark.parametrize("speed", [12, 8, 4])
def test_a_low_pass_at_the_launch_height_keeps_its_motor(speed):
    bench = after_take_off()
    pull_out = [6.0 - 0.5 * step for step in range(1, 13)]  # at 2 g
    bench.source = resting(descend(bench, [6.0] * 84 + pull_out), speed)
    assert bench.controls_after(10).throttle > 0
    assert bench.adapter.loss is None


def test_one_that_hangs_in_a_headwind_keeps_its_motor():
    bench = Bench(airspeed="pitot")
    bench.other_sensors = lambda now: bench.adapter.take_airspeed(12.0, now)
    for speed in (12, 0):
        bench.source = resting(30, speed)
        assert bench.controls_after(6).throttle > 0
    assert bench.adapter.loss is None


def test_one_that_rolls_far_below_its_command_is_lost_but_keeps_its_motor():
    bench = after_take_off()
    bench.adapter.altitude_command, bench.source = 30.0, resting(3.2, 8)
    assert bench.controls_after(5).throttle > 0
    assert "on its runway" in bench.adapter.loss


def test_a_pilots_landing_and_an_aborted_take_off_are_no_crash():
    landed, aborted = in_state("pilot"), in_state("before the start")
    aborted.sticks = Controls()
    for bench in (landed, aborted):
        bench.source = resting(0)
        bench.run(10)
        assert bench.adapter.loss is None


def test_an_aircraft_that_never_moves_has_not_flown_unless_air_flows_past_it():
    still, in_tunnel = Bench(), Bench(airspeed="pitot")
    in_tunnel.other_sensors = lambda now: in_tunnel.adapter.take_airspeed(15.0, now)
    for bench in (still, in_tunnel):
        bench.source = resting(1)
        assert bench.controls_after(5) == HANDOVER
    assert (still.adapter.loss, in_tunnel.adapter.loss) == ("the aircraft stands still", None)


def test_a_restarted_adapter_goes_on_counting_steps_and_stays_disengaged():
    bench = flying()
    bench.adapter.authority.disengage()
    step, bench.adapter = bench.adapter.step, pickle.loads(pickle.dumps(bench.adapter))
    bench.clock, bench.sticks = bench.clock + 2000, STICKS
    assert bench.controls_after(1) == STICKS
    assert bench.adapter.step == step + 60
    assert "disengaged" in bench.kinds()


@pytest.mark.parametrize(("throttle", "speed"), [(0, 100), (0.25, 600), (1, 1100)])
def test_a_square_root_curve_makes_a_motors_thrust_follow_the_throttle(throttle, speed):
    motor = Output(topic="motor", mix="throttle", scale=1000, offset=100, curve="sqrt")
    assert mix(motor, Controls(throttle=throttle)) == speed
