"""`Pcac`'s planner with blocked moves and soft output limits.

A block is a run of steps that share one move evenly, so a few unknowns cover a long horizon.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...records import Floats
from ..config import PcacConfig
from ..kernels.canonical_form import Model, respond
from ..kernels.constraints import Constraints, SoftLimits
from ..kernels.jit import bind, kernel
from ..kernels.linalg import add_equation, clear, solve_lower, solve_positive_definite
from ..paper.cost import Weights, weights_of

_EXCESS_WEIGHT = 1e5  # times the largest weight, unless `y_weight` says otherwise


class BlockedPlanner:
    """Minimises equation 13 of docs/theory.md. Its weights and limits may be rewritten in place.

    `config` may have more outputs than `model`, for an owner that fills in their `responses`.
    """

    def __init__(self, config: PcacConfig, model: Model, reference: Floats, u: Floats) -> None:
        edges = block_edges(config.blocks or config.horizon, config.horizon)
        lengths = np.diff(edges).repeat(config.inputs)
        lower, self.moves = np.zeros((len(lengths), len(lengths))), np.zeros(len(lengths))
        self.weights = weights_of(config)
        self.responses = responses = np.zeros((1 + config.inputs, config.horizon, config.outputs))
        effects = np.zeros((config.outputs, config.horizon, len(lengths)))
        self.state = np.zeros(len(model.state) + config.outputs)
        self._respond = bind(respond, model, responses, self.state)
        self.lengths, self.u_limits = lengths, config.limits("u")
        self.du_limits = np.tile(config.limits("du"), len(edges) - 1) * lengths
        self.soft = _soft_limits(config, effects, responses[0])
        costed = np.union1d(config.tracked, self.soft.outputs if self.soft else []).astype(np.intp)
        equations = np.zeros((len(lengths) + 1, reference.size))
        problem = self.weights, effects, responses, reference, edges, costed
        self._minimize = bind(_minimize, lower, self.moves, equations, *problem)
        self._constraints = Constraints(
            lower, self.moves, u, self.u_limits, self.du_limits, config.solver, self.soft
        )

    def plan(self) -> bool:
        """Puts the first move at the start of `moves`. False if no plan was found."""
        self._respond()
        return self.solve()

    def solve(self) -> bool:
        """The same, on the `responses` as they stand."""
        self._minimize()
        return self._constraints.enforce()


def block_edges(count: int, horizon: int) -> NDArray[np.intp]:
    """The first step of each block, then the horizon. Blocks grow from one step, as a square."""
    count = min(count, horizon)
    shares = np.maximum(np.arange(count + 1) - 1, 0) / max(count - 1, 1)
    return np.arange(count + 1) + np.round((horizon - count) * shares**2).astype(np.intp)


def _soft_limits(config: PcacConfig, effects: Floats, free: Floats) -> SoftLimits | None:
    limits, (q, p, r) = config.output_limits(), config.weights()
    if not len(limited := np.flatnonzero(np.isfinite(limits).any(axis=0))):
        return None
    weight = config.y_weight or _EXCESS_WEIGHT * max(q.max(), p.max() / config.horizon, r.max())
    # The cost is scaled so that the least weight on a move is 1.
    give = math.sqrt(np.linalg.eigvalsh(r)[0] / weight)
    return SoftLimits(limited, limits[:, limited].copy(), effects, free, give)


@kernel
def _fill_effects(
    effects: Floats, responses: Floats, edges: NDArray[np.intp], outputs: NDArray[np.intp]
) -> None:
    """What each block's move does to each output at each step: a mean of step responses."""
    inputs = len(responses) - 1
    for output in outputs:
        for column in range(effects.shape[2]):
            block, control = divmod(column, inputs)
            start, end, total = edges[block], edges[block + 1], 0.0
            share = 1.0 / (end - start)
            for step in range(start, effects.shape[1]):
                total += responses[1 + control, step - start, output]
                if step >= end:
                    total -= responses[1 + control, step - end, output]
                effects[output, step, column] = share * total


@kernel
def _minimize(
    lower: Floats,
    moves: Floats,
    equations: Floats,
    weights: Weights,
    effects: Floats,
    responses: Floats,
    reference: Floats,
    edges: NDArray[np.intp],
    costed: NDArray[np.intp],
) -> None:
    """The unconstrained minimum and the Hessian's factor: by Cholesky, or by QR if that fails."""
    _fill_effects(effects, responses, edges, costed)
    _fill_equations(equations, weights, effects, responses[0], reference)
    size, move_root = len(moves), weights.move_root
    _weigh_moves(lower, moves, move_root, edges)
    for i in range(size):  # row i of L' L needs only the rows of L from i on
        for j in range(i + 1):
            total = _dot(equations[i], equations[j])
            for k in range(i, size):
                total += lower[k, i] * lower[k, j]
            lower[i, j] = total
        moves[i] = _dot(equations[i], equations[size])
    if solve_positive_definite(lower, moves):
        return
    _weigh_moves(lower, moves, move_root, edges)
    for row in range(equations.shape[1]):
        add_equation(lower, moves, equations[:size, row], equations[size, row])
    solve_lower(lower, moves)


@kernel
def _fill_equations(
    equations: Floats, weights: Weights, effects: Floats, free: Floats, reference: Floats
) -> None:
    """The tracking cost as least squares: a row for each move, and last the errors to remove."""
    tracked, last = weights.tracked, len(free) - 1
    for column, row in enumerate(equations):
        clear(row)
        for i in range(len(tracked)):
            own = row[i * len(free) :]
            for j, output in enumerate(tracked):
                running, final = weights.roots[0, i, j], weights.roots[1, i, j]
                for step in range(len(free) if running or final else 0):
                    if column < effects.shape[2]:
                        value = effects[output, step, column]
                    else:
                        value = reference[step, j] - free[step, output]
                    own[step] += (final if step == last else running) * value


@kernel
def _weigh_moves(lower: Floats, moves: Floats, move_root: Floats, edges: NDArray[np.intp]) -> None:
    """Starts the factor from the moves' own cost."""
    clear(moves)
    for i in range(len(moves)):
        block, control = divmod(i, len(move_root))
        clear(lower[i])
        for j in range(control + 1):
            length = edges[block + 1] - edges[block]
            lower[i, i - control + j] = move_root[control, j] / math.sqrt(length)


@kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total
