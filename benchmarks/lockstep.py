"""How fast the nodes fly and record on either executor, and how soon scripts/fly gets going."""

import os
import signal
import statistics
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from pcac_autopilot.nodes.launching import supervisor
from pcac_autopilot.nodes.runtime.board import VARIABLE, Board
from pcac_autopilot.nodes.runtime.spinning import VARIABLE as EXECUTOR
from pcac_autopilot.scenario.loading import load_scenario

RUNS = 3
SCENARIO = "altitude_bank"
DURATION = 60.0  # s
PATIENCE = 300.0  # s
FLY = Path(__file__).parents[1] / "scripts" / "fly"
FIRST_ANSWERED_STEP = 2  # state_2 is the first that needs a request from every loop


def speeds(name: str, compose: bool) -> tuple[float, float]:
    """Times real time: in flight, and from starting the nodes to the closed bag."""
    scenario, seen = load_scenario(name, duration=DURATION), {}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        ending = supervisor.fly(
            scenario,
            Path(folder),
            compose=compose,
            on_step=lambda step: seen.setdefault(step, time.perf_counter()),
        )
        whole = time.perf_counter() - start
    if ending.kind != "completed":
        raise SystemExit(f"the flight failed: {ending.text}")
    first, last = min(step for step in seen if step >= FIRST_ANSWERED_STEP), max(seen)
    flown = (last - first) * scenario.sample_time
    return flown / (seen[last] - seen[first]), last * scenario.sample_time / whole


def seconds_to_first_step() -> float:
    """Until every loop has answered. Progress is posted each 0.1 s, so this errs long."""
    with tempfile.TemporaryDirectory() as folder:
        start, board = time.perf_counter(), None
        command = [FLY, SCENARIO, "--engine", "ros", "--out", folder]
        fly = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            while not board or (board.step() or 0) < FIRST_ANSWERED_STEP:
                if fly.poll() is not None or time.perf_counter() > start + PATIENCE:
                    raise SystemExit(f"scripts/fly {SCENARIO} did not get going; run it to see why")
                board = board or find_board(fly)
                time.sleep(0.02)
            return time.perf_counter() - start
        finally:
            if fly.poll() is None:
                fly.send_signal(signal.SIGINT)
            fly.wait()


def find_board(fly: psutil.Process) -> Board | None:
    with suppress(psutil.Error):  # the set-up's short-lived processes
        for child in fly.children():
            if folder := child.environ().get(VARIABLE):
                return Board(Path(folder))
    return None


def main() -> None:
    seconds_to_first_step()  # builds and compiles whatever is stale
    first_step = statistics.median(seconds_to_first_step() for _ in range(RUNS))
    for name in (SCENARIO, "cessna"):
        for executor, compose in (("lean", False), ("stock", False), ("lean", True)):
            os.environ[EXECUTOR] = executor
            flying, whole = speeds(name, compose)
            print(
                f"{name}, {executor} executor{', composed' * compose}: {flying:.1f} times real "
                f"time; {whole:.1f} with start-up and shutdown"
            )
    print(f"scripts/fly to its first step: {first_step:.1f} s")


if __name__ == "__main__":
    main()
