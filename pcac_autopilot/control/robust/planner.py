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
from ..kernels.linalg import add_equation, clear, solve_lower
from ..paper.cost import Weights, weights_of

_EXCESS_WEIGHT = 1e5  # times the largest weight, unless `y_weight` says otherwise


class BlockedPlanner:
    def __init__(self, config: PcacConfig, model: Model, reference: Floats, u: Floats) -> None:
        edges, weights = (
            block_edges(config.blocks or config.horizon, config.horizon),
            weights_of(config),
        )
        lengths = np.diff(edges).repeat(config.inputs)
        lower, self.moves = np.zeros((len(lengths), len(lengths))), np.zeros(len(lengths))
        responses = np.zeros((1 + config.inputs, config.horizon, config.outputs))
        effects = np.zeros((config.outputs, config.horizon, len(lengths)))
        self._respond = bind(respond, model, responses, np.zeros(len(model.state) + config.outputs))
        self._fill_effects = bind(_fill_effects, effects, responses, edges)
        problem = weights, effects, responses[0], reference, edges
        self._minimize = bind(_minimize, lower, self.moves, np.zeros(len(lengths)), *problem)
        du_limits = np.tile(config.limits("du"), len(edges) - 1) * lengths
        soft = _soft_limits(config, effects, responses[0])
        self._constraints = Constraints(
            lower, self.moves, u, config.limits("u"), du_limits, config.solver, soft
        )

    def plan(self) -> bool:
        """Puts the first move at the start of `moves`. False if no plan was found."""
        self._respond()
        self._fill_effects()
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
    return SoftLimits(limited, limits[:, limited], effects, free, give)


@kernel
def _fill_effects(effects: Floats, responses: Floats, edges: NDArray[np.intp]) -> None:
    """What each block's move does to each output at each step: a mean of step responses."""
    inputs = len(responses) - 1
    for output in range(len(effects)):
        for column in range(effects.shape[2]):
            block, control = divmod(column, inputs)
            start, end, total = edges[block], edges[block + 1], 0.0
            for step in range(start, effects.shape[1]):
                total += responses[1 + control, step - start, output]
                if step >= end:
                    total -= responses[1 + control, step - end, output]
                effects[output, step, column] = total / (end - start)


@kernel
def _minimize(
    lower: Floats,
    moves: Floats,
    row: Floats,
    weights: Weights,
    effects: Floats,
    free: Floats,
    reference: Floats,
    edges: NDArray[np.intp],
) -> None:
    """The unconstrained minimum, and the Hessian's factor, by QR."""
    tracked, roots, move_root = weights
    inputs, horizon, begun = len(move_root), len(free), 0
    clear(moves)
    for i in range(len(moves)):
        block, control = divmod(i, inputs)
        clear(lower[i])
        for j in range(control + 1):
            lower[i, i - control + j] = move_root[control, j] / math.sqrt(
                edges[block + 1] - edges[block]
            )
    for step in range(horizon):
        begun += step == edges[begun]
        for root in roots[1 if step == horizon - 1 else 0]:
            clear(row)
            error = 0.0
            for j, output in enumerate(tracked):
                error += root[j] * (reference[step, j] - free[step, output])
                for column in range(begun * inputs):
                    row[column] += root[j] * effects[output, step, column]
            add_equation(lower, moves, row[: begun * inputs], error)
    solve_lower(lower, moves)
