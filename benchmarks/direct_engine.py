"""How many times faster than real time the direct engine flies, and whether its memory grows."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.scenario.config import Scenario
from pcac_autopilot.scenario.loading import load_scenario
from pcac_autopilot.sim import direct

RUNS = 5
HOUR = 3600.0


def speed(scenario: Scenario, record: bool) -> float:
    """Building the blocks and closing the bag are timed too."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        if record:
            with BagWriter(Path(folder, "bag"), scenario) as bag:
                direct.fly(scenario, bag.write)
        else:
            direct.fly(scenario, lambda topic, step, record: None)
        return (scenario.duration or 0) / (time.perf_counter() - start)


def memory_ratio(scenario: Scenario) -> float:
    """Resident memory after a recorded hour, over that after its first six minutes."""
    scenario = scenario.model_copy(update={"duration": HOUR})
    samples = []
    with tempfile.TemporaryDirectory() as folder, BagWriter(Path(folder, "bag"), scenario) as bag:

        def sink(topic: str, step: int, record: object) -> None:
            bag.write(topic, step, record)
            if topic == "state" and step % round(HOUR / 10 / scenario.sample_time) == 0:
                samples.append(psutil.Process().memory_info().rss)

        ending = direct.fly(scenario, sink)
    if ending.kind != "completed":
        raise SystemExit(f"the hour was not flown: {ending.text}")
    return samples[-1] / samples[1]


def help_seconds() -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "pcac_autopilot", "--help"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    for name in ("altitude_bank", "cessna"):
        scenario = load_scenario(name)
        speed(scenario, record=True)  # loads the kernels
        for record in (False, True):
            ratio = statistics.median(speed(scenario, record) for _ in range(RUNS))
            print(f"{name}, {'recording' if record else 'no bag'}: {ratio:.0f} times real time")
    print(f"cessna, memory at 60 min over that at 6 min: {memory_ratio(scenario):.3f}")
    print(f"pcac --help: {statistics.median(help_seconds() for _ in range(RUNS)):.2f} s")


if __name__ == "__main__":
    main()
