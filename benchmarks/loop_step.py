"""The cost of a step of Pcac and of Autopilot, against the paper typed into NumPy.

Usage: python benchmarks/loop_step.py

The shipped scenarios are flown once, clean and with sensor noise, and every contender then gets
the inputs that were recorded. The baseline solves with warm-started OSQP. The same NumPy with DAQP
is shown too, since OSQP is at its worst when many limits are active. Times are CPU time.
"""

import os

from pcac_autopilot.threads import ONE_THREAD

os.environ.update(ONE_THREAD)  # quickest for NumPy here

import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import daqp
import numpy as np

from pcac_autopilot import Autopilot, Command, Pcac, PcacConfig
from pcac_autopilot.records import Floats
from pcac_autopilot.scenario import blocks
from pcac_autopilot.scenario.config import Scenario
from pcac_autopilot.scenario.loading import load_scenario
from pcac_autopilot.sim import direct

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
from support.literal_pcac import LiteralPcac

SCENARIOS = ("altitude_bank", "altitude_heading", "altitude", "altitude_airspeed")
NOISE = {
    "altitude": 0.3,
    "airspeed": 0.3,
    "alpha_deg": 0.1,
    "pitch_deg": 0.1,
    "bank_deg": 0.1,
    "heading_deg": 0.3,
}
TURN = 100  # steps that each contender runs in turn, so that all meet the same load

Inputs = Sequence[tuple[Any, ...]]


class Run(NamedTuple):
    times: Floats  # microseconds
    answers: list[Any]


class ColdDaqp:
    """Also notes at which steps a limit is active."""

    def __init__(self) -> None:
        self.limited: list[bool] = []

    def __call__(
        self, hessian: Floats, gradient: Floats, rows: Floats, lower: Floats, upper: Floats
    ) -> Floats | None:
        # DAQP takes the first half of the rows, the identity, as simple bounds.
        plan, _, outcome, details = daqp.solve(
            hessian, gradient, rows[len(hessian) :], upper.copy(), lower.copy()
        )
        self.limited.append(outcome <= 0 or details["lam"].any())
        return plan if outcome > 0 else None


def record_loops(name: str, noisy: bool) -> dict[str, tuple[PcacConfig, Inputs]]:
    """Each loop's settings, and the arguments of its every step."""
    settings = load_scenario(name).model_dump(mode="json", by_alias=True, exclude_none=True)
    if noisy:
        settings["plant"]["noise"] = NOISE
    scenario = Scenario.model_validate(settings)
    calls: dict[Pcac, list[tuple[Floats, ...]]] = defaultdict(list)
    step = Pcac.step

    def recording_step(loop: Pcac, *arguments: Any) -> Floats:
        calls[loop].append(tuple(np.array(argument) for argument in arguments))
        return step(loop, *arguments)

    with mock.patch.object(Pcac, "step", recording_step):
        direct.fly(scenario, lambda topic, step, record: None)
    named = zip(scenario.loops or (), calls.items(), strict=True)
    return {name: (loop.config, inputs) for name, (loop, inputs) in named}


def record_autopilot(noisy: bool) -> tuple[Autopilot, Inputs]:
    """A fresh autopilot, and the arguments with which one like it flew `cessna`."""
    settings = load_scenario("cessna").model_dump(mode="json", by_alias=True, exclude_none=True)
    if not noisy:
        del settings["plant"]["noise"], settings["plant"]["wind"]
    scenario = Scenario.model_validate(settings)
    plant, commands = blocks.build_plant(scenario), blocks.build_commands(scenario)
    autopilot, inputs = Autopilot(plant.handover), []
    for step in range(scenario.steps or 0):
        targets = commands.step(step, plant.measured)
        inputs.append((plant.measured, Command(**{n: targets.now(n) for n in targets.names})))
        plant.advance(autopilot.step(*inputs[-1]))
    plant.close()
    return Autopilot(plant.handover), inputs


def side_by_side(*contenders: tuple[Callable[..., Any], Inputs]) -> list[Run]:
    runs = [Run(np.zeros(len(inputs)), []) for _, inputs in contenders]
    for first in range(0, max(len(run.times) for run in runs), TURN):
        for (step, inputs), run in zip(contenders, runs, strict=True):
            for index, arguments in enumerate(inputs[first : first + TURN], first):
                start = time.thread_time_ns()
                answer = step(*arguments)
                run.times[index] = (time.thread_time_ns() - start) / 1e3
                run.answers.append(answer)
    return runs


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def compare_loop(label: str, config: PcacConfig, inputs: Inputs, solver: str = "daqp") -> None:
    cold_daqp = ColdDaqp()
    own = Pcac(config.model_copy(update={"solver": solver}))
    loops = (own, LiteralPcac(config), LiteralPcac(config, cold_daqp))
    runs = side_by_side(*((loop.step, inputs) for loop in loops))
    differences = np.abs(np.subtract(runs[0].answers, runs[1].answers)).max(axis=1)
    selections = {label: np.ones(len(inputs), dtype=bool)}
    if config.inputs > 1:
        selections[f"{label}, limits active"] = np.array(cold_daqp.limited)
    for title, chosen in selections.items():
        ours, baseline, with_daqp = (np.percentile(run.times[chosen], [50, 99]) for run in runs)
        times = ("{:.0f} / {:.0f}".format(*pair) for pair in (ours, baseline))
        ratios = ("{:.1f} / {:.1f}".format(*(pair / ours)) for pair in (baseline, with_daqp))
        print_row(title, chosen.sum(), *times, *ratios, f"{np.median(differences[chosen]):.0e}")


def compare_autopilot(label: str, noisy: bool) -> None:
    autopilot, states = record_autopilot(noisy)
    ((config, inputs),) = record_loops("altitude", noisy).values()
    runs = side_by_side((autopilot.step, states), (LiteralPcac(config).step, inputs))
    ours, baseline = (np.median(run.times) for run in runs)
    worst = np.percentile(runs[0].times, 99)
    shares = f"{ours / baseline:.2f} / {worst / baseline:.2f}"
    print_row(label, f"{ours:.0f} / {worst:.0f}", f"{baseline:.0f}", shares)


def main() -> None:
    conditions = {"clean": False, "noisy": True}
    print("Pairs are median / p99. Targets: 12 times faster with one input (median), 4 with two.")
    print_header(
        "Loop", "Steps", "Pcac, us", "Baseline, us", "Times faster",
        "Times faster than NumPy with DAQP", "Median difference in request",
    )  # fmt: skip
    for name in SCENARIOS:
        for condition, noisy in conditions.items():
            for loop, (config, inputs) in record_loops(name, noisy).items():
                compare_loop(f"{name} {loop}, {condition}", config, inputs)
                if config.inputs > 1:
                    compare_loop(f"{name} {loop}, {condition}, hybrid", config, inputs, "hybrid")

    print_header("Autopilot.step", "us", "Baseline on altitude, us", "Share (targets: 0.25 / 2)")
    for condition, noisy in conditions.items():
        compare_autopilot(condition, noisy)


if __name__ == "__main__":
    main()
