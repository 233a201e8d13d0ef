"""The docs' examples load, their links lead somewhere, and the reference is current."""

import re
import runpy
from pathlib import Path

import pytest

from pcac_autopilot.files.shipped import shipped
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text, scenario_text
from pcac_autopilot.sim.campaign.plan import Plan

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(*keys):
    """The YAML blocks that have each of these top-level keys."""
    return [
        pytest.param(block, id=page.stem)
        for page in PAGES
        for block in re.findall(r"^```yaml\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)
        if all(re.search(rf"^({key}):", block, re.MULTILINE) for key in keys)
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_parameter_reference_matches_the_schemas():
    page = runpy.run_path(ROOT / "scripts" / "write_parameters.py")["page"]()
    assert text_of(ROOT / "docs" / "parameters.md") == page, "run scripts/write_parameters.py"


@pytest.mark.parametrize("text", examples("plant", "loops|autopilot"))
def test_a_scenario_in_the_docs_is_valid(text):
    assert scenario_from_text(text).commanded


@pytest.mark.parametrize("text", examples("scenario", "aircraft"))
def test_a_campaign_in_the_docs_is_valid(text, tmp_path):
    (tmp_path / "campaign.yaml").write_text(text)
    assert Plan(tmp_path / "campaign.yaml").cases()


@pytest.mark.parametrize("name", shipped("scenarios"))
def test_a_shipped_scenario_survives_being_kept_in_a_bag(name):
    scenario = load_scenario(name)
    assert scenario_from_text(scenario_text(scenario)) == scenario


def test_the_python_files_that_the_docs_name_exist():
    named = {path for page in PAGES for path in re.findall(r"`(\w+/[\w/]+\.py)`", text_of(page))}
    folders = (ROOT, ROOT / "pcac_autopilot", ROOT / "test" / "control")
    assert "sim/direct.py" in named
    assert {path for path in named if not any((f / path).exists() for f in folders)} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
