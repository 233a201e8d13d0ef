"""The options that widen `aircraft: random`, each measured on the aircraft that JSBSim flies."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import jsbsim
import numpy as np
import pytest
from support.plants import fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import dump_text, load_text
from pcac_autopilot.plants.config import JsbsimPlant
from pcac_autopilot.plants.jsbsim.trim import trimmed_aircraft
from pcac_autopilot.plants.random_airframe.config import RandomAirframe
from pcac_autopilot.plants.random_airframe.design import draw_design

# Drawn by a release that had none of these options. Never regenerate it.
RELEASED = Path(__file__).with_name("released_airframes.jsonl").read_text().splitlines()


def drawn(seed=0, **airframe):
    return plant("jsbsim", seed, aircraft="random", airframe=airframe)


def lateral_model(seed, **airframe):
    """JSBSim's own linearisation: sideslip, roll rate, yaw rate and bank, from the aileron."""
    config = JsbsimPlant(type="jsbsim", aircraft="random", airframe=airframe)
    model = jsbsim.FGLinearization(trimmed_aircraft(config, 1 / 120, seed))
    states = [model.x_names.index(name) for name in ("Beta", "P", "R", "Phi")]
    aileron = model.u_names.index("DaCmd")
    return model.system_matrix[np.ix_(states, states)], model.input_matrix[states, aileron]


@pytest.mark.parametrize("line", RELEASED, ids=range(len(RELEASED)))
def test_a_seed_keeps_the_airframe_of_earlier_releases_to_the_bit(line):
    stored = json.loads(line)
    config = RandomAirframe(**stored["airframe"])
    design = json.loads(json.dumps(asdict(draw_design(config, 1524, stored["seed"]))))
    assert design == stored["design"] | {"principal_axis": 0, "elevator_dynamics": []}
    # A campaign's journal knows a flight by its stored keys, so no new one may appear among them.
    old_keys = {"mass", "thrust_to_weight", "thrust_exponent"}
    assert set(config.model_dump(exclude_none=True)) <= old_keys


def test_a_mode_changes_nothing_but_the_response_to_the_elevator():
    modes = {"structural_mode": {}, "slosh": {}, "nonminimum_phase": {}}
    rigid, flexible = (table(fly(drawn(3, **keys), 40, aileron=0.1)) for keys in ({}, modes))
    assert flexible == pytest.approx(rigid, abs=1e-5)


@pytest.mark.parametrize("damping", [-0.1, 0.0, 0.15])
@pytest.mark.parametrize(("mass", "tilt"), [(1, -15), (30, 15), (2000, 0), (200_000, 10)])
def test_a_flying_wing_has_the_dutch_roll_asked_for(mass, tilt, damping):
    tailless = {"dutch_roll_damping": damping}
    a, b = lateral_model(1, mass=mass, tailless=tailless, principal_axis_deg=tilt)
    poles = np.linalg.eigvals(a)
    dutch_roll = poles[poles.imag.argmax()]
    assert -dutch_roll.real / abs(dutch_roll) == pytest.approx(damping, abs=0.003)
    assert poles[poles.imag == 0].real.max() < 0.01
    # With no zero on the right, holding the bank with the elevons also steadies the Dutch roll.
    zeros = np.roots(np.poly(a - np.outer(b, [0, 0, 0, 1])) - np.poly(a))
    assert zeros[np.abs(zeros) < 100].real.max() < 0


@pytest.mark.parametrize("seed", range(4))
def test_a_flying_wing_trims_and_its_rudder_channel_moves_nothing(seed):
    aircraft = drawn(seed, tailless={})
    assert abs(aircraft.handover.elevator) < 0.2 and aircraft.handover.throttle < 0.65
    flight = fly(aircraft, 100)
    assert flight.altitude == pytest.approx(1524, abs=0.1) and abs(flight.bank).max() < 0.002
    assert np.array_equal(table(fly(drawn(seed, tailless={}), 100, rudder=0.8)), table(flight))


@pytest.mark.parametrize("tilt_deg", [-15, 10])
def test_a_rolling_moment_shows_the_principal_axis(tilt_deg):
    """The same moment, turned into the principal axes, gives the accelerations about those."""
    _, upright = lateral_model(2)
    _, tilted = lateral_model(2, principal_axis_deg=tilt_deg)
    principal = np.array(draw_design(None, 1524, 2).inertia)[[0, 2]]
    cos, sin = math.cos(math.radians(tilt_deg)), math.sin(math.radians(tilt_deg))
    axes = np.array([[cos, sin], [-sin, cos]])  # z is down, so the first points below the nose
    moment = principal * upright[1:3]
    assert tilted[1:3] == pytest.approx(axes.T @ (axes @ moment / principal), rel=0.01)


def pair(s, frequency, damping):
    return (s / frequency) ** 2 + 2 * damping * s / frequency + 1


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"structural_mode": {"frequency": 10}}, lambda s: 1 / pair(s, 10, 0.04)),
        (
            {"slosh": {"frequency": 4, "zero_ratio": 1.25, "damping": 0.05}},
            lambda s: pair(s, 5, 0.05) / pair(s, 4, 0.05),
        ),
        ({"nonminimum_phase": {"time_constant": 0.25}}, lambda s: (4 - s) / (4 + s)),
    ],
)
def test_the_elevator_acts_through_the_transfer_function_asked_for(keys, expected):
    """The Laplace transforms of the pitch rate after a pulse, with the mode and without."""
    s = 0.5 + 1j * np.array([1, 4, 5, 10])
    transforms = []
    for modes in (keys, {}):
        flight = fly(drawn(mass=500, **modes), 400, elevator=lambda time: 0.02 * (time < 0.2))
        rest = fly(drawn(mass=500), 400)
        transforms.append(np.exp(-np.outer(s, flight.time)) @ (flight.pitch_rate - rest.pitch_rate))
    assert transforms[0] / transforms[1] == pytest.approx(expected(s), rel=0.05)


def test_a_mistrimmed_hand_over_starts_with_the_mode_at_rest():
    rigid, flexible = (
        fly(plant("jsbsim", aircraft="random", airframe=keys, mistrim={"elevator": 0.1}), 20)
        for keys in ({}, {"structural_mode": {}})
    )
    assert flexible.pitch_rate == pytest.approx(rigid.pitch_rate, abs=1e-6)


def test_bare_keys_ask_for_the_defaults_and_are_stored():
    text = "type: jsbsim\naircraft: random\nairframe:\n  tailless: true\n  slosh:\n"
    config = load_text(text, JsbsimPlant)
    assert config.airframe == RandomAirframe(tailless={}, slosh={})
    assert load_text(dump_text(config), JsbsimPlant) == config


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{tailless: {dutch_roll_damping: -0.3}}", "at least -0.1, not -0.3"),
        ("{tailess: {}}", "did you mean 'tailless'"),
        ("{slosh: {frequency: [6, 2]}}", "lower bound first"),
        ("{structural_mode: {damping: 0}}", "at least 0.005"),
        ("{principal_axis_deg: 40}", "at most 15"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        load_text(f"type: jsbsim\naircraft: random\nairframe: {text}", JsbsimPlant)
