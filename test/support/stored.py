"""Compares what a release stored with what a later one reads."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

from pcac_autopilot.sim.campaign.plan import Plan
from pcac_autopilot.sim.campaign.runner import run_campaign


def assert_kept(stored, loaded):
    """Later releases may add keys, and may lose none."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_kept(value, loaded[key])
    elif isinstance(stored, list):
        for pair in zip(stored, loaded, strict=True):
            assert_kept(*pair)
    else:
        assert loaded == stored


def assert_campaign_resumes(stored_in, scratch):
    """With nothing left to fly."""
    journal = Path(shutil.copy(stored_in / "journal.jsonl", scratch))
    stored = {e["job"]: e["result"] for e in map(json.loads, journal.read_text().splitlines())}
    results = run_campaign(Plan(stored_in / "campaign.yaml"), scratch, jobs=1)
    assert journal.read_bytes() == (stored_in / "journal.jsonl").read_bytes()
    assert len(results) == 4
    for case, score in results.items():
        assert_kept(stored[case.name], asdict(score))
