"""The 3DOF plant against published modes, the standard atmosphere and conservation of energy."""

import math

import numpy as np
import pytest
import yaml
from support.plants import STEP, fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.plants.models.atmosphere import air_density

NAVION = yaml.safe_load(shipped("aircraft")["navion"].read_text())


@pytest.mark.parametrize(
    ("altitude", "density"), [(0, 1.225), (2000, 1.0065), (11_000, 0.36392), (20_000, 0.088035)]
)
def test_density_is_the_standard_atmospheres(altitude, density):
    assert air_density(altitude) == pytest.approx(density, rel=1e-4)


def test_the_navion_is_trimmed_at_half_throttle():
    navion = plant("nonlinear_3dof")
    assert navion.handover.throttle == pytest.approx(0.5, abs=1e-4)
    flight = fly(navion, 2000)
    assert flight.altitude == pytest.approx(2000, abs=1e-6)
    assert flight.airspeed == pytest.approx(85, abs=1e-6)


def test_the_navion_has_the_modes_of_its_report():
    """NASA CR-96008 gives them at sea level and 176 ft/s."""
    before, after = [], []
    for key in ("airspeed", "alpha_deg", "pitch_deg", "pitch_rate_deg_s"):
        flights = [
            fly(plant("nonlinear_3dof", altitude=1, airspeed=53.64, offset={key: size}), 1)
            for size in (1e-3, 0)
        ]
        moved, still = (np.array([f.airspeed, f.alpha, f.pitch, f.pitch_rate]) for f in flights)
        before.append((moved - still)[:, 0])
        after.append((moved - still)[:, 1])
    poles = np.log(np.linalg.eigvals(np.linalg.solve(before, after))) / STEP
    phugoid, short_period = sorted(poles[poles.imag > 0], key=abs)
    assert (abs(phugoid), abs(short_period)) == pytest.approx((0.2137, 3.608), rel=0.02)
    dampings = [-pole.real / abs(pole) for pole in (phugoid, short_period)]
    assert dampings == pytest.approx((0.0801, 0.696), rel=0.03)


def test_energy_is_kept_without_drag_or_thrust():
    glider = {**NAVION, "drag": {"zero": 0}}
    flight = fly(plant("nonlinear_3dof", aircraft=glider), 600, elevator=-0.1)
    assert np.ptp(flight.altitude) > 100
    assert flight.altitude + flight.airspeed**2 / (2 * 9.80665) == pytest.approx(2368.37, abs=0.01)


def test_a_finer_sample_time_gives_the_same_flight():
    coarse = fly(plant("nonlinear_3dof", sample_time=0.2), 25, elevator=-0.1, throttle=0.2)
    fine = fly(plant("nonlinear_3dof", sample_time=0.005), 1000, elevator=-0.1, throttle=0.2)
    np.testing.assert_allclose(table(coarse), table(fine)[:, ::40], atol=1e-3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"airspeed": 25}, "stalls"),
        ({"airspeed": 140}, "needs a throttle of 1.2"),
        ({"aircraft": {**NAVION, "travel": {"elevator_deg": 1}}}, "2 deg of elevator"),
        ({"offset": {"airspeed": -85}}, "above -85"),
    ],
)
def test_a_start_that_cannot_be_flown_says_why(keys, cause):
    with pytest.raises(InputError, match=cause):
        plant("nonlinear_3dof", **keys)


def test_a_model_that_diverges_gives_nan_and_does_not_raise():
    absurd = plant("nonlinear_3dof", aircraft={**NAVION, "pitch_inertia": 0.01})
    assert math.isnan(fly(absurd, 100, elevator=0.1).altitude[-1])
