"""The shipped fleet campaign: its make-up, and a slice of it in flight."""

import pytest

from pcac_autopilot.sim.campaign.grading import fly_and_score
from pcac_autopilot.sim.campaign.plan import Case, Plan

SEED = 1001


@pytest.fixture(scope="module")
def fleet():
    return Plan("fleet")


def test_slow_aircraft_climb_less_and_meet_milder_turbulence(fleet):
    assert len(fleet.cases()) == 14 * 8 * 5 * 3
    jet, uav = (
        fleet.scenario(Case(name, "turbulence", SEED, "pcac")) for name in ("f16", "uav_small")
    )
    assert [segment.ramp for segment in jet.commands["altitude"]] == [50, -50]
    assert 10 < uav.commands["altitude"][0].ramp < 25
    assert (jet.plant.wind.turbulence.severity, uav.plant.wind.turbulence.severity) == (3, 2)
    assert fleet.marks(Case("uav_small", "noise", SEED, "pcac")).roll_rate_deg_s == 30


def test_only_the_pids_are_told_the_random_signs(fleet):
    drawn = set()
    for seed in range(40):
        adaptive, pid = (
            fleet.scenario(Case("c172p", "random_signs", seed, name))
            for name in ("pcac", "fixed_pid")
        )
        assert adaptive.plant == pid.plant
        assert adaptive.pid is None
        flipped = frozenset(fault.surface for fault in pid.plant.faults)
        usual = type(pid.pid.signs)()
        assert flipped == {name for name, sign in pid.pid.signs if sign != getattr(usual, name)}
        drawn.add(flipped)
    assert len(drawn) == 8


@pytest.mark.parametrize(
    ("aircraft", "condition", "controller"),
    [
        ("c172p", "turbulence", "pcac"),
        ("B747", "random_signs", "pcac"),
        ("f16", "elevator_reversed", "pcac"),
        ("uav_small", "turbulence", "pcac"),
        ("uav_large", "aileron_reversed", "pcac"),
        ("t6texan2", "slow_actuators", "pcac"),
        ("c172p", "random_signs", "fixed_pid"),
    ],
)
def test_a_slice_of_the_fleet_passes(fleet, aircraft, condition, controller):
    case = Case(aircraft, condition, SEED, controller)
    score = fly_and_score(fleet.scenario(case), fleet.marks(case))
    assert score.passed, score.cause
