"""The CARIMA model as `Pcac`'s estimator, in place of the paper's."""

import math

import numpy as np

from ...records import Floats
from ..config import PcacConfig
from ..kernels.canonical_form import Model, empty_model
from ..kernels.jit import bind, kernel
from ..learning import LARGEST_SAMPLE, Forgetter, initial_root
from ..values import as_vector
from .carima import IncrementalModel, realize_increments


class IncrementalEstimator:
    """Its `model` predicts y itself, so that every planner takes it as it takes the paper's."""

    def __init__(self, config: PcacConfig) -> None:
        theta = as_vector("theta0", config.theta0, config.coefficients, "coefficient")
        self.root, poles = initial_root(config), np.atleast_1d(config.noise_filter or ()).tolist()
        self._carima = IncrementalModel(
            theta, self.root, poles, config.outputs, np.eye(config.inputs)
        )
        self.theta, memory = self._carima.theta, self._carima.memory
        self.y, self.error = np.zeros((2, config.outputs))
        self.u, self._last_u, self._move = np.zeros((3, config.inputs))
        self.beta, self.model = 1.0, empty_model(config, config.order + 1)
        self._forgetter = Forgetter(config, self.error, self.root)
        self._missing, self._waiting = 0, 1.0  # steps: in a row; until it learns
        increments, work = empty_model(config, config.order), np.zeros(len(self.root))
        self._realize = bind(realize_increments, increments, memory, self.theta, work)
        self._integrate = bind(_integrate, self.model, increments, memory.latest, self._move)

    @property
    def can_predict(self) -> bool:
        return self._carima.samples > 0

    def observe(self) -> bool:
        """Takes in `y` and `u`. False if any of their entries is missing."""
        carima, self.beta = self._carima, 1.0
        lost_y, lost_u = (~(np.abs(values) < LARGEST_SAMPLE) for values in (self.y, self.u))
        if whole := not (lost_y.any() or lost_u.any()):
            self._missing = 0
        else:
            self.y[lost_y], self.u[lost_u] = math.nan, self._last_u[lost_u]
            self._missing, self._waiting = self._missing + 1, carima.order + carima.settling
            if self._missing >= carima.order:
                carima.forget_history()
        before = self._last_u if carima.samples else self.u
        if whole or carima.samples:
            carima.observe(self.y, before)
        self._move[:], self._last_u[:] = self.u - before, self.u
        self.error[:] = np.where(lost_y | (carima.samples < 2), math.nan, carima.memory.error)
        if not np.isfinite(carima.memory.latest).all():  # a prediction has overflowed
            self.forget_history()
        elif self._waiting > 0:
            self._waiting -= 1
        else:
            self.beta = self._forgetter.beta()
            carima.learn(1.0, self.beta)
        return whole

    def realize(self) -> None:
        self._realize()
        self._integrate()

    def forget_history(self) -> None:
        self._carima.forget_history()
        self._waiting = self._carima.order + self._carima.settling


@kernel
def _integrate(model: Model, increments: Model, y: Floats, move: Floats) -> None:
    """Multiplies F and G by 1 - 1/z, and starts the state from y_k and the move just applied."""
    outputs, states = increments.feedback.shape
    for at in range(states + outputs):
        before, own = at - outputs, at < states
        model.state[at] = increments.state[at] if own else 0.0
        for j in range(outputs):
            earlier = increments.feedback[j, before] if before >= 0 else -1.0 * (at == j)
            model.feedback[j, at] = (increments.feedback[j, at] if own else 0.0) - earlier
            model.state[at] -= earlier * y[j]
        for j in range(len(move)):
            gain = increments.forcing[1 + j, at] if own else 0.0
            earlier = increments.forcing[1 + j, before] if before >= 0 else 0.0
            model.forcing[1 + j, at] = gain - earlier
            model.state[at] += gain * move[j]
