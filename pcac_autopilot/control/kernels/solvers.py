"""DAQP and OSQP, each asked for the cheapest correction d to a plan that breaks its limits.

The cost is |L d|^2. `bounds` has a row of lower and a row of upper bounds: on d, then on each
input's running sum of d.
"""

import daqp
import numpy as np

from ...records import Floats
from .jit import bind, kernel
from .linalg import invert_lower

_ACTIVE_AT_UPPER, _ACTIVE_AT_LOWER = 1, 3  # DAQP's flags
_FLAG_BY_SIGN = np.array([0, _ACTIVE_AT_UPPER, _ACTIVE_AT_LOWER], dtype=np.intc)


class Daqp:
    """A dual active-set method: exact, and quick when the active limits change little.

    It is given w = L d, so it has no Hessian to factor, and none that is ill-conditioned.
    """

    def __init__(
        self,
        lower: Floats,
        bounds: Floats,
        inputs: int,
        soft: Floats | None = None,
        give: float = 0.0,
    ) -> None:
        """Each row of `soft` times d has bounds too, which yield `give` for a unit of cost."""
        size, slacks = len(lower), 0 if soft is None else len(soft)
        self._lower, self._bounds, self._inputs, self._soft = lower, bounds, inputs, soft
        self._rows = np.zeros((2 * size + slacks, size + slacks))
        self._rows[2 * size :, size:] = give * np.eye(slacks)
        self._fill_rows = bind(_fill_rows, self._rows, lower, inputs)
        self.multipliers = np.zeros(len(self._rows))

    def solve(self, moves: Floats, warm: bool) -> Floats | None:
        """The correction to the first move, or None. `warm` starts from the last active set."""
        size = len(moves)
        if not warm:
            self.multipliers = np.zeros(len(self._rows))
        was_warm = self.multipliers.any()
        if (correction := self.try_warm(self._inputs)) is not None:
            return correction
        if was_warm:
            return self.solve(moves, warm=False)
        sums, hard = _running_sums(size, self._inputs), self._bounds[:, : 2 * size]
        hessian, gradient, bounds = _regularized(self._lower, hard, moves, sums)
        plan, _, outcome, _ = daqp.solve(hessian, gradient, sums, bounds[1], bounds[0])
        return (plan - moves)[: self._inputs] if outcome > 0 else None

    def try_warm(self, count: int, **settings: int) -> Floats | None:
        """The correction to the first `count` moves, from the limits that have a multiplier."""
        self._fill_rows()
        size, rows, (lowest, highest) = len(self._lower), self._rows, self._bounds
        if self._soft is not None:
            rows[2 * size :, :size] = self._soft @ rows[:size, :size]
        active = _FLAG_BY_SIGN[np.sign(self.multipliers).astype(np.intp)]
        w, _, outcome, details = daqp.solve(
            None, None, rows, highest, lowest, active, primal_tol=1e-8, **settings
        )
        solved = outcome > 0 and np.isfinite(details["lam"]).all()
        self.multipliers = details["lam"] if solved else np.zeros(len(rows))
        return rows[:count] @ w if solved else None


class Osqp:
    """A first-order method. Its default tolerance is far too loose to fly on."""

    def __init__(self, lower: Floats, bounds: Floats, inputs: int) -> None:
        import osqp  # slow to import, and seldom chosen
        from scipy import sparse

        size = len(lower)
        self._lower, self._bounds, self._inputs = lower, bounds, inputs
        self._triangle = np.tril_indices(size)  # of a symmetric matrix: the upper one, as CSC
        self._sums = _running_sums(size, inputs)
        self._problem = osqp.OSQP()
        self._problem.setup(
            sparse.csc_matrix(np.tri(size).T + np.eye(size)),  # an update keeps this pattern
            np.zeros(size),
            sparse.csc_matrix(np.vstack([np.eye(size), self._sums])),
            -np.ones(2 * size),
            np.ones(2 * size),
            eps_abs=1e-7,
            eps_rel=1e-7,
            adaptive_rho_interval=25,  # by default it may follow the clock, and not repeat
            verbose=False,
        )

    def solve(self, moves: Floats, warm: bool) -> Floats | None:
        """The correction to the first move, or None. `warm` starts from the last solution."""
        size = len(moves)
        hessian = _hessian(self._lower)
        hessian += 1e-15 * np.trace(hessian) * np.eye(size)  # rounding may have made it indefinite
        correction = self._run(hessian, np.zeros(size), self._bounds, warm)
        if correction is not None:
            return correction[: self._inputs]
        plan = self._run(*_regularized(self._lower, self._bounds, moves, self._sums), warm=False)
        return None if plan is None else (plan - moves)[: self._inputs]

    def _run(self, hessian: Floats, gradient: Floats, bounds: Floats, warm: bool) -> Floats | None:
        if not warm:
            self._problem.warm_start(np.zeros(len(gradient)), np.zeros(bounds.shape[1]))
        self._problem.update(Px=hessian[self._triangle], q=gradient, l=bounds[0], u=bounds[1])
        result = self._problem.solve(raise_error=False)
        # Its status is no guide: it runs out of iterations while all but there, and its relative
        # tolerance passes anything if the correction is huge. With no answer at all, x is 2e9.
        usable = result.info.prim_res < 1e-2 and np.abs(result.x).max() < 1e9
        return result.x if usable else None


SOLVERS: dict[str, type[Daqp | Osqp]] = {"daqp": Daqp, "osqp": Osqp}


def _regularized(
    lower: Floats, bounds: Floats, moves: Floats, sums: Floats
) -> tuple[Floats, Floats, Floats]:
    """The Hessian, gradient and bounds of the plan itself, with a small extra weight on moves.

    This is the second try. A wildly unstable model can make the limits look infeasible.
    """
    hessian = _hessian(lower)
    hessian /= np.trace(hessian)
    gradient = -hessian @ moves
    hessian += 1e-9 * max(1.0, np.abs(gradient).max()) * np.eye(len(moves))
    return hessian, gradient, bounds + np.concatenate([moves, sums @ moves])


def _hessian(lower: Floats) -> Floats:
    """L' L, scaled down if it would be huge."""
    factor = np.tril(lower)
    factor /= max(1.0, np.abs(factor).max() / 1e4)
    return factor.T @ factor


def _running_sums(size: int, inputs: int) -> Floats:
    return np.kron(np.tri(size // inputs), np.eye(inputs)).astype(float)


@kernel
def _fill_rows(rows: Floats, lower: Floats, inputs: int) -> None:
    """L^-1, then its running sums."""
    size = len(lower)
    invert_lower(lower, rows)
    for i in range(size):
        for j in range(i + 1):
            rows[size + i, j] = rows[i, j]
        if i >= inputs:
            for j in range(i + 1):
                rows[size + i, j] += rows[size + i - inputs, j]
