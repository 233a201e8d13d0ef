"""How the cost of a step grows with horizon and order, up to ten times the paper's.

Usage: python benchmarks/loop_growth.py

Each row replays the clean flight of the paper's first longitudinal loop with other sizes. All of it
is learned from, and its last steps are timed, in CPU time.
"""

from loop_step import Inputs, print_header, print_row, record_loops, side_by_side  # isort: skip

import numpy as np

from pcac_autopilot import Pcac, PcacConfig

FACTORS = (1, 2, 4, 7, 10)
TIMED_STEPS = 300
SOLVERS = ("daqp", "riccati")


def prepared(config: PcacConfig, inputs: Inputs) -> tuple[Pcac, Inputs]:
    loop = Pcac(config)
    for y, u, _ in inputs[:-TIMED_STEPS]:
        loop.identify(y, u)
    # The preview is lengthened by holding its last command.
    rows = np.minimum(np.arange(config.horizon), len(inputs[0][2]) - 1)
    return loop, [(y, u, reference[rows]) for y, u, reference in inputs[-TIMED_STEPS:]]


def sweep(key: str, config: PcacConfig, inputs: Inputs) -> None:
    sizes = [factor * getattr(config, key) for factor in FACTORS]
    loops = [
        prepared(PcacConfig(**config.model_dump() | {key: size, "solver": solver}), inputs)
        for size in sizes
        for solver in SOLVERS
    ]
    runs = side_by_side(*((loop.step, steps) for loop, steps in loops))
    if any(loop.solver_failures for loop, _ in loops):
        raise SystemExit("a solve failed, so the times would mean nothing")
    medians = np.reshape([np.median(run.times) for run in runs], (len(sizes), -1))
    print_header(key.capitalize(), *(f"{solver}, median us" for solver in SOLVERS))
    for size, row in zip(sizes, medians, strict=True):
        print_row(size, *(f"{median:.0f}" for median in row))
    powers = np.polyfit(np.log(sizes), np.log(medians), 1)[0]
    print_row("grows as the power", *(f"{power:.2f}" for power in powers))


if __name__ == "__main__":
    recorded = record_loops("altitude_bank", noisy=False)["longitudinal"]
    sweep("horizon", *recorded)
    sweep("order", *recorded)
