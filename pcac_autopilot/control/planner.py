"""Receding-horizon planning by quadratic programming."""

import math

import numpy as np

from ..records import Floats
from .config import PcacConfig
from .constraints import (
    bound_controls,
    bound_outputs,
    empty_constraints,
    fill_control_rows,
    fill_output_rows,
    soft_limits_of,
)
from .cost import empty_cost, minimize, minimize_by_rotations, weigh, weights_of
from .jit import bind
from .model import Model, respond
from .solvers import Daqp


class QuadraticPlanner:
    """Finds the free minimum first, and calls the solver only if that breaks a limit."""

    def __init__(
        self, config: PcacConfig, model: Model, reference: Floats, u: Floats, limits: Floats
    ) -> None:
        self._inputs = inputs = config.inputs
        weights, scale = weights_of(config)
        soft = soft_limits_of(config, scale)
        cost = empty_cost(config)
        self.moves = moves = cost.moves
        self._constraints = empty_constraints(len(moves), config.horizon, len(soft.outputs))
        rows, bounds = self._constraints
        responses = np.zeros((1 + inputs, config.horizon, config.outputs))

        self._respond = bind(respond, model, responses, np.zeros(len(model.state) + config.outputs))
        self._weigh = bind(weigh, cost, weights, responses, reference)
        self._minimize = bind(minimize, cost, weights.move_root)
        self._minimize_by_rotations = bind(minimize_by_rotations, cost, weights.move_root)
        self._bounders = [bind(bound_controls, bounds, moves, u, limits)]
        self._fillers = [bind(fill_control_rows, rows, cost.lower, inputs)]
        if len(soft.outputs):
            self._bounders.append(bind(bound_outputs, bounds, soft, responses, cost.columns, moves))
            self._fillers.append(bind(fill_output_rows, rows, soft, responses, cost.columns))
        self._solver = Daqp(*rows.shape, shift=0 if config.move_steps else inputs)

    def plan(self) -> bool:
        """Puts the first move at the start of `moves`. False if no plan was found."""
        self._respond()
        self._weigh()
        if not self._minimize():
            self._minimize_by_rotations()
        excess = 0.0
        for bound in self._bounders:
            excess += bound()
        if excess == 0.0:
            return True
        return math.isfinite(excess) and self._keep_limits()

    def _keep_limits(self) -> bool:
        for fill in self._fillers:
            fill()
        rows, bounds = self._constraints
        w = self._solver.solve(rows, bounds)
        if w is None:
            return False
        self.moves[: self._inputs] += rows[: self._inputs] @ w
        return True
