"""Sensors, actuators, wind and faults, on every type of plant."""

import math

import numpy as np
import pytest
from support.plants import SCHEMAS, STEP, fly, plant, table

from pcac_autopilot.plants.disturbances.config import Turbulence
from pcac_autopilot.plants.disturbances.turbulence import gusts

G = 9.80665
every_plant = pytest.mark.parametrize("kind", SCHEMAS)
six_dof_plants = pytest.mark.parametrize("kind", ["linear", "jsbsim"])


def same(first, second, tolerance=1e-9):
    return np.allclose(table(first), table(second), rtol=0, atol=tolerance, equal_nan=True)


@every_plant
def test_it_measures_the_signals_that_its_schema_names(kind):
    flight = fly(plant(kind), 1)
    measured = {name for name, values in vars(flight).items() if np.isfinite(values).all()}
    assert measured == {"time", *SCHEMAS[kind](type=kind).signals}


@every_plant
def test_it_starts_at_its_offset_from_trim(kind):
    trim = plant(kind).truth
    offset = {"airspeed": 0.5, "alpha_deg": 1, "pitch_deg": 3, "pitch_rate_deg_s": 4}
    start = plant(kind, offset=offset).truth
    assert start.airspeed - trim.airspeed == pytest.approx(0.5, abs=1e-3)
    angles = [getattr(start, n) - getattr(trim, n) for n in ("alpha", "pitch", "pitch_rate")]
    assert np.degrees(angles) == pytest.approx([1, 3, 4], abs=1e-2)


@every_plant
def test_the_forward_accelerometer_reads_specific_force(kind):
    flight = fly(plant(kind), 100, elevator=lambda t: -0.01 * math.sin(t), throttle=0.05)
    forward, down = flight.airspeed * np.cos(flight.alpha), flight.airspeed * np.sin(flight.alpha)
    expected = np.gradient(forward, STEP) + flight.pitch_rate * down + G * np.sin(flight.pitch)
    assert np.ptp(G * np.sin(flight.pitch)) > 0.1
    assert flight.forward_accel[5:-1] == pytest.approx(expected[5:-1], abs=0.015)


@six_dof_plants
def test_the_lateral_accelerometer_reads_specific_force(kind):
    flight = fly(plant(kind, offset={"bank_deg": 3}), 40, rudder=lambda t: 0.07 * math.sin(3 * t))
    north, east = (np.gradient(speed, STEP) for speed in (flight.north_speed, flight.east_speed))
    level = east * np.cos(flight.heading) - north * np.sin(flight.heading)
    upward = G + np.gradient(flight.climb_rate, STEP)
    expected = level * np.cos(flight.bank) - upward * np.sin(flight.bank)
    assert np.ptp(expected[2:-1]) > 0.1
    assert flight.lateral_accel[2:-1] == pytest.approx(expected[2:-1], abs=0.02)


def test_noise_has_the_deviations_asked_for_and_leaves_the_truth_alone():
    plain = ("altitude", "climb_rate", "airspeed", "forward_accel", "lateral_accel")
    keys = {name: name for name in plain} | {"north": "position", "east_speed": "ground_speed"}
    keys |= {name: f"{name}_deg" for name in ("alpha", "pitch", "bank", "heading")}
    keys |= {name: f"{name}_deg_s" for name in ("roll_rate", "pitch_rate", "yaw_rate")}
    noise = {key: 1.2**index for index, key in enumerate(keys.values())}
    noisy = plant("linear", noise=noise)
    measured, clean = fly(noisy, 4000, "measured"), fly(plant("linear"), 4000)
    for name, key in keys.items():
        error = getattr(measured, name) - getattr(clean, name)
        wanted = math.radians(noise[key]) if "_deg" in key else noise[key]
        assert np.sqrt(np.mean(error**2)) == pytest.approx(wanted, rel=0.05), name
    assert noisy.truth.altitude == 500


@every_plant
def test_a_seed_repeats_to_the_bit_even_between_other_flights(kind):
    keys = {"noise": {"altitude": 0.3}, "wind": {"turbulence": {}}}
    first, other, again = (plant(kind, seed, **keys) for seed in (0, 1, 0))
    flights = [fly(each, 50, "measured") for each in (first, other, again, plant(kind, 0, **keys))]
    assert same(flights[0], flights[2], 0) and same(flights[0], flights[3], 0)
    assert first.truth.pitch != other.truth.pitch


@every_plant
def test_a_delay_is_the_same_command_given_later(kind):
    late = plant(kind, actuators={"delay": 0.15})
    prompt = plant(kind, actuators={"delay": 0.05})
    assert same(fly(late, 40, elevator=0.1), fly(prompt, 40, elevator=lambda t: 0.1 * (t > 0.09)))


@every_plant
def test_a_lag_is_an_exponential_approach(kind):
    lagged = fly(plant(kind, actuators={"lag": 0.2}), 30, elevator=0.1)
    step = STEP / 6
    shaped = fly(
        plant(kind, sample_time=step),
        180,
        elevator=lambda t: -0.1 * math.expm1(-(t + step / 2) / 0.2),
    )
    assert np.abs(lagged.pitch_rate).max() > 0.02
    assert lagged.pitch_rate == pytest.approx(shaped.pitch_rate[::6], abs=1e-4)


@every_plant
def test_a_surface_stops_at_full_travel(kind):
    assert same(fly(plant(kind), 5, elevator=3), fly(plant(kind), 5, elevator=30))


@six_dof_plants
def test_a_steady_wind_moves_only_the_track(kind):
    calm = fly(plant(kind, heading_deg=30), 100)
    windy = fly(plant(kind, heading_deg=30, wind={"speed": 5, "from_deg": 270}), 100)
    assert windy.east - calm.east == pytest.approx(5 * calm.time, abs=0.05)
    for name in ("north", "altitude", "airspeed", "heading", "bank"):
        assert getattr(windy, name) == pytest.approx(getattr(calm, name), abs=0.03)


@pytest.mark.parametrize(
    ("altitude", "level", "vertical"),
    [(1143, 7.4 * 0.3048, 7.4 * 0.3048), (30.48, 0.762 / 0.2593**0.4, 0.762)],
    ids=["3750_ft", "100_ft"],
)
def test_gusts_have_the_specifications_strength(altitude, level, vertical):
    stream = gusts(Turbulence(), altitude, 100.0, 10.0, 2.0, np.random.SeedSequence(0))
    speeds = np.array([next(stream) for _ in range(20_000)])[:, :3]
    assert speeds.std(axis=0) == pytest.approx([level, level, vertical], rel=0.05)


@pytest.mark.parametrize("kind", ["linear", "nonlinear_3dof"])
def test_a_steady_updraught_ends_up_carrying_the_aircraft(kind, monkeypatch):
    module = "linear" if kind == "linear" else "longitudinal"
    updraught = iter(lambda: [0.0, 0.0, -0.2, 0.0], None)
    monkeypatch.setattr(f"pcac_autopilot.plants.models.{module}.moving_air", lambda *_: updraught)
    flight = fly(plant(kind, wind={"turbulence": {}}), 400)
    assert flight.alpha[1] > flight.alpha[0]
    assert flight.climb_rate[100:].mean() == pytest.approx(0.2, abs=0.04)


@every_plant
@pytest.mark.parametrize(
    ("fault", "share"),
    [
        ({"type": "weakened", "effectiveness": 0.25}, 0.25),
        ({"type": "reversed"}, -1.0),
        ({"type": "jammed"}, 0.0),
    ],
    ids=["weakened", "reversed", "jammed"],
)
def test_a_fault_at_the_start_scales_moves_about_the_trim(kind, fault, share):
    damaged = plant(kind, faults=[{**fault, "surface": "elevator", "time": 0}])
    assert same(fly(damaged, 20, elevator=0.1), fly(plant(kind), 20, elevator=0.1 * share))


def test_a_surface_jams_where_it_is_or_where_it_is_told():
    jam = {"type": "jammed", "surface": "aileron", "time": 0.5}
    stuck = fly(plant("linear", faults=[jam]), 30, aileron=lambda t: 0.1 if t < 0.49 else -1)
    assert same(stuck, fly(plant("linear"), 30, aileron=0.1))
    hard_over = fly(plant("linear", faults=[{**jam, "position": -0.2}]), 30)
    assert same(hard_over, fly(plant("linear"), 30, aileron=lambda t: -0.2 * (t > 0.49)))


def test_each_fault_is_told_once_as_it_strikes():
    faults = [
        {"type": "icing", "time": 0.3, "build_up": 0.2},
        {"type": "reversed", "surface": "rudder", "time": 0},
    ]
    aircraft = plant("linear", faults=faults)
    told = [
        (step, event.kind, event.text)
        for step in range(1, 20)
        for event in aircraft.advance(aircraft.handover)
    ]
    assert told == [
        (1, "fault", "rudder reversed"),
        (6, "fault", "icing: 15% less lift, 30% more drag"),
    ]


ICED = [("linear", {}), ("nonlinear_3dof", {})] + [
    ("jsbsim", {"aircraft": name}) for name in ("c172p", "f16", "737", "uav_small")
]


@pytest.mark.parametrize(("kind", "keys"), ICED)
def test_ice_that_takes_a_fifth_of_the_lift_drops_the_aircraft_at_a_fifth_of_g(kind, keys):
    ice = {"type": "icing", "time": 0, "lift_loss": 0.2, "drag_rise": 0}
    flight = fly(plant(kind, sample_time=0.002, faults=[ice], **keys), 5)
    assert np.diff(flight.climb_rate)[-1] / 0.002 == pytest.approx(-0.2 * G, rel=0.08)


@pytest.mark.parametrize(
    ("kind", "drag_per_weight"), [("linear", 1 / 12.126), ("nonlinear_3dof", 0.1948)]
)
def test_ice_adds_its_share_of_the_drag(kind, drag_per_weight):
    ice = {"type": "icing", "time": 0, "lift_loss": 0, "drag_rise": 0.5}
    flight = fly(plant(kind, faults=[ice]), 1)
    assert np.diff(flight.airspeed)[0] / STEP == pytest.approx(-0.5 * G * drag_per_weight, rel=0.02)


def test_ice_builds_up_evenly_on_jsbsims_drag():
    """AVL's CD of 0.0378 and the windmill's 0.0150, on 41.6 N of dynamic pressure times area."""
    ice = {"type": "icing", "time": 0, "lift_loss": 0, "drag_rise": 0.2, "build_up": 0.2}
    flight = fly(plant("jsbsim", aircraft="uav_small", sample_time=0.01, faults=[ice]), 25)
    slowing = (flight.forward_accel[0] - flight.forward_accel)[[11, 21]]
    assert slowing == pytest.approx(np.array([0.1, 0.2]) * 0.0528 * 41.6 / 1.5, rel=0.06)
