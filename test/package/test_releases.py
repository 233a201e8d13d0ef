"""Programs and files from each released commit still work. Add a release; never change one.

Each folder of releases/ was made by that commit's own code. Its surface.json is what
support/surface.py printed there.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support.stored import assert_campaign_resumes, assert_kept
from support.surface import surface

from pcac_autopilot import read_flight
from pcac_autopilot.analysis.replay import replay
from pcac_autopilot.analysis.results import write_results
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text, scenario_text
from pcac_autopilot.version import __version__

ROOT = Path(__file__).parents[2]
#: The version that each released commit gave itself.
VERSIONS = {"4b58fbc": (0, 1, 0), "846bcf3": (0, 1, 0)}


@pytest.fixture(params=VERSIONS)
def release(request):
    return Path(__file__).with_name("releases") / request.param


def output_of(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_version_has_moved_since_every_release_and_is_the_same_everywhere():
    assert tuple(map(int, re.findall(r"\d+", __version__))) > max(VERSIONS.values())
    assert output_of("-m", "pcac_autopilot", "--version") == f"pcac {__version__}\n"
    assert re.findall("<version>(.*)<", (ROOT / "package.xml").read_text()) == [__version__]


def test_its_program_runs(release, tmp_path):
    assert output_of(release / "program.py", tmp_path) == "done\n"


def test_no_public_name_has_gone_or_moved(release):
    then, now = json.loads((release / "surface.json").read_text()), surface()
    for key, names in then["named"].items():
        assert set(names) <= set(now["named"][key]), key
    for key, names in then["ordered"].items():
        assert now["ordered"][key][: len(names)] == names, key


def test_its_scenario_and_aircraft_keep_every_value(release):
    stored = yaml.safe_load((release / "scenario.yaml").read_text())
    assert_kept(stored, yaml.safe_load(scenario_text(load_scenario(release / "scenario.yaml"))))
    plant = {"type": "linear", "aircraft": str(release / "aircraft.yaml")}
    scenario = scenario_from_text(yaml.safe_dump({"duration": 1, "plant": plant, "autopilot": {}}))
    stored = yaml.safe_load((release / "aircraft.yaml").read_text())
    assert_kept(stored, scenario.plant.aircraft.model_dump(mode="json"))


def test_its_bag_gives_its_summary_again_and_replays_or_says_why_not(release, tmp_path):
    shutil.copytree(release / "bag", tmp_path / "bag")
    then, now = (
        json.loads((release / "summary.json").read_text()),
        write_results(tmp_path, "direct"),
    )
    assert then.keys() <= now.keys() and read_flight(tmp_path).notes == []
    for key in ("version", "outcome", "steps"):
        assert now[key] == then[key]
    result = replay(tmp_path)
    assert result.matches or all("the controller has changed" in line for line in result.lines)


def test_its_campaign_resumes_with_nothing_left_to_fly(release, tmp_path):
    assert_campaign_resumes(release, tmp_path)
