"""The limits on a plan, as a least-distance problem.

With the Hessian L' L, write the moves as their free minimum plus L^-1 w. The cost is then |w|^2,
so a solver gets no Hessian to factor, and none that is ill-conditioned.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..records import Floats
from .config import PcacConfig
from .jit import kernel
from .linalg import invert_lower
from .values import as_vector


class Constraints(NamedTuple):
    """bounds[0] <= rows w <= bounds[1].

    There is a row for each move, then for each planned control, then two for each step of each
    output with soft limits. w ends with a slack for each such output.
    """

    rows: Floats
    bounds: Floats


class SoftLimits(NamedTuple):
    outputs: NDArray[np.intp]
    limits: Floats  # lower, then upper; indexed by output
    give: Floats  # how far a unit of slack moves each output's limits


def soft_limits_of(config: PcacConfig, cost_scale: float) -> SoftLimits:
    limits = config.limits("y")
    weight = cost_scale * as_vector("y_weight", config.y_weight, config.outputs, "output")
    return SoftLimits(np.flatnonzero(np.isfinite(limits).any(axis=0)), limits, weight**-0.5)


def empty_constraints(moves: int, horizon: int, soft_outputs: int) -> Constraints:
    count = 2 * moves + 2 * horizon * soft_outputs
    return Constraints(np.zeros((count, moves + soft_outputs)), np.zeros((2, count)))


@kernel
def bound_controls(bounds: Floats, moves: Floats, u: Floats, limits: Floats) -> float:
    """Fills the controls' bounds. Returns how far the moves break them, or NaN if not finite.

    A control that is outside its range has to return as fast as it may move, and no faster.
    """
    size, inputs = len(moves), limits.shape[1]
    excess = 0.0
    for a in range(inputs):
        u_min, u_max, du_min, du_max = limits[0, a], limits[1, a], limits[2, a], limits[3, a]
        planned = lowest = highest = u[a]
        for i in range(a, size, inputs):
            planned += moves[i]
            lowest += du_min
            highest += du_max
            bounds[0, i], bounds[1, i] = du_min - moves[i], du_max - moves[i]
            bounds[0, size + i] = min(u_min, highest) - planned
            bounds[1, size + i] = max(u_max, lowest) - planned
        if not math.isfinite(planned):
            return math.nan
    for i in range(2 * size):
        excess = max(excess, bounds[0, i], -bounds[1, i])
    return excess


@kernel
def fill_control_rows(rows: Floats, lower: Floats, inputs: int) -> None:
    size = len(lower)
    invert_lower(lower, rows)
    for i in range(size):
        for j in range(i + 1):
            rows[size + i, j] = rows[i, j]
        if i >= inputs:
            for j in range(i + 1):
                rows[size + i, j] += rows[size + i - inputs, j]


@kernel
def bound_outputs(
    bounds: Floats, soft: SoftLimits, responses: Floats, columns: NDArray[np.uintp], moves: Floats
) -> float:
    """Fills the outputs' bounds, and returns how far the moves break them."""
    inputs, horizon = len(responses) - 1, responses.shape[1]
    at, excess = 2 * len(moves), 0.0
    for output in soft.outputs:
        for step in range(horizon):
            y = responses[0, step, output]
            for i in range(len(moves)):
                moved, a = divmod(np.intp(columns[i]), inputs)
                if moved < step:
                    y += responses[1 + a, step - moved, output] * moves[i]
            bounds[0, at], bounds[1, at] = soft.limits[0, output] - y, math.inf
            bounds[0, at + 1], bounds[1, at + 1] = -math.inf, soft.limits[1, output] - y
            excess = max(excess, bounds[0, at], -bounds[1, at + 1])
            at += 2
    return excess


@kernel
def fill_output_rows(
    rows: Floats, soft: SoftLimits, responses: Floats, columns: NDArray[np.uintp]
) -> None:
    """Needs the controls' rows, which start with L^-1."""
    inputs, horizon, size = len(responses) - 1, responses.shape[1], len(columns)
    at = 2 * size
    for slack, output in enumerate(soft.outputs):
        for step in range(horizon):
            for j in range(size):
                rows[at, j] = 0.0
            for i in range(size):
                moved, a = divmod(np.intp(columns[i]), inputs)
                if moved < step:
                    response = responses[1 + a, step - moved, output]
                    for j in range(i + 1):
                        rows[at, j] += response * rows[i, j]
            for j in range(size):
                rows[at + 1, j] = rows[at, j]
            give = soft.give[output]
            rows[at, size + slack], rows[at + 1, size + slack] = give, -give
            at += 2
