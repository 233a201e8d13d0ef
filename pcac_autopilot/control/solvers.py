"""DAQP and OSQP, each asked for the shortest w with lower <= rows w <= upper."""

from typing import Protocol

import daqp
import numpy as np

from ..records import Floats


def solve_qp(
    hessian: Floats, gradient: Floats, rows: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    """Minimises x' H x / 2 + f' x by DAQP. Bounds beyond the rows' come first, and are on x."""
    x, _, outcome, _ = daqp.solve(hessian, gradient, rows, upper, lower)
    return x if outcome > 0 and np.isfinite(x).all() else None


class Solver(Protocol):
    def solve(self, rows: Floats, bounds: Floats) -> Floats | None: ...


class Daqp:
    def __init__(self, count: int, size: int, shift: int) -> None:
        self.sense = np.zeros(count, dtype=np.intc)

    def solve(self, rows: Floats, bounds: Floats) -> Floats | None:
        w, _, outcome, info = daqp.solve(
            None, None, rows, bounds[1], bounds[0], self.sense, primal_tol=1e-8
        )
        return w if outcome > 0 else None
