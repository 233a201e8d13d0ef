"""The paper's four examples track their commands on the direct engine."""

import math

import numpy as np
import pytest

from pcac_autopilot.scenario.config import Scenario
from pcac_autopilot.scenario.loading import load_scenario
from pcac_autopilot.sim.direct import fly

# For each tracked signal: the largest RMS error after 20 s, and the ramps as (start, end, size).
EXAMPLES = {
    "altitude_bank": {
        "altitude": (0.05, [(25, 50, 4), (75, 85, -2)]),
        "bank": (0.05, [(50, 60, 10), (75, 85, -10)]),
    },
    "altitude_heading": {
        "altitude": (0.05, [(20, 40, 4), (60, 80, -4)]),
        "heading": (0.05, [(20, 45, 45), (55, 80, -45)]),
    },
    "altitude": {"altitude": (0.2, [(30, 50, 50), (75, 90, -30)])},
    "altitude_airspeed": {
        "altitude": (0.05, [(70, 95, 50), (125, 145, -40)]),
        "airspeed": (0.1, [(10, 45, 5), (125, 145, -5)]),
    },
}
DURATIONS = {
    "altitude_bank": 100,
    "altitude_heading": 100,
    "altitude": 110,
    "altitude_airspeed": 170,
}


def flown(name, solver="daqp", offset_scale=1.0):
    data = load_scenario(name).model_dump(by_alias=True, exclude_none=True)
    data["plant"]["offset"]["pitch_deg"] *= offset_scale
    for loop in data["loops"].values():
        loop["solver"] = solver
    records = {"truth": [], "loops/longitudinal/status": []}
    ending = fly(
        Scenario.model_validate(data),
        lambda topic, _, record: records.get(topic, []).append(record),
    )
    assert ending.kind == "completed"
    return records.values()


def assert_tracks(name, states):
    time = np.array([state.time for state in states])
    assert time[-1] == pytest.approx(DURATIONS[name])
    for signal, (limit, ramps) in EXAMPLES[name].items():
        unit = math.degrees(1) if signal in ("bank", "heading") else 1.0
        values = unit * np.array([getattr(state, signal) for state in states])
        command = values[0] + sum(np.interp(time, [a, b], [0, size]) for a, b, size in ramps)
        assert np.sqrt(np.mean((values - command)[time >= 20] ** 2)) <= limit, signal


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_learns_in_its_first_seconds_and_then_tracks(name):
    states, statuses = flown(name)
    assert_tracks(name, states)
    errors = np.array([np.abs(status.identification_error).max() for status in statuses])
    assert errors[100:200].max() < 0.05 * errors[:100].max()


@pytest.mark.parametrize("solver", ["osqp", "riccati"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_tracks_with_another_solver_and_start(name, solver):
    states, _ = flown(name, solver, offset_scale=0.8)
    assert_tracks(name, states)
