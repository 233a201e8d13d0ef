"""Receding-horizon planning by the backward Riccati recursion, with no limits.

The state z is x, then the controls' change since step k, then a constant 1 that carries the drift
and the reference. The cost to go is z' P z, and the work is linear in the horizon.
"""

import numpy as np

from ...records import Floats
from ..config import PcacConfig
from ..kernels.canonical_form import Model
from ..kernels.jit import bind, kernel
from .cost import Weights, weights_of


class RiccatiPlanner:
    def __init__(self, config: PcacConfig, model: Model, reference: Floats) -> None:
        weights = weights_of(config)
        size = len(model.state) + config.inputs + 1
        # Along these directions the moves have unit cost each, so they can be chosen one by one.
        directions = np.linalg.inv(weights.move_root).T.copy()
        self.moves = np.zeros(config.inputs)
        gains, work = np.zeros((config.inputs, size)), np.zeros((2, size, size))
        self._sweep = bind(_sweep, model, weights, reference, directions, gains, work)
        self._first_move = bind(_first_move, model.state, directions, gains, self.moves)

    def plan(self) -> bool:
        """Puts the first move in `moves`."""
        self._sweep()
        self._first_move()
        return True


@kernel
def _sweep(
    model: Model,
    weights: Weights,
    reference: Floats,
    directions: Floats,
    gains: Floats,
    work: Floats,
) -> None:
    """Runs from the horizon's end to its start, and leaves the first step's gains."""
    cost, other = work[0], work[1]
    size, last = len(cost), len(reference) - 1
    for i in range(size):
        for j in range(size):
            cost[i, j] = 0.0
    for step in range(last - 1, -1, -1):
        _add_tracking(cost, weights, reference[step + 1], step + 1 == last)
        _step_back(other, model, cost)
        for i in range(size):
            for j in range(size):
                cost[i, j] = other[j, i]
        _step_back(other, model, cost)
        for i in range(size):
            for j in range(size):  # an unstable A would blow up any asymmetry from rounding
                cost[i, j] = (other[i, j] + other[j, i]) / 2
        _choose_moves(cost, directions, gains)


@kernel
def _add_tracking(cost: Floats, weights: Weights, wanted: Floats, terminal: bool) -> None:
    tracked, root, one = weights.tracked, weights.roots[1 if terminal else 0], len(cost) - 1
    for i in range(len(tracked)):
        for j in range(len(tracked)):
            weight = 0.0
            for c in range(len(tracked)):
                weight += root[c, i] * root[c, j]
            cost[tracked[i], tracked[j]] += weight
            cost[tracked[i], one] -= weight * wanted[j]
            cost[one, tracked[i]] -= weight * wanted[j]


@kernel
def _step_back(product: Floats, model: Model, matrix: Floats) -> None:
    """Multiplies by the transpose of z's transition, most of whose columns only shift."""
    feedback, forcing, _ = model
    (outputs, states), size = feedback.shape, len(matrix)
    for i in range(size):
        source = i if i >= states else i - outputs
        for j in range(size):
            product[i, j] = matrix[source, j] if source >= 0 else 0.0
        if outputs <= i < states:
            continue
        for k in range(states):
            entry = feedback[i, k] if i < outputs else forcing[(i - states + 1) % len(forcing), k]
            for j in range(size):
                product[i, j] += entry * matrix[k, j]


@kernel
def _choose_moves(cost: Floats, directions: Floats, gains: Floats) -> None:
    """Minimises the cost to go over a move in each direction."""
    inputs, size = gains.shape
    first = size - 1 - inputs
    for a in range(inputs):
        for j in range(size):
            gains[a, j] = 0.0
        for b in range(inputs):
            for j in range(size):
                gains[a, j] += directions[a, b] * cost[first + b, j]
        curvature = 1.0
        for b in range(inputs):
            curvature += directions[a, b] * gains[a, first + b]
        for i in range(size):
            share = gains[a, i] / curvature
            for j in range(size):
                cost[i, j] -= share * gains[a, j]
        for j in range(size):
            gains[a, j] /= curvature


@kernel
def _first_move(state: Floats, directions: Floats, gains: Floats, moves: Floats) -> None:
    inputs, states = len(moves), len(state)
    for b in range(inputs):
        moves[b] = 0.0
    for a in range(inputs - 1, -1, -1):
        amount = gains[a, states + inputs]
        for j in range(states):
            amount += gains[a, j] * state[j]
        for b in range(inputs):
            amount += gains[a, states + b] * moves[b]
        for b in range(inputs):
            moves[b] -= amount * directions[a, b]
