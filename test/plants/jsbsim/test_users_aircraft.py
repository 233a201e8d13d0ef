"""JSBSim aircraft as users keep them."""

import shutil
from pathlib import Path

import jsbsim
import pytest
import yaml
from support.flights import flown

from pcac_autopilot import InputError
from pcac_autopilot.plants.catalog import jsbsim_file
from pcac_autopilot.scenario.feasibility import problems
from pcac_autopilot.scenario.loading import scenario_from_text

ENGINES = Path(jsbsim.get_default_root_dir()) / "engine"
SURFACES = ("elevator", "aileron", "rudder")


def scenario(file, **keys):
    plant = {"type": "jsbsim", "aircraft": str(file), **keys}
    return scenario_from_text(yaml.safe_dump({"duration": 25, "plant": plant, "autopilot": {}}))


def cessna(folder):
    """Whose propeller is JSBSim's, and whose engine is not."""
    folder.mkdir(parents=True)
    text = jsbsim_file("c172p").read_text().replace('"eng_io320"', '"Motor"')
    (folder / "mine.xml").write_text(text)
    return folder / "mine.xml"


@pytest.mark.parametrize(
    "place",
    [
        "aircraft/mine/Motor.xml",
        "aircraft/mine/Engines/Motor.xml",
        "aircraft/mine/ENGINE/motor.XML",
        "aircraft/mine/parts/Motor.xml",
        "aircraft/Engines/Motor.xml",
        "aircraft/Motor.xml",
        "engine/Motor.xml",
    ],
)
def test_an_engine_is_found_where_people_keep_it(tmp_path, place):
    file = cessna(tmp_path / "aircraft" / "mine")
    (tmp_path / place).parent.mkdir(exist_ok=True)
    shutil.copy(ENGINES / "eng_io320.xml", tmp_path / place)
    assert problems(scenario(file, airspeed=50)) == []


def test_a_missing_engine_is_named(tmp_path):
    with pytest.raises(InputError, match=r"the engine file Motor\.xml, .* put it beside"):
        problems(scenario(cessna(tmp_path / "a" / "mine")))


def uav(folder, controls, declared=True):
    """Which reads these controls from properties of its own."""
    text = jsbsim_file("uav_large").read_text()
    for control in controls:
        text = text.replace(f"fcs/{control}-cmd-norm", f"/sticks/{control}")
    properties = "".join(f"<property>/sticks/{name}</property>" for name in controls * declared)
    (folder / "own.xml").write_text(text.replace("<channel", f"{properties}<channel", 1))
    return folder / "own.xml"


def test_an_aircraft_that_ignores_the_usual_properties_says_so(tmp_path):
    with pytest.raises(
        InputError, match=r"not respond to fcs/elevator-cmd-norm or .*`properties: "
    ):
        problems(scenario(uav(tmp_path, SURFACES)))
    with pytest.raises(InputError, match=r"/sticks/elevator .* name it under `properties`"):
        problems(scenario(uav(tmp_path, SURFACES, declared=False)))
    (problem,) = problems(scenario(uav(tmp_path, ("aileron",))))
    assert "does not respond to fcs/aileron-cmd-norm" in problem.text


@pytest.mark.parametrize("declared", [True, False])
def test_it_flies_on_the_properties_that_the_scenario_names(tmp_path, declared):
    controls = (*SURFACES, "throttle")
    properties = {name: f"/sticks/{name}" for name in controls}
    properties["aileron"] = {"name": "/sticks/aileron", "scale": -0.5}
    own = scenario(uav(tmp_path, controls, declared), properties=properties)
    assert problems(own) == []
    flight = flown(tmp_path, own)
    assert {loop.phase[-1] for loop in flight.loops.values()} == {"tracking"}
    assert flight.effects["roll"][-1, 1] < 0 < 2 - abs(flight["altitude"][-1] - 1524)
