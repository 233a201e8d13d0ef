"""Compiles the kernels ahead of the first flight: python -m pcac_autopilot.scenario.compiling"""

import sys

from . import blocks, wiring
from .loading import load_scenario

# Between them these use every kernel of the autopilot, and of the paper's loops.
SCENARIOS = ("elevator_reversal", "altitude_bank")


def compile_kernels(name: str) -> None:
    """Building a block compiles what it runs, and numba keeps that on disk."""
    scenario = load_scenario(name)
    blocks.build_guidance(scenario)
    for loop in wiring.loop_names(scenario):
        blocks.build_loop(scenario, loop)


if __name__ == "__main__":
    for name in sys.argv[1:] or SCENARIOS:
        compile_kernels(name)
