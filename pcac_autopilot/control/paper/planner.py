"""Receding-horizon planning by quadratic programming."""

import numpy as np

from ...records import Floats
from ..config import PcacConfig
from ..kernels.canonical_form import Model, respond
from ..kernels.constraints import Constraints
from ..kernels.jit import bind
from .cost import empty_cost, minimize, minimize_by_rotations, weigh, weights_of


class QuadraticPlanner:
    """Finds the unconstrained minimum first, and calls the solver only if that breaks a limit."""

    def __init__(self, config: PcacConfig, model: Model, reference: Floats, u: Floats) -> None:
        weights, cost = weights_of(config), empty_cost(config)
        responses = np.zeros((1 + config.inputs, config.horizon, config.outputs))
        self.moves = cost.moves
        self._respond = bind(respond, model, responses, np.zeros(len(model.state) + config.outputs))
        self._weigh = bind(weigh, cost, weights, responses, reference)
        self._minimize = bind(minimize, cost, weights.move_root)
        self._minimize_by_rotations = bind(minimize_by_rotations, cost, weights.move_root)
        du_limits = np.tile(config.limits("du"), config.horizon)
        self._constraints = Constraints(
            cost.lower, cost.moves, u, config.limits("u"), du_limits, config.solver
        )

    def plan(self) -> bool:
        """Puts the first move at the start of `moves`. False if no plan was found."""
        self._respond()
        self._weigh()
        if not self._minimize():
            self._minimize_by_rotations()
        return self._constraints.enforce()
