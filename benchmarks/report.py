"""What `pcac report` costs on long flights: time, memory and the size of the page.

Usage: python benchmarks/report.py [SCENARIO]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from pcac_autopilot import read_flight
from pcac_autopilot.analysis.plots.screen import POINTS
from pcac_autopilot.analysis.plots.thinning import thin
from pcac_autopilot.files.shipped import find_file

MINUTES = (15, 30, 60)
RUNS = 3  # of each report; the quickest counts
PCAC = (sys.executable, "-m", "pcac_autopilot")
# Noise is the worst case: it neither compresses in the bag nor simplifies on the page.
NOISE = {"altitude": 0.3, "airspeed": 0.3, "pitch_deg": 0.1, "bank_deg": 0.1, "heading_deg": 0.3}


class Cost(NamedTuple):
    wall: float  # s
    cpu: float  # s
    memory: float  # MB, at the peak


def fly(name: str, minutes: int, run: Path) -> None:
    scenario = yaml.safe_load(find_file("scenarios", name).read_text(encoding="utf-8"))
    scenario["duration"] = 60 * minutes
    scenario["plant"].setdefault("noise", NOISE)
    file = run.with_suffix(".yaml")
    file.write_text(yaml.safe_dump(scenario))
    command = [*PCAC, "fly", str(file), "--engine", "direct", "--out", str(run)]
    flown = subprocess.run(command, capture_output=True, text=True, check=False)
    if flown.returncode:
        raise SystemExit(f"{minutes} minutes were not flown:\n{flown.stdout}{flown.stderr}")


def report(run: Path) -> Cost:
    """In a process of its own, so that starting Python and importing are counted."""
    command = [*PCAC, "report", str(run / "bag"), "--out", str(run / "report.html")]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("pcac report failed")
    memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, memory)


def curves_with_their_peaks(run: Path) -> tuple[int, int]:
    """How many of the flight's columns keep both extremes when thinned, and how many there are."""
    flight = read_flight(run)
    curves = [values for values in flight.values() if np.isfinite(values).any()]
    kept = 0
    for values in curves:
        _, thinned = thin(flight.time, values, POINTS // len(curves), np.empty(0))
        kept += all(peak(thinned) == peak(values) for peak in (np.nanmin, np.nanmax))
    return kept, len(curves)


def megabytes(*files: Path) -> float:
    return sum(file.stat().st_size for file in files) / 1e6


def main(name: str = "cessna") -> None:
    print("| Flight (min) | Bag (MB) | Wall (s) | CPU (s) | Memory (MB) | HTML (MB) |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        seconds = []
        for minutes in MINUTES:
            run = Path(folder, f"flight_{minutes}")
            fly(name, minutes, run)
            cost = min(report(run) for _ in range(RUNS))
            seconds.append(cost.cpu)
            print(
                f"| {minutes} | {megabytes(*(run / 'bag').iterdir()):.0f} | {cost.wall:.1f} "
                f"| {cost.cpu:.1f} | {cost.memory:.0f} | {megabytes(run / 'report.html'):.2f} |",
                flush=True,
            )
        first, second = np.diff(seconds) / np.diff(MINUTES)
        print(f"\nCPU s for each further minute of flight: {first:.3f}, then {second:.3f}")
        print("Curves that keep their peaks: {} of {}".format(*curves_with_their_peaks(run)))


if __name__ == "__main__":
    main(*sys.argv[1:2])
