"""A primal active-set solver for plans whose only limits are on the moves and the controls.

Moves at their limit tie a run of steps together, and a control at its limit pins its run. So the
unknowns are the levels of the free runs, and an iteration is cheapest where most limits are active,
which is where a general solver is slowest. Every iterate keeps the limits, so it can stop early.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...records import Floats
from .jit import bind, kernel
from .linalg import clear, solve_positive_definite
from .solvers import Daqp

_ITERATIONS = 3  # for each unknown, at most
_SLOW = 7  # whole Hessians' worth of factoring, past which DAQP gets the next step
_AT_LIMIT = 1e-11
_ROUNDING = 1e-12  # of the terms in a slope
_DAMPING = 2e-9  # on a Hessian's diagonal, where it is singular to rounding
_MOVE, _CONTROL = 0, 1


class _Work(NamedTuple):
    """Pairs of rows are of the moves and of the controls, by step and then input."""

    values: Floats
    lowest: Floats
    highest: Floats
    active: Floats  # -1 or 1 at a lower or an upper limit in the working set, and else 0
    direction: Floats
    runs: NDArray[np.intp]  # rows of each free run's first move, and of the move after it
    hessian: Floats  # with a last row and column of zeros, for a run that has no move after it
    gradient: Floats  # likewise; then the size of its terms
    reduced: Floats
    levels: Floats


class Hybrid:
    """This solver or DAQP, each for as long as it is quick, starting from the other's limits.

    Its arguments are those of `Constraints`, and the bounds that DAQP takes.
    """

    def __init__(
        self,
        lower: Floats,
        moves: Floats,
        u: Floats,
        u_limits: Floats,
        du_limits: Floats,
        bounds: Floats,
    ) -> None:
        size = len(moves)
        pairs = np.zeros((5, 2, size))
        runs, hessian = np.zeros((2, size), np.intp), np.zeros((size + 1, size + 1))
        further = np.zeros((2, size + 1)), np.zeros(size * size), np.zeros(size)
        work = _Work._make((*pairs, runs, hessian, *further))
        self._plan, self._active, self._inputs = work.values[_MOVE], work.active.reshape(-1), len(u)
        self._solve = bind(_solve, work, lower, moves, u, u_limits, du_limits, then=(True,))
        self._daqp, self._dual = Daqp(lower, bounds, len(u)), False

    def solve(self, moves: Floats, warm: bool) -> Floats | None:
        """The correction to the first move, or None. `warm` starts from the last plan."""
        size = len(moves)
        if warm and self._dual:
            correction = self._daqp.try_warm(size, iter_limit=size + size // 4)
            if correction is not None:
                self._plan[:] = moves + correction
                return correction[: self._inputs]
        effort = self._solve(warm)
        if effort < 0:
            return self._daqp.solve(moves, warm=False)
        self._dual, self._daqp.multipliers = effort > _SLOW * size**2, self._active
        return self._plan[: self._inputs] - moves[: self._inputs]


@kernel
def _solve(
    work: _Work,
    lower: Floats,
    moves: Floats,
    u: Floats,
    u_limits: Floats,
    du_limits: Floats,
    warm: bool,
) -> int:
    """Returns the entries of all the Hessians that it has factored, or -1 if one could not be."""
    inputs, effort = len(u), 0
    _start(work, moves, u, u_limits, du_limits, warm)
    _fill_cost(work, lower, moves)
    for _ in range(_ITERATIONS * len(moves)):
        count = _find_free_runs(work, inputs)
        if not (_newton(work, count, 0.0) or _newton(work, count, _DAMPING)):
            return -1
        effort += count * count
        if _advance(work, count, inputs) and not _release(work, inputs):
            break
    return effort


@kernel
def _start(
    work: _Work, moves: Floats, u: Floats, u_limits: Floats, du_limits: Floats, warm: bool
) -> None:
    """Clips a guess into the limits. A control outside its range returns as fast as it may."""
    values, lowest, highest, active = work.values, work.lowest, work.highest, work.active
    size, inputs = len(moves), len(u)
    for a in range(inputs):
        level = down = up = u[a]
        anchored = True
        for i in range(a, size, inputs):
            down, up = down + du_limits[0, i], up + du_limits[1, i]
            lowest[_MOVE, i], highest[_MOVE, i] = du_limits[0, i], du_limits[1, i]
            lowest[_CONTROL, i], highest[_CONTROL, i] = (
                min(u_limits[0, a], up),
                max(u_limits[1, a], down),
            )
            move = (values[_MOVE, i + inputs] if i + inputs < size else 0.0) if warm else moves[i]
            move = min(max(move, lowest[_CONTROL, i] - level), highest[_CONTROL, i] - level)
            move = min(max(move, du_limits[0, i]), du_limits[1, i])
            level += move
            values[_MOVE, i], values[_CONTROL, i] = move, level
            for kind in (_MOVE, _CONTROL):
                high = values[kind, i] > highest[kind, i] - _AT_LIMIT
                active[kind, i] = (
                    1.0 if high else -1.0 * (values[kind, i] < lowest[kind, i] + _AT_LIMIT)
                )
            anchored = anchored and active[_MOVE, i] != 0.0
            active[_CONTROL, i] *= not anchored  # one pin holds a run
            anchored = anchored or active[_CONTROL, i] != 0.0


@kernel
def _fill_cost(work: _Work, lower: Floats, moves: Floats) -> None:
    hessian, (gradient, terms), size = work.hessian, work.gradient, len(moves)
    clear(gradient)
    clear(terms)
    for i in range(size):
        clear(hessian[i])
    for k in range(size):
        residual = magnitude = 0.0
        for j in range(k + 1):
            residual += lower[k, j] * (work.values[_MOVE, j] - moves[j])
            magnitude += abs(lower[k, j] * work.values[_MOVE, j])
        for i in range(k + 1):
            entry = lower[k, i]
            gradient[i] += entry * residual
            terms[i] += abs(entry) * (magnitude + abs(residual))
    for i in range(size):
        k = i
        while k + 4 <= size:  # four rows a pass, as in `factor`
            a, b, c, d = lower[k, i], lower[k + 1, i], lower[k + 2, i], lower[k + 3, i]
            for j in range(i + 1):
                hessian[i, j] += (a * lower[k, j] + b * lower[k + 1, j]) + (
                    c * lower[k + 2, j] + d * lower[k + 3, j]
                )
            k += 4
        for rest in range(k, size):
            for j in range(i + 1):
                hessian[i, j] += lower[rest, i] * lower[rest, j]
        for j in range(i):
            hessian[j, i] = hessian[i, j]


@kernel
def _run_from(work: _Work, first: int, inputs: int) -> tuple[int, int]:
    """The move after the run, or the size if there is none; and the step that pins it, or -1."""
    size, pin, i = len(work.levels), -1, first
    while i < size and (i == first or work.active[_MOVE, i]):
        pin = i if work.active[_CONTROL, i] else pin
        i += inputs
    return min(i, size), pin


@kernel
def _find_free_runs(work: _Work, inputs: int) -> int:
    count = 0
    for first in range(len(work.levels)):
        if not work.active[_MOVE, first]:
            after, pin = _run_from(work, first, inputs)
            if pin < 0:
                work.runs[0, count], work.runs[1, count] = first, after
                count += 1
    return count


@kernel
def _newton(work: _Work, count: int, damping: float) -> bool:
    """Fills `levels` with the best change of each free run."""
    firsts, afters = work.runs
    reduced, levels = work.reduced[: count * count].reshape(count, count), work.levels[:count]
    for i in range(count):
        up, down = work.hessian[firsts[i]], work.hessian[afters[i]]
        levels[i] = work.gradient[0, afters[i]] - work.gradient[0, firsts[i]]
        for j in range(i + 1):
            reduced[i, j] = (up[firsts[j]] - down[firsts[j]]) - (up[afters[j]] - down[afters[j]])
        reduced[i, i] += damping * (up[firsts[i]] + down[afters[i]])
    return solve_positive_definite(reduced, levels)


@kernel
def _advance(work: _Work, count: int, inputs: int) -> bool:
    """Goes that way up to the first limit, which becomes active. True if it met none."""
    direction, size = work.direction, len(work.levels)
    for row in direction:
        clear(row)
    for run in range(count):
        first, after, change = work.runs[0, run], work.runs[1, run], work.levels[run]
        direction[_MOVE, first] += change
        if after < size:
            direction[_MOVE, after] -= change
        for i in range(first, after, inputs):
            direction[_CONTROL, i] = change
    share, met, where = 1.0, -1, 0
    for kind in (_MOVE, _CONTROL):
        for i, change in enumerate(direction[kind]):
            if change:
                room = (work.highest if change > 0 else work.lowest)[kind, i] - work.values[kind, i]
                if abs(room) < share * abs(change) or room * change < 0:
                    share, met, where = max(room / change, 0.0), kind, i
    for i in range(size):
        work.values[_CONTROL, i] += share * direction[_CONTROL, i]
        move = share * direction[_MOVE, i]
        if move != 0.0:
            work.values[_MOVE, i] += move
            for j in range(size):
                work.gradient[0, j] += move * work.hessian[i, j]
    if met >= 0:
        work.active[met, where] = 1.0 if direction[met, where] > 0 else -1.0
    return met < 0


@kernel
def _release(work: _Work, inputs: int) -> bool:
    """Frees the limit that holds the cost up most. False if none does, which is the optimum."""
    (gradient, terms), hessian, size = work.gradient, work.hessian, len(work.levels)
    best, chosen, where = 0.0, -1, 0
    for first in range(size):
        if work.active[_MOVE, first] and first >= inputs:
            continue
        after, pin = _run_from(work, first, inputs)
        for i in range(first, after, inputs):
            for kind in (_MOVE, _CONTROL):
                side = work.active[kind, i]
                if side == 0.0:
                    continue
                # To raise it, one move rises and another falls: the pinned side stays where it is.
                up, down = (first, after) if kind == _CONTROL else (i, first if pin >= i else after)
                slope = side * (gradient[up] - gradient[down])
                if slope > _ROUNDING * (terms[up] + terms[down]):
                    curvature = hessian[up, up] + hessian[down, down] - 2 * hessian[up, down]
                    gain = slope * slope / abs(curvature)
                    if gain > best:
                        best, chosen, where = gain, kind, i
    if chosen >= 0:
        work.active[chosen, where] = 0.0
    return chosen >= 0
