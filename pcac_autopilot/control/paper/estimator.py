"""Online identification of the ARX model, by RLS with variable-rate forgetting."""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..config import PcacConfig
from ..kernels.canonical_form import empty_model, realize
from ..kernels.jit import bind, kernel
from ..kernels.rls import update
from ..learning import LARGEST_SAMPLE, Forgetter, initial_root
from ..values import as_vector


class Data(NamedTuple):
    """The latest sample, and the past that it was predicted from."""

    y: Floats
    u: Floats
    regressor: Floats  # -y and u of past steps, newest first
    previous: Floats  # the regressor as it was before this sample
    error: Floats  # y less its prediction


class Estimator:
    """Keeps the history, and learns theta from every sample that has a whole one."""

    def __init__(self, config: PcacConfig) -> None:
        outputs, size = config.outputs, config.coefficients // config.outputs
        self._config = config
        self.theta = as_vector("theta0", config.theta0, config.coefficients, "coefficient")
        self.data = Data(*(np.zeros(n) for n in (outputs, config.inputs, size, size, outputs)))
        self.beta = 1.0
        # The paper's history starts as zeros, which count as data.
        self._known = self._measured = config.order
        self._missing = 0
        self.root = root = initial_root(config)
        self._record = bind(_record, self.data, self.theta, config.order)
        work = np.zeros((4, len(root)))
        self._learn = bind(_learn, self.data, self.theta, root, work, then=(1.0,))
        self.y, self.u, self.error = self.data.y, self.data.u, self.data.error
        self._forgetter = Forgetter(config, self.error, root)
        self.model = empty_model(config, config.order)
        self.realize = bind(realize, self.model, self.theta, self.data.regressor, self.u)

    @property
    def can_predict(self) -> bool:
        return self._known >= self._config.order

    def observe(self) -> bool:
        """Takes in `y` and `u`. False if any of their entries is missing."""
        order = self._config.order
        self.beta = 1.0
        whole = self._record()
        if self._known < order:
            self.data.error.fill(math.nan)
        if not whole:
            self._bridge_gap()
            return False
        if self._measured >= order:
            self.beta = self._forgetter.beta()
            self._learn(self.beta)
        self._known += 1
        self._measured += 1
        self._missing = 0
        return True

    def forget_history(self) -> None:
        self._known = self._measured = 0

    def _bridge_gap(self) -> None:
        """Predictions may stand in for a few samples in the history, but are never learned from."""
        self._measured = 0
        self._missing += 1
        if self._missing >= self._config.order or not self.can_predict:
            self._known = 0


@kernel
def _record(data: Data, theta: Floats, order: int) -> bool:
    """Finds the identification error, then shifts the sample into the history.

    A missing output is replaced by its prediction, and a missing input by its last value.
    """
    y, u, regressor, previous, error = data
    outputs, inputs, size = len(y), len(u), len(regressor)
    first_input = order * outputs
    for j in range(size):
        previous[j] = regressor[j]
    for j in range(first_input - outputs):
        regressor[j + outputs] = previous[j]
    for j in range(first_input, first_input + (order - 1) * inputs):
        regressor[j + inputs] = previous[j]

    whole = True
    for i in range(outputs):
        predicted = 0.0
        for j in range(size):
            predicted += previous[j] * theta[j * outputs + i]
        if abs(y[i]) < LARGEST_SAMPLE:
            error[i] = y[i] - predicted
        else:
            y[i], error[i], whole = predicted, math.nan, False
        regressor[i] = -y[i]
    for i in range(inputs):
        if not abs(u[i]) < LARGEST_SAMPLE:
            u[i], whole = previous[first_input + i], False
        regressor[first_input + i] = u[i]
    return whole


@kernel
def _learn(data: Data, theta: Floats, root: Floats, work: Floats, beta: float) -> None:
    """With a shared psi, one update serves all outputs. Otherwise each takes its turn."""
    size = len(root)
    columns = len(theta) // size
    turns = len(data.y) // columns
    phi, error = work[2], work[3, :columns]
    for turn in range(turns):
        for j in range(size):
            phi[j] = 0.0
        for j in range(len(data.previous)):
            phi[j * turns + turn] = data.previous[j]
        for i in range(columns):
            error[i] = data.error[i]
        if turn > 0:  # theta has changed since data.error was found
            error[0] = data.y[turn]
            for j in range(size):
                error[0] -= phi[j] * theta[j]
        update(theta.reshape(size, columns), root, phi, error, beta if turn == 0 else 1.0, work)
