"""How the adapter samples its aircraft, keeps time and passes the controls on."""

import math
import random
from dataclasses import astuple, replace

import pytest
from support.adapter_bench import BANK, CLIMB, HANDOVER, STEP, TURN, Bench, flying, odometry, truth

from pcac_autopilot import frames
from pcac_autopilot.signals import GRAVITY, Controls, wrap_angle
from pcac_autopilot.vehicles.odometry.sensors import Imu


def stale(tick):
    return all(math.isnan(value) for value in astuple(tick.state)[1:])


def assert_true_to_life(ticks, delay=0.0):
    assert ticks
    for now, tick in ticks:
        real = truth(now - delay)
        assert tick.state.altitude == pytest.approx(real.altitude, abs=1e-6)
        assert wrap_angle(tick.state.heading - real.heading) == pytest.approx(0, abs=1e-6)
        assert tick.state.yaw_rate == pytest.approx(real.yaw_rate)


@pytest.mark.parametrize("period", [1, 4, 33, 50, 100, 200, 500])
def test_odometry_at_any_rate_gives_the_state_at_each_tick(period):
    bench = flying(period=period)
    ticks = bench.run(2)
    assert_true_to_life(ticks)
    times = [tick.state.time for _, tick in ticks]
    assert times == pytest.approx([times[0] + STEP * i for i in range(40)])
    assert bench.kinds() == []


def test_odometry_alone_gives_what_an_accelerometer_would_read():
    bench = flying()
    assert bench.run(STEP)[0][1].state.lateral_accel == pytest.approx(0, abs=0.01)
    bench.source = lambda now: (
        frames.Odometry((0, 0, 9), (0, 0, 0, 1), (3 * now, 0, 0), (0, 0, 0)),
        now,
    )
    assert bench.run(2)[-1][1].state.forward_accel == pytest.approx(3, abs=0.01)


def test_a_twist_in_the_world_frame_is_turned_into_the_body_frame():
    def source(now):
        real = truth(now)
        linear = (real.east_speed, real.north_speed, CLIMB)
        return replace(odometry(now), linear=linear, angular=(0, 0, -TURN)), now

    bench = Bench(twist_frame="world")
    bench.source = source
    assert_true_to_life(bench.run(1)[5:])


@pytest.mark.parametrize(
    "stamp", [lambda t: 0.0, lambda t: t + 1.7e9, lambda t: t + 2, lambda t: t - 0.9]
)
def test_stamps_that_are_absent_or_from_another_clock_do_no_harm(stamp):
    bench = Bench()
    bench.source = lambda now: (odometry(now), stamp(now))
    assert_true_to_life(bench.run(1)[5:])
    bench.source = lambda now: None
    assert stale(bench.run(3 * STEP)[-1][1])


def test_dropped_samples_are_bridged():
    bench, luck = flying(), random.Random(1)
    bench.source = lambda now: None if luck.random() < 0.1 else (odometry(now), now)
    assert_true_to_life(bench.run(20))


@pytest.mark.parametrize(
    "damage",
    [
        {"angular": (0, 627.0, 0)},
        {"angular": (math.nan, 0, 0)},
        {"linear": (1e5, 0, 0)},
        {"position": (0, 0, math.inf)},
        {"orientation": (0, 0, 0, 0)},
        {"orientation": (math.nan, 0, 0, 1)},
    ],
)
def test_an_impossible_sample_counts_as_dropped_and_a_run_of_them_is_named(damage):
    bench = flying(period=50)
    good, bench.source = bench.source, lambda now: (replace(odometry(now), **damage), now)
    assert_true_to_life(bench.run(STEP))
    assert stale(bench.run(1)[-1][1])
    assert "odom is unusable" in bench.adapter.errors(bench.now)[0]
    bench.source = good
    assert_true_to_life(bench.run(1))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda now: None, "odom has gone silent"),
        (lambda now: (odometry(4.0), 4.0), "stamp does not advance"),
    ],
)
def test_silence_or_a_frozen_stamp_makes_the_third_step_stale(source, words):
    bench = flying(period=50)
    good, bench.source = bench.source, source
    assert [stale(tick) for _, tick in bench.run(1)] == [False] * 2 + [True] * 18
    assert words in bench.adapter.errors(bench.now)[0]
    bench.source = good
    assert_true_to_life(bench.run(1))
    assert bench.kinds() == ["dropout", "recovered"]


def test_a_sample_out_of_order_is_ignored():
    bench = flying()
    bench.adapter.take_odometry(odometry(0), bench.now - 0.3, bench.now)
    bench.source = lambda now: None
    assert_true_to_life(bench.run(STEP))


def test_a_steady_delay_is_flown_with_but_a_backlog_is_stale():
    bench = Bench()
    bench.source = lambda now: (odometry(now - 0.15), now - 0.15)
    assert_true_to_life(bench.run(1)[5:], delay=0.15)
    bench.source = lambda now: None
    bench.run(2)
    bench.source = lambda now: (odometry(now - 2), now - 2)
    assert all(stale(tick) for _, tick in bench.run(30))
    assert "odom is late" in bench.adapter.errors(bench.now)[0]


def test_nothing_is_sent_until_odometry_comes_and_its_topic_is_named():
    bench = Bench(imu="imu")
    bench.source = lambda now: None
    assert all(tick.state is tick.controls is None for _, tick in bench.run(1))
    assert bench.adapter.errors(bench.now) == ["nothing has arrived on odom"]
    assert "nothing has arrived on imu" in bench.adapter.warnings(bench.now)[0]


def test_the_handover_controls_fly_it_until_the_start_altitude():
    ticks = Bench(start={"altitude": 105}).run(2)
    assert all(tick.controls == HANDOVER for _, tick in ticks)
    first = next(tick.state for _, tick in ticks if tick.state)
    assert first.time == 0
    assert 105 <= first.altitude < 105.4


def with_imu(mounted=lambda x, y, z: (x, y, z), error=lambda now: 0.0, period=20):
    """`error` is added to the gyro's x."""
    bench = Bench(period, imu="imu")

    def send(now):
        x, y, z = odometry(now).angular
        force = mounted(0.5, 0.0, GRAVITY / math.cos(BANK))
        bench.adapter.take_imu(Imu(mounted(x + error(now), y, z), force), now, now)

    bench.other_sensors = send
    return bench


def test_an_imu_that_agrees_with_the_odometry_is_preferred_for_as_long_as_it_is_fresh():
    bias = 0.01
    bench = with_imu(error=lambda now: bias)
    assert next(t.state for _, t in bench.run(0.2) if t.state).roll_rate == 0  # not proven yet
    state = bench.run(2)[-1][1].state
    assert (state.roll_rate, state.forward_accel) == pytest.approx((0.01, 0.5))
    bias = 627.0
    assert_true_to_life(bench.run(1)[3:])
    assert "imu is unusable" in bench.adapter.warnings(bench.now)[0]


@pytest.mark.parametrize(
    ("words", "mounted"),
    [
        ("upside down", lambda x, y, z: (x, -y, -z)),
        ("on its side", lambda x, y, z: (x, z, -y)),
        ("facing backwards", lambda x, y, z: (-x, -y, z)),
        ("facing sideways", lambda x, y, z: (y, -x, z)),
    ],
)
def test_a_wrongly_mounted_imu_is_named_and_never_used(words, mounted):
    bench = with_imu(mounted)
    ticks = bench.run(3)
    assert all(tick.state.pitch_rate == pytest.approx(truth(0).pitch_rate) for _, tick in ticks[3:])
    (event,) = [event for event in bench.adapter.take_events() if event.kind == "sensor"]
    assert words in event.text
    assert words in bench.adapter.warnings(bench.now)[0]


def test_a_fast_imus_vibration_does_not_alias():
    bench = with_imu(error=lambda now: 0.05 * math.sin(math.tau * 41 * now), period=5)
    rates = [tick.state.roll_rate for _, tick in bench.run(4)[50:]]
    assert 0 < max(map(abs, rates)) < 0.005


def test_a_lost_airspeed_is_replaced_by_ground_speed_less_the_learned_wind():
    def airspeed(now):
        return math.hypot(truth(now).east_speed - 4, truth(now).north_speed, CLIMB)

    bench = Bench(airspeed="pitot")
    bench.other_sensors = lambda now: bench.adapter.take_airspeed(airspeed(now), now)
    now, tick = bench.run(20)[-1]
    assert tick.state.airspeed == airspeed(now)
    bench.other_sensors = lambda now: bench.adapter.take_airspeed(math.nan, now)
    for now, tick in bench.run(2):
        assert tick.state.airspeed == pytest.approx(airspeed(now), abs=1)


def test_a_stated_wind_gives_the_airspeed_with_no_sensor():
    now, tick = Bench(wind={"speed": 4, "from_deg": 270}).run(1)[-1]
    real = truth(now)
    expected = math.hypot(real.east_speed - 4, real.north_speed, CLIMB)
    assert tick.state.airspeed == pytest.approx(expected, abs=1e-3)
    assert tick.state.east_speed == pytest.approx(real.east_speed, abs=1e-3)


def test_a_clock_that_stands_still_makes_no_steps():
    bench = flying()
    step = bench.adapter.step
    assert [bench.adapter.tick(bench.now).state for _ in range(3)] == [None] * 3
    assert not stale(bench.run(STEP)[0][1])
    assert (bench.adapter.step, bench.adapter.missed_steps) == (step + 1, 0)


def test_a_late_tick_skips_the_steps_it_missed():
    bench = flying()
    step = bench.adapter.step
    bench.clock += 150
    assert bench.run(STEP)[0][1].state.time == pytest.approx((step + 4) * STEP)
    assert bench.adapter.missed_steps == 3


def test_ticks_that_jitter_within_their_step_miss_none():
    bench, luck = Bench(), random.Random(2)
    for due in range(20, 200):
        now = (due + luck.uniform(0, 0.95)) * STEP
        bench.adapter.take_odometry(odometry(now), now, now)
        bench.adapter.tick(now)
    assert (bench.adapter.step, bench.adapter.missed_steps) == (177, 0)


@pytest.mark.parametrize("clock", [0, 3_600_000])
def test_steps_count_on_when_the_clock_jumps_and_a_stale_one_marks_the_break(clock):
    bench = flying()
    step, bench.clock = bench.adapter.step, clock
    ticks = bench.run(1)
    assert [round(tick.state.time / STEP) - step for _, tick in ticks] == list(range(1, 21))
    assert stale(ticks[0][1])
    assert_true_to_life(ticks[3:])
    assert bench.kinds() == ["clock_reset"]


def test_a_world_reset_hands_over_again_and_the_controls_return_without_a_jump():
    bench = flying(start={"altitude": 103}, use_sim_time=True)
    bench.answer, bench.clock = Controls(elevator=0.55, throttle=0.5), 0
    elevator = [tick.controls.elevator for _, tick in bench.run(2)]
    assert elevator[:31] == [0] * 31
    assert elevator[31:] == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.55, 0.55, 0.55])


def test_setting_the_wall_clock_does_not_take_the_aircraft_from_the_autopilot():
    bench = flying(start={"altitude": 103})
    bench.answer = Controls(elevator=0.55, throttle=0.5)
    bench.run(1)
    bench.clock = 0
    assert all(tick.controls == bench.answer for _, tick in bench.run(1))


def test_controls_wait_for_their_tick_unless_they_come_late():
    bench = flying()
    actuators, up, down = bench.adapter.actuators, Controls(elevator=0.1), Controls(elevator=-0.1)
    bench.answer = None
    assert actuators.take(bench.adapter.step + 1, up) is None
    assert [tick.controls for _, tick in bench.run(2 * STEP)] == [up, up]
    assert actuators.take(bench.adapter.step, down) == down


@pytest.mark.parametrize(
    "bad", [Controls(elevator=math.nan), Controls(rudder=2), Controls(throttle=-1)]
)
def test_impossible_controls_never_reach_the_aircraft(bad):
    bench = flying()
    bench.answer = bad
    assert all(tick.controls == HANDOVER for _, tick in bench.run(1))


def test_a_silent_saturation_moves_the_controls_to_their_safe_values():
    bench = flying(safe={"throttle": 0.38})
    bench.answer = Controls(elevator=0.2, throttle=0.5)
    bench.run(60)
    bench.answer = None
    controls = [tick.controls for _, tick in bench.run(6 * STEP)]
    assert [each.throttle for each in controls] == pytest.approx([0.5, 0.5, 0.45, 0.4, 0.38, 0.38])
    assert controls[-1].elevator == pytest.approx(0.2, abs=1e-4)
    assert bench.adapter.errors(bench.now) == ["the saturation is silent"]
    bench.answer = Controls(elevator=0.2, throttle=0.5)
    throttle = [tick.controls.throttle for _, tick in bench.run(4 * STEP)]
    assert throttle == pytest.approx([0.38, 0.43, 0.48, 0.5])
    assert bench.kinds() == ["failsafe", "recovered"]
