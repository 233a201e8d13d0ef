"""Airframes drawn from the seed: their sizes, modes, stall and thrust."""

import math

import jsbsim
import numpy as np
import pytest
from support.plants import STEP, fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import dump_text, load_text
from pcac_autopilot.plants.config import JsbsimPlant
from pcac_autopilot.plants.jsbsim.trim import trimmed_aircraft
from pcac_autopilot.plants.plant import build_plant
from pcac_autopilot.plants.random_airframe.config import RandomAirframe
from pcac_autopilot.plants.random_airframe.design import draw_design

G = 9.80665
every_size = pytest.mark.parametrize("mass", [1, 30, 2000, 200_000])


def drawn(seed=0, **airframe):
    return plant("jsbsim", seed, aircraft="random", airframe=airframe)


def test_masses_are_log_uniform_within_their_bounds():
    masses = np.log10([draw_design(None, 1524, seed).mass for seed in range(100)])
    expected = np.linspace(0, math.log10(200_000), 5)
    assert np.quantile(masses, np.linspace(0, 1, 5)) == pytest.approx(expected, abs=0.6)
    narrowed = [draw_design(RandomAirframe(mass=(1, 5)), 1524, seed).mass for seed in range(50)]
    assert 1 <= min(narrowed) < 1.3 and 4 < max(narrowed) <= 5


# Mass, wing area, span and pitch inertia of uav_small, a Cessna 172 and a Boeing 737.
@pytest.mark.parametrize(
    "real", [(1.5, 0.273, 1.4, 0.062), (1100, 16.2, 10.9, 1825), (48_000, 108.8, 28.9, 2e6)]
)
def test_a_real_aircraft_lies_among_those_drawn_at_its_mass(real):
    mass, *sizes = real
    designs = [draw_design(RandomAirframe(mass=mass), 1524, seed) for seed in range(300)]
    drawn_sizes = np.array([(one.area, one.span, one.inertia[1]) for one in designs])
    assert (drawn_sizes.min(axis=0) < sizes).all() and (sizes < drawn_sizes.max(axis=0)).all()


@pytest.mark.parametrize("seed", range(6))
def test_it_trims_with_controls_to_spare_and_only_slow_modes_diverge(seed):
    aircraft = drawn(seed)
    assert 0.05 < aircraft.handover.throttle < 0.65
    assert abs(aircraft.handover.elevator) < 0.2
    flight = fly(aircraft, 100)
    assert flight.altitude == pytest.approx(1524, abs=0.1)
    assert flight.airspeed == pytest.approx(draw_design(None, 1524, seed).cruise_speed, rel=1e-3)
    fdm = trimmed_aircraft(JsbsimPlant(type="jsbsim", aircraft="random"), 1 / 120, seed)
    poles = np.linalg.eigvals(jsbsim.FGLinearization(fdm).system_matrix)
    assert poles.real.max() < math.log(2) / 4  # MIL-F-8785C's worst spiral doubles in 4 s


@every_size
def test_it_stalls_at_the_lift_that_was_drawn(mass):
    config = JsbsimPlant(type="jsbsim", aircraft="random", airframe={"mass": mass})
    fdm, lifts, drags = trimmed_aircraft(config, 1 / 120), [], []
    for alpha in range(26):
        fdm["ic/alpha-deg"] = alpha
        fdm.run_ic()
        lifts.append(fdm["forces/fwz-aero-lbs"] / fdm["aero/qbar-area"])
        drags.append(fdm["forces/fwx-aero-lbs"] / fdm["aero/qbar-area"])
    stall = np.argmax(lifts)
    assert 7 <= stall <= 18
    assert lifts[stall] == pytest.approx(draw_design(config.airframe, 1524, 0).max_lift, abs=0.06)
    assert lifts[stall + 7] < 0.88 * lifts[stall] and drags[stall + 7] > 2 * drags[stall]
    assert fly(drawn(mass=mass), 100, elevator=-2.0).alpha.max() > math.radians(stall + 3)


@every_size
def test_its_controls_have_jsbsims_signs(mass):
    assert fly(drawn(mass=mass), 4, elevator=0.1).pitch_rate[-1] < 0
    assert fly(drawn(mass=mass), 4, aileron=0.1).roll_rate[-1] > 0
    assert fly(drawn(mass=mass), 4, rudder=0.1).yaw_rate[-1] < 0


@pytest.mark.parametrize("exponent", [1, 2])
def test_thrust_has_the_size_curve_and_lag_asked_for(exponent):
    keys = {"mass": 2000, "thrust_to_weight": 1.5, "thrust_exponent": exponent}
    design = draw_design(RandomAirframe(**keys), 1524, 0)
    aircraft = drawn(**keys)
    drag = design.zero_lift_drag / design.cruise_lift + design.induced_drag * design.cruise_lift
    trim = aircraft.handover.throttle
    assert 1.5 * trim**exponent == pytest.approx(drag, rel=0.02)
    gained = np.diff(fly(aircraft, 8, throttle=1.0).forward_accel[::8])[0]
    spool = 1 - (1 - trim) * math.exp(-8 * STEP / design.engine_lag)
    assert gained == pytest.approx(1.5 * G * (spool**exponent - trim**exponent), rel=0.08)


def test_the_stored_keys_and_the_seed_give_the_same_flight_again():
    config = JsbsimPlant(type="jsbsim", aircraft="Random", airframe={"mass": (1, 50)})
    stored = load_text(dump_text(config), JsbsimPlant)
    first, again, other = (
        table(fly(build_plant(keys, STEP, seed, True), 10, aileron=0.1))
        for keys, seed in ((config, 4), (stored, 4), (stored, 5))
    )
    assert np.array_equal(first, again) and not np.allclose(first, other, atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("aircraft: c172p\nairframe: {mass: 5}", "only for `aircraft: random`"),
        ("aircraft: random\nairframe: {mass: [5, 1]}", r"lower bound first, as in \[1, 5\]"),
        ("aircraft: random\nairframe: {mass: [0.5, 1]}", "at least 1, not 0.5"),
        ("aircraft: random\nairframe: {mass: [1, 2, 3]}", "one number, or two"),
        ("aircraft: random\nairframe: {mass: 5 kg}", "without a unit"),
        ("aircraft: random\nairframe: {thrust_to_weight: true}", "a number, not true"),
        ("aircraft: random\nairspeed: 5", "random will not trim .* give an `airspeed` nearer"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        build_plant(load_text(f"type: jsbsim\n{text}", JsbsimPlant), STEP, 0, True)
