"""Keeps a plan within the limits on its moves and controls."""

import math

import numpy as np

from ...records import Floats
from .jit import bind, kernel
from .solvers import SOLVERS

# The solvers take 1e30 for infinity, and a limit is lost to rounding long before that.
_LARGEST_EXCESS = 1e15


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
    ) -> None:
        bounds = np.zeros((2, 2 * len(moves)))
        self._moves = moves
        self._fill_bounds = bind(_fill_bounds, bounds, moves, u, u_limits, du_limits)
        self._solver = SOLVERS[solver](lower, bounds, len(u))
        self._warm = False

    def enforce(self) -> bool:
        """Changes the first move to that of the best plan within the limits. False on failure."""
        warm, self._warm = self._warm, False
        excess = self._fill_bounds()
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
