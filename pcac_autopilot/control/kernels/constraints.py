"""Keeps a plan within the limits on its moves and controls."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...records import Floats
from .active_set import Hybrid
from .jit import bind, kernel
from .solvers import SOLVERS, Daqp, Osqp

# The solvers take 1e30 for infinity, and a limit is lost to rounding long before that.
_LARGEST_EXCESS = 1e15


class SoftLimits(NamedTuple):
    """Limits on outputs, each with a slack at each step whose square adds to the cost."""

    outputs: NDArray[np.intp]
    limits: Floats  # a row of lower and a row of upper ones, for those outputs
    effects: Floats  # by output, step and move
    free: Floats  # with the controls held; by step and output
    give: float  # the slack that costs as much as a unit of L times the moves


class Constraints:
    """Works on arrays that its owner rewrites at every step.

    The cost's Hessian is `lower`' `lower`, and `moves` is its unconstrained minimum (by step,
    then input), starting from the control `u`. `u_limits` has a column per input and `du_limits`
    one per move; each has a row of lower and a row of upper limits.
    """

    def __init__(
        self,
        lower: Floats,
        moves: Floats,
        u: Floats,
        u_limits: Floats,
        du_limits: Floats,
        solver: str = "daqp",
        soft: SoftLimits | None = None,
    ) -> None:
        slacks = len(soft.outputs) * len(soft.free) if soft else 0
        self._bounds = bounds = np.zeros((2, 2 * len(moves) + slacks))
        self._moves, soft_rows = moves, np.zeros((slacks, len(moves)))
        self._fill_soft_bounds = soft and bind(_fill_soft_bounds, bounds, soft_rows, moves, soft)
        self._fill_bounds = bind(_fill_bounds, bounds, moves, u, u_limits, du_limits)
        self._solver: Daqp | Osqp | Hybrid
        if solver == "hybrid":
            self._solver = Hybrid(lower, moves, u, u_limits, du_limits, bounds)
        elif soft:
            self._solver = Daqp(lower, bounds, len(u), soft_rows, soft.give)
        else:
            self._solver = SOLVERS[solver](lower, bounds, len(u))
        self._warm = False

    def enforce(self) -> bool:
        """Changes the first move to that of the best plan within the limits. False on failure."""
        warm, self._warm = self._warm, False
        excess = self._fill_bounds()
        if self._fill_soft_bounds:
            excess += self._fill_soft_bounds()
        if excess == 0.0:
            return True
        if not excess < _LARGEST_EXCESS:
            return False
        correction = self._solver.solve(self._moves, warm)
        if correction is None:
            return False
        self._moves[: len(correction)] += correction
        self._warm = True
        return True


@kernel
def _fill_bounds(
    bounds: Floats, moves: Floats, u: Floats, u_limits: Floats, du_limits: Floats
) -> float:
    """Bounds the correction, and returns how far the moves break the limits. NaN if not finite.

    A control that is outside its range has to return as fast as it may move, and no faster.
    """
    size, inputs = len(moves), len(u)
    for a in range(inputs):
        planned = lowest = highest = u[a]
        for i in range(a, size, inputs):
            planned += moves[i]
            lowest += du_limits[0, i]
            highest += du_limits[1, i]
            bounds[0, i], bounds[1, i] = du_limits[0, i] - moves[i], du_limits[1, i] - moves[i]
            bounds[0, size + i] = min(u_limits[0, a], highest) - planned
            bounds[1, size + i] = max(u_limits[1, a], lowest) - planned
        if not math.isfinite(planned):
            return math.nan
    excess = 0.0
    for i in range(2 * size):
        excess = max(excess, bounds[0, i], -bounds[1, i])
    return excess


@kernel
def _fill_soft_bounds(bounds: Floats, rows: Floats, moves: Floats, soft: SoftLimits) -> float:
    """Likewise for the soft limits, which follow the others in `bounds`."""
    excess, row, first = 0.0, 0, 2 * len(moves)
    for column, output in enumerate(soft.outputs):
        for step in range(len(soft.free)):
            planned = soft.free[step, output]
            for i in range(len(moves)):
                rows[row, i] = soft.effects[output, step, i]
                planned += rows[row, i] * moves[i]
            if not math.isfinite(planned):
                return math.nan
            bounds[0, first + row] = soft.limits[0, column] - planned
            bounds[1, first + row] = soft.limits[1, column] - planned
            excess = max(excess, bounds[0, first + row], -bounds[1, first + row])
            row += 1
    return excess
