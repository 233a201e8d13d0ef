"""Lets the autopilot watch recorded flights, and shows what it learns and says.

Usage: python benchmarks/real_flights.py FOLDER [--latency SECONDS]

FOLDER has a .csv.gz for each flight. Its columns are `time`, any signals of `AircraftState`, the
four controls and `fault`. A row has the latest value of each; an empty cell is not measured. A
positive stick gives nose up, right roll or right yaw. `fault` is filled in from the fault's onset.
"""

import argparse
import csv
import gzip
import math
import multiprocessing
import tempfile
from bisect import bisect_right
from functools import partial
from pathlib import Path
from typing import NamedTuple

import yaml

from pcac_autopilot import AircraftState, Autopilot, Command, Controls
from pcac_autopilot.autopilot.timing import SAMPLE_TIME
from pcac_autopilot.events import ALARMS
from pcac_autopilot.signals import CONTROLS

DEADLINE = 10.0  # s, in which a fault counts as announced
CRUISE = 15.0  # m/s, that is commanded where there is no pitot


class Watched(NamedTuple):
    healthy: float  # s
    learned: bool  # pitch and roll, with the right signs, before any fault
    false: list[str]
    fault: str
    said: list[tuple[float, str]]  # by the time since the fault


def _signs_are_right(autopilot: Autopilot) -> bool:
    if not autopilot.phases["pitch"] == autopilot.phases["roll"] == "tracking":
        return False
    with tempfile.TemporaryDirectory() as folder:
        autopilot.save_model(path := Path(folder, "model.yaml"))
        axes = yaml.safe_load(path.read_text(encoding="utf-8"))["axes"]
    return bool(axes["pitch"]["effects"][0] > 0 and axes["roll"]["effects"][1] > 0)


def watch(path: Path, latency: float) -> Watched:
    with gzip.open(path, "rt", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    times = [float(row.pop("time")) for row in rows]
    faults = [row.pop("fault") for row in rows]
    onset, fault = next((one for one in zip(times, faults, strict=True) if one[1]), (math.inf, ""))
    applied = Controls(*(float(rows[0][name]) for name in CONTROLS))
    autopilot, learned, said = Autopilot(applied), None, []
    for step in range(int(times[-1] / SAMPLE_TIME) + 1):
        time = step * SAMPLE_TIME
        if time >= onset and learned is None:
            learned = _signs_are_right(autopilot)
        row = rows[max(bisect_right(times, time - latency) - 1, 0)]
        values = {name: float(text or "nan") for name, text in row.items()}
        controls = Controls(*(values.pop(name) for name in CONTROLS))
        state = AircraftState(time, **values)
        airspeed = CRUISE if math.isnan(state.airspeed) else state.airspeed
        autopilot.step(state, Command(state.altitude, state.heading, airspeed), applied)
        applied = controls
        said += [(time, event.text) for event in autopilot.take_events() if event.kind in ALARMS]
    return Watched(
        min(onset, times[-1]),
        _signs_are_right(autopilot) if learned is None else learned,
        [f"{text} at {at:.0f} s" for at, text in said if at < onset],
        fault,
        [(at - onset, text) for at, text in said if 0.0 <= at - onset <= DEADLINE],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--latency", type=float, default=0.025)
    options = parser.parse_args()
    if not (paths := sorted(options.folder.glob("*.csv.gz"))):
        parser.error(f"{options.folder} has no .csv.gz files")
    with multiprocessing.Pool() as pool:
        flights = pool.map(partial(watch, latency=options.latency), paths, 1)
    for path, one in zip(paths, flights, strict=True):
        said = [f"{text} after {delay:.1f} s" for delay, text in one.said]
        notes = [*["not learned"] * (not one.learned), *(f"FALSE: {text}" for text in one.false)]
        print(f"{path.name}: {'; '.join([one.fault or 'healthy', *notes, *said])}")
    hours, false = sum(one.healthy for one in flights) / 3600, sum(len(f.false) for f in flights)
    print(f"{false} false events in {hours:.2f} healthy hours")
    print(f"pitch and roll learned, with the right signs: {sum(f.learned for f in flights)}")
    for fault in sorted({one.fault for one in flights} - {""}):
        own = [bool(one.said) for one in flights if one.fault == fault]
        print(f"{fault}: {sum(own)} of {len(own)} announced within {DEADLINE:g} s")


if __name__ == "__main__":
    main()
