"""Latency, missed steps and memory of the real nodes, flying an external aircraft at 20 Hz.

Usage, after `source scripts/env.sh`: python benchmarks/realtime.py [SECONDS] [--compose]

The aircraft is a process of its own on the wall clock, and the flight is recorded. Latency runs
from the adapter's tick, which samples the state, until a subscriber's DDS receives the controls
that commands, guidance, four loops and the saturation have made of it.
"""

import argparse
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import rclpy
import yaml
from pcac_autopilot.msg import Applied

from pcac_autopilot.nodes.runtime import claims
from pcac_autopilot.signals import CONTROLS

TESTS = Path(__file__).resolve().parents[1] / "test"
sys.path.insert(0, str(TESTS))
from support.standard_aircraft import BuiltInAircraft, built_in_scenario  # noqa: E402

NAMESPACE = "/uav"
STEP_NS = 50_000_000
TURNS = {"heading_deg": {"sine": 30, "period": 60}, "altitude": {"sine": 20, "period": 90}}


class Watcher:
    """`applied` is stamped one step after the tick whose state it answers."""

    def __init__(self) -> None:
        self.step = -1
        self.latencies: dict[int, float] = {}  # ms, of each step that every loop answered
        self.node = rclpy.create_node("watcher", namespace=NAMESPACE)
        self.node.create_subscription(Applied, "applied", self._take, 100)

    def _take(self, applied: Any, info: dict[str, int]) -> None:
        self.step = applied.step
        due = applied.header.stamp.sec * 10**9 + applied.header.stamp.nanosec
        if all(math.isfinite(getattr(applied.requested, name)) for name in CONTROLS):
            self.latencies[applied.step] = (info["received_timestamp"] - due + STEP_NS) / 1e6

    def watch_until(self, step: int, flight: "subprocess.Popen[bytes]") -> None:
        executor = rclpy.get_global_executor()
        executor.add_node(self.node)
        while self.step < step:
            if flight.poll() is not None:
                raise SystemExit("the flight ended early")
            executor.spin_once(1.0)


def usage(flight: "subprocess.Popen[bytes]") -> tuple[float, float, float]:
    """The nodes' own megabytes and processor seconds, and the time.

    Shared pages are left out: the libraries and DDS's fixed buffers would count once a node.
    """
    nodes = psutil.Process(flight.pid).children()
    memory = sum(node.memory_info().rss - node.memory_info().shared for node in nodes) / 1e6
    return memory, sum(sum(node.cpu_times()[:2]) for node in nodes), time.monotonic()


def start(stack: ExitStack, *arguments: str) -> "subprocess.Popen[bytes]":
    process = subprocess.Popen([sys.executable, *arguments], cwd=TESTS, stdout=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.send_signal, signal.SIGINT)
    return process


def measure(steps: int, compose: bool) -> dict[str, str]:
    with ExitStack() as stack:
        domain, claim = claims.claim_private_domain()
        stack.enter_context(claim)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        scenario = built_in_scenario(BuiltInAircraft(), {"use_sim_time": False}, commands=TURNS)
        (file := folder / "realtime.yaml").write_text(yaml.safe_dump(scenario))
        rclpy.init()
        watcher = Watcher()
        start(stack, "-m", "support.standard_aircraft", "--ros-args", "-r", f"__ns:={NAMESPACE}")
        options = ("--out", str(folder / "run"), "--namespace", NAMESPACE)
        options += ("--compose",) * compose
        flight = start(stack, "-m", "pcac_autopilot", "fly", str(file), *options)
        watcher.watch_until(0, flight)  # the flight does not wait for this node to find it
        first, readings = watcher.step, []
        for quarter in range(5):
            watcher.watch_until(first + steps * quarter // 4, flight)
            readings.append(usage(flight))
        whole = psutil.Process(flight.pid)
        everything = sum(one.memory_full_info().pss for one in (whole, *whole.children())) / 1e6
        flight.send_signal(signal.SIGINT)
        flight.wait()
        summary = json.loads((folder / "run" / "summary.json").read_text())
    found = [watcher.latencies.get(first + 1 + step, math.inf) for step in range(steps)]
    missed = sum(not latency < STEP_NS / 1e6 for latency in found)
    memory, processor, wall = np.transpose(readings)
    median, p99, longest = np.percentile(found, [50, 99, 100], method="higher")
    return {
        "Steps": f"{steps}",
        "Missed steps": f"{missed}",
        "Time in failsafe, from step 0": f"{summary['failsafe_time']:g} s",
        "Latency, median": f"{median:.2f} ms",
        "Latency, p99": f"{p99:.2f} ms",
        "Latency, longest": f"{longest:.2f} ms",
        "Private memory of the nodes, each quarter": ", ".join(f"{each:.1f}" for each in memory)
        + " MB",
        "Memory with `pcac` and a share of the libraries (PSS)": f"{everything:.0f} MB",
        "Processor use of the nodes": f"{np.ptp(processor) / np.ptp(wall):.0%} of a core",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seconds", nargs="?", type=float, default=600, help="default: 600")
    parser.add_argument(
        "--compose", action="store_true", help="all but the recorder in one process"
    )
    given = parser.parse_args()
    table = measure(max(4, round(given.seconds * 1e9 / STEP_NS)), given.compose)
    print("| Measure | Value |\n|---|---|")
    print("\n".join(f"| {name} | {value} |" for name, value in table.items()))
