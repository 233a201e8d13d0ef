"""`pcac` as users run it, on the direct engine."""

import csv
import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from support.scenarios import AUTOPILOT, TWO_LOOPS, edited

from pcac_autopilot import read_flight

PCAC = [sys.executable, "-m", "pcac_autopilot"]
ENVIRONMENT = os.environ | {
    "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), os.getenv("PYTHONPATH", "")])
}
FLY = ("fly", "mine.yaml", "--engine", "direct", "--out", "run é")


def pcac(folder, *words, **options):
    run = subprocess.run(
        [*PCAC, *words], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, **options
    )
    assert "Traceback" not in run.stderr, run.stderr
    return run


def start(folder, *words):
    return subprocess.Popen(
        [*PCAC, *words], cwd=folder, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True
    )


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.05)


def summary_in(folder):
    return json.loads((folder / "run é" / "summary.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    (folder / "mine.yaml").write_text("name: '[bold]x[/]'\n" + TWO_LOOPS)
    return folder, pcac(folder, *FLY, "--seed", "7")


def test_a_flight_shows_its_errors_and_where_its_files_are(flown):
    folder, run = flown
    assert run.returncode == 0
    for expected in ("completed", "altitude", "bank", "run é/bag", "run é/report.html"):
        assert expected in run.stdout
    assert "[bold]x[/]" in run.stderr
    summary = summary_in(folder)
    assert (summary["engine"], summary["outcome"], summary["seed"]) == ("direct", "completed", 7)


def test_a_second_flight_leaves_the_first_alone(flown):
    folder, _ = flown
    before = summary_in(folder)
    run = pcac(folder, *FLY)
    assert (run.returncode, summary_in(folder)) == (2, before)
    assert "never overwritten" in run.stderr


def test_the_bag_exports_replays_and_reports(flown):
    folder, _ = flown
    assert pcac(folder, "export", "run é/bag", "--csv", "table.csv").returncode == 0
    with (folder / "table.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 81
    assert {"time", "altitude", "altitude_cmd", "elevator", "elevator_req"} <= rows[0].keys()
    assert pcac(folder, "replay", "run é/bag").returncode == 0
    assert "pitch (deg)" in pcac(folder, "replay", "run é", "--scenario", "mine.yaml").stdout
    assert pcac(folder, "report", "run é", "--out", "page.html").returncode == 0
    assert "[bold]x[/]" in (folder / "page.html").read_text(encoding="utf-8")


def test_list_names_scenarios_campaigns_and_aircraft(tmp_path):
    listing = pcac(tmp_path, "list").stdout
    assert all(name in listing for name in ("altitude_bank", "fleet", "navion", "uav_small"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("check", "mine.yaml"), "mine.yaml:18: loops.longitudinal.horizn"),
        (("fly", "mine.yaml"), "mine.yaml:18: loops.longitudinal.horizn"),
        (("fly", "cesna"), "cessna"),
        (("fly", "cessna", "--aircraft", "f61"), "f61"),
        (("fly", "gazebo", "--engine", "direct"), "through ROS"),
        (("fly", "cessna", "--engine", "direct", "--namespace", "a b"), "namespace"),
        (("replay", "nowhere"), "nowhere"),
    ],
)
def test_bad_input_is_one_message_and_status_2(tmp_path, words, message):
    (tmp_path / "mine.yaml").write_text(edited(TWO_LOOPS, "horizon", "horizn"))
    run = pcac(tmp_path, *words)
    assert run.returncode == 2
    assert message in run.stderr
    assert len(run.stderr.splitlines()) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["mine.yaml"]


def test_a_lost_flight_has_status_1(tmp_path):
    (tmp_path / "mine.yaml").write_text(TWO_LOOPS + "lost: {bank_deg: 1}")
    assert pcac(tmp_path, *FLY).returncode == 1
    assert summary_in(tmp_path)["outcome"] == "lost"


def test_a_saved_model_skips_the_learning_on_the_swapped_aircraft(tmp_path):
    (tmp_path / "mine.yaml").write_text(edited(AUTOPILOT, "duration: 4", "duration: 25"))
    assert pcac(tmp_path, *FLY, "--aircraft", "f16").returncode == 0
    again = pcac(tmp_path, *FLY[:-1], "again", "--aircraft", "f16", "--model", "run é/model.yaml")
    assert again.returncode == 0
    cold, warm = (read_flight(tmp_path / name) for name in ("run é", "again"))
    assert cold["airspeed"][0] > 100
    assert (cold.loops["pitch"].phase[1], warm.loops["pitch"].phase[1]) == ("learning", "tracking")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_paced_flight_with_a_whole_bag(tmp_path, number):
    (tmp_path / "mine.yaml").write_text(edited(TWO_LOOPS, "duration: 4", "duration: 3000"))
    process = start(tmp_path, *FLY, "--realtime")
    try:
        wait_until(lambda: sum(p.stat().st_size for p in tmp_path.rglob("*.mcap")) > 3e4, process)
        process.send_signal(number)
        process.communicate(timeout=60)
    finally:
        process.kill()
    summary = summary_in(tmp_path)
    assert (process.returncode, summary["outcome"]) == (1, "interrupted")
    assert number.name in summary["cause"]
    assert len(read_flight(tmp_path / "run é").time) == summary["steps"] > 0


def test_a_disk_that_fills_is_reported_and_the_bag_stays_readable(flown, tmp_path):
    (tmp_path / "mine.yaml").write_text(edited(TWO_LOOPS, "duration: 4", "duration: 3000"))
    limit = (300_000, 300_000)
    run = pcac(tmp_path, *FLY, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert run.returncode == 1
    assert "error: " in run.stderr
    assert len(read_flight(tmp_path / "run é").time) > 20


def test_an_interrupted_campaign_keeps_its_rows_and_leaves_no_worker(tmp_path):
    scenario = "".join(f"  {line}\n" for line in (AUTOPILOT + "pid: {}").splitlines())
    seeds = list(range(2000))
    (tmp_path / "many.yaml").write_text(f"aircraft: c172p\nseeds: {seeds}\nscenario:\n{scenario}")
    process = start(tmp_path, "campaign", "many.yaml", "--jobs", "2")
    journal = tmp_path / "runs" / "many" / "journal.jsonl"
    try:
        wait_until(lambda: journal.exists() and journal.stat().st_size, process)
        workers = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == 1
    assert "the same command resumes" in errors
    assert "Traceback" not in errors
    assert "c172p" in journal.with_name("flights.csv").read_text()
    alive = psutil.wait_procs(workers, timeout=5)[1]
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
