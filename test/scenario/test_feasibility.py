"""`pcac check` on valid files that doom their flight."""

import copy
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.flights import flown

from pcac_autopilot import InputError
from pcac_autopilot.cli.check import check_scenario
from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.scenario.feasibility import problems
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text

DOCS = (Path(__file__).parents[2] / "docs" / "aircraft.md").read_text(encoding="utf-8")
MATRICES = yaml.safe_load(re.search(r"```yaml\n(version: 1\ntype: linear.*?)```", DOCS, re.S)[1])
TRAINER = yaml.safe_load(shipped("aircraft")["trainer"].read_text(encoding="utf-8"))
UAV = {"type": "jsbsim", "aircraft": "uav_large", "altitude": 100}


def text_of(plant=UAV, **keys):
    return yaml.safe_dump({"duration": 60, "plant": plant, "autopilot": {}, **keys})


def found(plant=UAV, **keys):
    return problems(scenario_from_text(text_of(plant, **keys)))


def in_units(aircraft, length=1.0, angle=1.0, control=1.0):
    """With so many of each unit to the metre or the radian."""
    states = np.array([length if name in "uvwxyz" else angle for name in aircraft["states"]])
    inputs = np.array([1.0 if name == "throttle" else control for name in aircraft["inputs"]])
    a, b = (states[:, None] * aircraft[key] / by for key, by in (("a", states), ("b", inputs)))
    return {
        "type": "linear",
        "aircraft": copy.deepcopy(aircraft) | {"a": a.tolist(), "b": b.tolist()},
    }


@pytest.mark.parametrize("name", shipped("scenarios"))
def test_nothing_is_wrong_with_a_shipped_scenario(name):
    assert problems(load_scenario(name)) == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"route": {"waypoints": [{"north": 900, "east": 0, "altitude": -100}]}}, "waypoint 1"),
        ({"commands": {"altitude": {"ramp": -150, "end": 50}}}, "altitude of -50 m"),
        ({"commands": {"altitude": {"sine": 120, "period": 40}}}, "altitude of -20 m"),
        ({"commands": {"altitude": 0}}, "raise it, or start higher"),
        ({"commands": {"airspeed": 11}}, "below the stall at about 1[23]"),
        ({"commands": {"airspeed_percent": {"step": -60}}}, "keep it above 16 m/s"),
        ({"route": {"waypoints": [{"north": 900, "east": 0, "airspeed": 8}]}}, "below the stall"),
        ({"plant": {"type": "nonlinear_3dof"}, "commands": {"airspeed": 25}}, "below the stall"),
        ({"plant": {"type": "jsbsim"}, "commands": {"airspeed": 20}}, r"stall at about 2\d"),
        ({"plant": {"type": "jsbsim", "aircraft": "random"}, "commands": {"airspeed": 5}}, "stall"),
    ],
)
def test_a_doomed_command_is_refused_with_its_remedy(tmp_path, keys, words):
    (tmp_path / "doomed.yaml").write_text(text_of(**keys))
    with pytest.raises(InputError, match=words):
        check_scenario(str(tmp_path / "doomed.yaml"))


def test_a_command_that_is_safe_or_never_reached_is_not_refused():
    assert found(commands={"altitude": {"ramp": -150, "end": 300}, "airspeed": 18}) == []
    floored = {"min_altitude": 30, "min_airspeed": 16}
    warnings = found(commands={"altitude": -5, "airspeed": 5}, autopilot=floored)
    assert [(one.fatal, "is not followed" in one.text) for one in warnings] == [(False, True)] * 2
    (warning,) = found({"type": "linear"}, commands={"airspeed": 5})
    assert (warning.fatal, "below the stall" in warning.text) == (False, True)


@pytest.mark.parametrize("aircraft", [MATRICES, TRAINER])
@pytest.mark.parametrize(
    ("units", "words"),
    [
        ({"length": 3.281}, "in feet;"),
        ({"angle": 57.3, "control": 57.3}, "in degrees;"),
        ({"length": 3.281, "angle": 57.3, "control": 57.3}, "in feet and degrees"),
        ({"control": 57.3}, "per degree; multiply it"),
    ],
)
def test_matrices_in_other_units_are_refused(aircraft, units, words):
    assert found(in_units(aircraft)) == []
    (problem,) = found(in_units(aircraft, **units))
    assert problem.fatal and words in problem.text


@pytest.mark.parametrize("controller", ["autopilot", "pid"])
@pytest.mark.parametrize("plant", [in_units(MATRICES), {"type": "nonlinear_3dof"}])
def test_a_longitudinal_aircraft_flies_under_the_autopilot_or_a_pid_alone(
    tmp_path, plant, controller
):
    climb = {"altitude": {"ramp": 10, "start": 15, "end": 35}}
    keys = {"duration": 50, "plant": plant, controller: {}, "commands": climb}
    flight = flown(tmp_path, yaml.safe_dump(keys))
    assert np.abs(flight["altitude"] - flight["altitude_cmd"]).max() < 2
    assert [event.kind for event in flight.events] == ["completed"]
    with pytest.raises(InputError, match="cannot turn"):
        scenario_from_text(text_of(plant, commands={"heading_deg": 90}))


def test_a_long_horizon_is_only_doubtful():
    data = yaml.safe_load(shipped("scenarios")["altitude"].read_text(encoding="utf-8"))
    next(iter(data["loops"].values()))["horizon"] = 1500
    ((fatal, text),) = problems(scenario_from_text(yaml.safe_dump(data)))
    assert (fatal, "horizon: the plan has 1500 unknowns" in text) == (False, True)
