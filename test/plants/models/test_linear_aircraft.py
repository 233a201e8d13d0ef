"""The linear plant against SciPy and geometry, and users' own matrices."""

import math
import re

import numpy as np
import pytest
import yaml
from scipy import linalg, signal
from support.plants import STEP, fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import dump_text, load_file, load_text
from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.plants.config import LinearPlant
from pcac_autopilot.plants.models.linear import matrix_exponential

TRAINER = yaml.safe_load(shipped("aircraft")["trainer"].read_text())
OWN = """\
version: 1
type: linear
altitude: 100
airspeed: 53.6
states: [theta, q, w, u]
inputs: [elevator]
a:
  - [0, 1, 0, 0]
  - [0, -2.99, -0.13, 0.0063]
  - [0, 53.6, -2.02, -0.37]
  - [-9.81, 0, 0.036, -0.045]
b: [[0], [-11.0], [-8.6], [0]]
"""


def own_plant(folder, aircraft=OWN, extra=""):
    (folder / "my aéro.yaml").write_text(aircraft)
    (folder / "plant.yaml").write_text(f"type: linear\naircraft: my aéro.yaml\n{extra}", "utf-8")
    return load_file(folder / "plant.yaml", LinearPlant)


def test_the_response_is_that_of_the_matrices():
    moves = {
        "elevator": lambda t: 0.02 * math.sin(2 * t),
        "aileron": lambda t: 0.01 * math.cos(t),
        "rudder": lambda t: 0.03 * (t > 1),
        "throttle": lambda t: 0.1,
    }
    flight = fly(plant("linear", stick=False), 100, **moves)
    inputs = [[move(t) for move in moves.values()] for t in flight.time]
    system = (TRAINER["a"], TRAINER["b"], np.eye(12), np.zeros((12, 4)))
    states = signal.lsim(system, inputs, flight.time, interp=False)[1]
    expected = dict(zip(TRAINER["states"], states.T, strict=True))
    assert 500 - flight.altitude == pytest.approx(expected["z"], abs=1e-9)
    assert flight.pitch - flight.pitch[0] == pytest.approx(expected["theta"], abs=1e-9)
    names = {"bank": "phi", "heading": "psi", "roll_rate": "p", "pitch_rate": "q", "yaw_rate": "r"}
    for name, state in names.items():
        assert getattr(flight, name) == pytest.approx(expected[state], abs=1e-9)


@pytest.mark.parametrize("size", [0.0, 1e-3, 1.0, 8.0])
def test_the_matrix_exponential_is_scipys(size):
    matrix = size * np.random.default_rng(1).standard_normal((12, 12))
    expected = linalg.expm(matrix)
    assert matrix_exponential(matrix) == pytest.approx(expected, abs=1e-12 * np.abs(expected).max())


def test_the_track_follows_the_heading_round_a_turn():
    flight = fly(plant("linear", offset={"bank_deg": 10}), 500)
    assert flight.heading[-1] > math.pi
    track = np.unwrap(np.arctan2(np.diff(flight.east), np.diff(flight.north)))
    assert track == pytest.approx(flight.heading[1:], abs=0.1)


def test_full_stick_is_the_surfaces_travel():
    by_stick = fly(plant("linear"), 10, aileron=0.5)
    by_angle = fly(plant("linear", stick=False), 10, aileron=math.radians(9))
    assert table(by_stick) == pytest.approx(table(by_angle))


def test_own_longitudinal_matrices_in_any_order_get_an_altitude(tmp_path):
    config = own_plant(tmp_path)
    assert config.controls == ("elevator",)
    assert "bank" not in config.signals
    flight = fly(plant("linear", aircraft=config.aircraft), 100, elevator=-0.02)
    climb = 53.6 * (flight.pitch - flight.alpha)
    assert flight.climb_rate == pytest.approx(climb)
    assert flight.altitude[-1] - 100 == pytest.approx((climb.sum() - climb[-1] / 2) * STEP, 1e-3)
    assert flight.altitude[-1] > 101
    assert np.isnan([flight.bank, flight.north]).all()


def test_a_resolved_plant_no_longer_needs_its_aircraft_file(tmp_path):
    config = own_plant(tmp_path)
    (tmp_path / "my aéro.yaml").unlink()
    assert load_text(dump_text(config), LinearPlant) == config


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 1, 0, 0]", "[0, 1, 0]", "has 3 numbers; give 4"),
        ("[[0], [-11.0]", "[[-11.0]", "has 3 rows; give 4"),
        ("w, u]", "w, w]", "listed twice"),
        ("w, u]", "w, z]", "lacks u"),
        ("[elevator]", "[aileron]", "lacks v, p, r, phi"),
        ("-2.99", ".nan", "finite"),
        ("version: 1", "version: 2", "newer"),
        ("type: linear", "type: nonlinear_3dof", "make them the same"),
    ],
)
def test_a_mistake_in_own_matrices_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        own_plant(tmp_path, OWN.replace(old, new))
    assert "my aéro.yaml" in str(refusal.value)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("wind: {turbulence: {}}", "span"),
        ("wind: {speed: 3}", "no position"),
        ("faults: [{type: icing, time: 1}]", "lift_to_drag"),
        ("faults: [{type: jammed, time: 1, surface: rudder}]", "no rudder"),
        ("offset: {bank_deg: 1}", "cannot bank"),
        ("heading_deg: 90", "no heading"),
    ],
)
def test_a_disturbance_that_could_not_act_is_refused(tmp_path, extra, message):
    with pytest.raises(InputError, match=message):
        own_plant(tmp_path, extra=extra)
