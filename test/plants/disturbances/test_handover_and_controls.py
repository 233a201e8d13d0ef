"""The hand-over, servos, wiring, engine failure and fast gusts."""

from collections import Counter
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest
from support.plants import SCHEMAS, STEP, fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import dump_text, load_text
from pcac_autopilot.plants.disturbances.actuators import Servos
from pcac_autopilot.plants.disturbances.config import Actuators, Gusts, Jammed
from pcac_autopilot.plants.disturbances.turbulence import fast_gusts
from pcac_autopilot.plants.disturbances.wiring import wiring_matrix

every_plant = pytest.mark.parametrize("kind", SCHEMAS)


def assert_same(first, second):
    assert table(first) == pytest.approx(table(second), abs=1e-9, nan_ok=True)


def servos(**keys):
    """With half a radian of travel, so that a stick fraction is not the airframe's unit."""
    airframe = SimpleNamespace(trim=[0, 0, 0, 0.5], travel=[0.5, 0.5, 0.5, 1], substeps=5)
    return Servos(Actuators(**keys), airframe, STEP, airframe.trim, None)


@every_plant
def test_the_speed_at_the_start_can_be_a_share_of_the_trim_speed(kind):
    fast = plant(kind, offset={"airspeed_percent": 40})
    assert fast.truth.airspeed == pytest.approx(1.4 * plant(kind).truth.airspeed)


def test_ranges_are_drawn_from_the_seed_within_their_bounds():
    keys = {"offset": {"bank_deg": [-40, 40]}, "mistrim": {"aileron": [0.1, 0.3]}}
    starts = [plant("linear", seed, **keys) for seed in (*range(30), 0)]
    banks = np.degrees([start.truth.bank for start in starts])
    sticks = np.array([start.handover.aileron for start in starts])
    assert -40 <= banks.min() < -30 and 30 < banks.max() <= 40
    assert 0.1 <= sticks.min() < 0.13 and 0.27 < sticks.max() <= 0.3
    assert (banks[0], sticks[0]) == (banks[-1], sticks[-1])
    assert abs(np.corrcoef(banks, sticks)[0, 1]) < 0.5


@every_plant
def test_mistrimmed_controls_are_there_from_the_start_however_slow_the_servos(kind):
    slow = {"lag": 1, "delay": 1, "slew_rate": 0.01, "backlash": 0.1}
    mistrimmed = plant(kind, mistrim={"elevator": 0.1, "throttle": -1}, actuators=slow)
    trim = plant(kind).handover
    assert astuple(mistrimmed.handover) == pytest.approx(
        (trim.elevator + 0.1, trim.aileron, trim.rudder, 0)
    )
    moved = fly(plant(kind), 10, elevator=0.1, throttle=-1)
    assert fly(mistrimmed, 10).pitch_rate == pytest.approx(moved.pitch_rate, abs=1e-3)
    assert moved.pitch_rate[-1] < -0.01


def test_a_models_own_actuators_start_mistrimmed_too():
    mistrimmed = fly(plant("jsbsim", aircraft="f16", mistrim={"elevator": 0.3}), 1)
    moved = fly(plant("jsbsim", aircraft="f16"), 1, elevator=0.3)
    assert mistrimmed.pitch_rate[1] < 1.5 * moved.pitch_rate[1] < 0


def test_a_surface_moves_no_faster_than_its_slew_rate_and_jams_where_it_has_got_to():
    slow = servos(slew_rate=0.5)
    ends = np.array([slow.follow([0.5, -0.02, 0, 1])[-1] for _ in range(20)])
    assert ends[:, 0] / 0.5 == pytest.approx(0.5 * STEP * np.arange(1, 21))
    assert ends[-1, 1] == -0.02 and ends[0, 3] == 1
    slow.damage(Jammed(type="jammed", time=1, surface="elevator"))
    assert slow.follow([0.5, 0, 0, 1])[-1][0] == pytest.approx(0.25)


def test_a_surface_waits_until_its_servo_has_crossed_the_backlash():
    loose = servos(backlash=0.1)
    sticks = [loose.follow([0.5 * x, 0, 0, 0])[-1][0] / 0.5 for x in (0.04, 0.3, 0.21, 0.1)]
    assert sticks == pytest.approx([0, 0.25, 0.25, 0.15])


@pytest.mark.parametrize("kind", ["linear", "jsbsim"])
@pytest.mark.parametrize(
    ("wiring", "surfaces"),
    [
        ("elevons", (0.04, -0.02, 0.1)),
        ("v_tail", (0.06, 0.06, -0.04)),
        ("no_aileron", (0.02, 0, 0.1)),
        ("no_rudder", (0.02, 0.06, 0)),
        (["aileron", "rudder", "elevator"], (0.1, 0.02, 0.06)),
        ([[1, 1, 0], [0, -1, 0], [0.5, 0, 0]], (0.08, -0.06, 0.01)),
    ],
)
def test_wiring_mixes_the_channels_moves_from_trim(kind, wiring, surfaces):
    wired = fly(plant(kind, wiring=wiring), 10, elevator=0.02, aileron=0.06, rudder=0.1)
    moves = dict(zip(("elevator", "aileron", "rudder"), surfaces, strict=True))
    assert_same(wired, fly(plant(kind), 10, **moves))


def test_random_wiring_is_of_every_kind_and_sign_and_keeps_pitch_and_a_way_to_turn():
    matrices = np.array([wiring_matrix("random", seed) for seed in range(400)])
    assert len(Counter(np.abs(matrix).tobytes() for matrix in matrices)) == 5 + 2 + 2
    assert np.sign(matrices[:, 0].sum(axis=1)).mean() == pytest.approx(0, abs=0.15)
    assert matrices[:, 0].any(axis=1).all()
    assert Counter(np.linalg.matrix_rank(matrices)) == pytest.approx({3: 300, 2: 100}, abs=25)


def test_a_reversal_can_take_the_trim_with_it():
    fault = {"type": "reversed", "surface": "elevator", "time": 0, "with_trim": True}
    flipped = plant("jsbsim", aircraft="737", faults=[fault])
    trim = flipped.handover.elevator
    assert abs(trim) > 0.05
    expected = fly(plant("jsbsim", aircraft="737"), 10, elevator=-2 * trim - 0.02)
    assert_same(fly(flipped, 10, elevator=0.02), expected)


@pytest.mark.parametrize("kind", ["linear", "nonlinear_3dof"])
def test_with_its_engine_failed_a_simple_model_flies_as_with_the_throttle_closed(kind):
    failed = plant(kind, faults=[{"type": "engine_failure", "time": 0}])
    assert_same(fly(failed, 20, throttle=0.3), fly(plant(kind), 20, throttle=-1))


@pytest.mark.parametrize("aircraft", ["c172p", "737", "DHC6", "uav_small", "random"])
def test_failed_engines_give_no_more_than_idling_ones_whatever_the_throttle(aircraft):
    def energy_height(faults, throttle):
        end = fly(plant("jsbsim", aircraft=aircraft, faults=faults), 120, throttle=throttle)
        return end.altitude[-1] + end.airspeed[-1] ** 2 / (2 * 9.81)

    failed = energy_height([{"type": "engine_failure", "time": 0}], 1)
    margin = 0.1 if aircraft in ("c172p", "737") else -0.01  # those have thrust at idle
    assert failed + margin < energy_height([], -1) < energy_height([], 0) - 3


@pytest.mark.parametrize(("engine", "side"), [(0, -1), (1, 1)])
def test_a_twin_yaws_towards_its_failed_engine(engine, side):
    faults = [{"type": "engine_failure", "time": 0, "engines": engine}]
    assert side * fly(plant("jsbsim", aircraft="737", faults=faults), 60).heading[-1] > 0.005


def test_an_engine_that_the_aircraft_lacks_is_refused():
    with pytest.raises(InputError, match=r"engine 1 cannot fail: the aircraft has 1, .* from 0"):
        plant("jsbsim", faults=[{"type": "engine_failure", "time": 9, "engines": [0, 1]}])


def test_fast_gusts_have_their_strength_and_correlation_time():
    air = fast_gusts(Gusts(rms=2, correlation_time=0.04), 0.01, 1)
    speeds = np.array([next(air) for _ in range(20_000)])
    assert speeds.std(axis=0) == pytest.approx(2, rel=0.05)
    assert np.mean(speeds[4:] * speeds[:-4]) / 4 == pytest.approx(np.exp(-1), abs=0.03)


@every_plant
def test_fast_gusts_shake_the_airspeed_by_their_strength(kind):
    airspeed = fly(plant(kind, wind={"gusts": {"rms": 0.2}}), 400).airspeed
    assert np.diff(airspeed).std() == pytest.approx(0.2 * np.sqrt(2 - 2 * np.exp(-1.25)), rel=0.2)


def test_the_default_gusts_pitch_a_2_kg_aircraft_at_about_22_deg_s():
    keys = {"aircraft": "random", "airframe": {"mass": 2}, "wind": {"gusts": {}}}
    rates = [fly(plant("jsbsim", seed, **keys), 200).pitch_rate.std() for seed in range(9)]
    assert np.degrees(np.median(rates)) == pytest.approx(22, rel=0.35)


@pytest.mark.parametrize("wiring", ["random", "[rudder, elevator, aileron]", [[1, 0, 0.5]] * 3])
def test_the_keys_survive_being_stored(wiring):
    text = f"type: linear\nwiring: {wiring}\nmistrim: {{rudder: [0, 0.1]}}"
    config = load_text(text, SCHEMAS["linear"])
    assert load_text(dump_text(config), SCHEMAS["linear"]) == config


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("linear", "wiring: vtail", "did you mean 'v_tail'"),
        ("linear", "wiring: [elevator, aileron, aileron]", "each of elevator, aileron, rudder"),
        ("linear", "wiring: [[1, 0], [0, 1]]", "3 rows of 3 numbers"),
        ("linear", "wiring: [[1, 0, 0], [0, 1, 0], [0, 0, x]]", "numbers from -10 to 10"),
        ("linear", "wiring: [[0, 0, 0], [0, 1, 0], [0, 0, 1]]", "no channel on the elevator"),
        ("linear", "offset: {airspeed: 1, airspeed_percent: 5}", "repeats `airspeed`"),
        ("linear", "offset: {bank_deg: [0, 90]}", "at most 80, not 90"),
        ("linear", "actuators: {slew_rate: 0}", "greater than 0"),
        ("nonlinear_3dof", "wiring: elevons", "all three surfaces"),
        ("nonlinear_3dof", "mistrim: {rudder: 0.1}", "has no rudder"),
    ],
)
def test_a_mistake_is_named(kind, text, message):
    with pytest.raises(InputError, match=message):
        load_text(f"type: {kind}\n{text}", SCHEMAS[kind])
