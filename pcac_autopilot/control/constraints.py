"""Keeps a plan within the limits on its moves and controls.

With the Hessian L' L, write the moves as their free minimum plus L^-1 w. The cost is then |w|^2,
so the solver has no Hessian to factor, and none that is ill-conditioned.
"""

import math

import numpy as np

from ..records import Floats
from .jit import bind, kernel
from .linalg import invert_lower
from .solvers import Daqp


class Constraints:
    """Works on arrays that its owner rewrites at every step.

    `lower` is L, `moves` is the free minimum (by step, then input), and `u` is the control that
    they start from. `u_limits` has a column per input and `du_limits` one per move; each has a
    row of lower and a row of upper limits.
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
        size, inputs = len(moves), len(u)
        # A row for each move, then for each planned control.
        self._rows, self._bounds = np.zeros((2 * size, size)), np.zeros((2, 2 * size))
        self._first_move, self._first_rows = moves[:inputs], self._rows[:inputs]
        self._fill_bounds = bind(_fill_bounds, self._bounds, moves, u, u_limits, du_limits)
        self._fill_rows = bind(_fill_rows, self._rows, lower, inputs)
        self._solver = Daqp(*self._rows.shape, inputs)

    def enforce(self) -> bool:
        """Changes the first move to that of the best plan within the limits. False on failure."""
        excess = self._fill_bounds()
        if excess == 0.0:
            return True
        if not math.isfinite(excess):
            return False
        self._fill_rows()
        w = self._solver.solve(self._rows, self._bounds)
        if w is None:
            return False
        self._first_move += self._first_rows @ w
        return True


@kernel
def _fill_bounds(
    bounds: Floats, moves: Floats, u: Floats, u_limits: Floats, du_limits: Floats
) -> float:
    """Returns how far the moves break the limits, or NaN if they are not finite.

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
def _fill_rows(rows: Floats, lower: Floats, inputs: int) -> None:
    size = len(lower)
    invert_lower(lower, rows)
    for i in range(size):
        for j in range(i + 1):
            rows[size + i, j] = rows[i, j]
        if i >= inputs:
            for j in range(i + 1):
                rows[size + i, j] += rows[size + i - inputs, j]
