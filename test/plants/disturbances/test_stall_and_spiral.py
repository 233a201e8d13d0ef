"""Hand-overs in a stall and in a spiral."""

import math

import numpy as np
import pytest
from support.plants import SCHEMAS, STEP, fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import load_text
from pcac_autopilot.plants.plant import build_plant
from pcac_autopilot.plants.random_airframe.design import draw_design
from pcac_autopilot.signals import GRAVITY

SPIRAL = {"spiral_bank_deg": 55, "pitch_deg": -15, "airspeed_percent": 25}


@pytest.mark.parametrize("seed", range(4))
def test_a_stalled_aircraft_starts_past_its_greatest_lift_and_sinks(seed):
    design = draw_design(None, 1524, seed)
    stall = design.cruise_alpha + (design.max_lift - design.cruise_lift) / design.lift_slope
    speed = design.cruise_speed * math.sqrt(design.cruise_lift / design.max_lift)
    aircraft = plant("jsbsim", seed, aircraft="random", offset={"stall_deg": 5})
    flight = fly(aircraft, 10)
    assert math.degrees(flight.alpha[0] - stall) == pytest.approx(5, abs=1)
    assert flight.airspeed[0] == pytest.approx(speed, rel=0.03)
    assert flight.climb_rate[0] == pytest.approx(0, abs=0.05) and flight.climb_rate[-1] < -0.3
    assert aircraft.handover.elevator < -0.3 and flight.alpha.min() > stall


@pytest.mark.parametrize("aircraft", ["c172p", "uav_small"])
def test_a_named_aircraft_stalls_too(aircraft):
    level = plant("jsbsim", aircraft=aircraft).truth
    flight = fly(plant("jsbsim", aircraft=aircraft, offset={"stall_deg": 4}), 10)
    assert flight.airspeed[0] < 0.7 * level.airspeed and flight.alpha[0] > math.radians(13)
    assert flight.climb_rate[-1] < -0.3


@pytest.mark.parametrize(
    ("aircraft", "seed"), [("random", 0), ("random", 1), ("random", 2), ("c172p", 0), ("737", 1)]
)
def test_a_spiral_goes_on_turning_and_diving_with_the_controls_held(aircraft, seed):
    flight = fly(plant("jsbsim", seed, aircraft=aircraft, offset=SPIRAL), 6)
    assert np.degrees(abs(flight.bank)) == pytest.approx(55, abs=2.5)
    turn_rate = GRAVITY * math.tan(flight.bank[0]) / flight.airspeed[0]
    shares = np.diff(flight.heading) / STEP / turn_rate
    # With the rudder at its trim, the yaw damping then slows the turn a little.
    assert shares[0] == pytest.approx(1, abs=0.03) and shares.min() > 0.8
    assert flight.alpha == pytest.approx(flight.alpha[0], abs=math.radians(0.2))
    assert (flight.climb_rate < -0.2 * flight.airspeed).all()


def test_the_seed_draws_the_side_of_a_spiral():
    banks = [
        plant("jsbsim", seed, aircraft="random", offset=SPIRAL).truth.bank for seed in range(6)
    ]
    assert min(banks) < 0 < max(banks)


@pytest.mark.parametrize(
    "keys",
    [
        {"faults": [{"type": "reversed", "surface": "elevator", "time": 0}]},
        {"wiring": "elevons"},
        {"wiring": ["rudder", "elevator", "aileron"]},
    ],
)
def test_the_surfaces_are_held_the_same_however_they_are_wired(keys):
    usual, rewired = (
        plant("jsbsim", aircraft="random", offset=SPIRAL, **one) for one in ({}, keys)
    )
    assert rewired.handover != usual.handover
    assert table(fly(rewired, 10)) == pytest.approx(table(fly(usual, 10)), abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("linear", "offset: {stall_deg: 3}", "offset.stall_deg: needs .* type jsbsim"),
        ("nonlinear_3dof", "offset: {spiral_bank_deg: 50}", "spiral_bank_deg: needs .* jsbsim"),
        ("jsbsim", "offset: {stall_deg: 0, airspeed: 3}", "cannot go with `stall_deg`"),
        ("jsbsim", "offset: {stall_deg: 3, spiral_bank_deg: 50}", "cannot go with `stall_deg`"),
        ("jsbsim", "offset: {spiral_bank_deg: 50, bank_deg: 9}", "cannot go with `spiral_bank"),
        ("jsbsim", "aircraft: f16\noffset: {stall_deg: 3}", "f16 shows no stall"),
        (
            "jsbsim",
            "aircraft: random\noffset: {spiral_bank_deg: 75, airspeed_percent: -30}",
            "lacks the lift or the elevator for a spiral with 75 deg",
        ),
    ],
)
def test_a_hand_over_that_cannot_be_is_refused(kind, text, message):
    with pytest.raises(InputError, match=message):
        build_plant(load_text(f"type: {kind}\n{text}", SCHEMAS[kind]), STEP, 0, True)
