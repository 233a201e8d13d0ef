"""A CARIMA model: the paper's ARX model on filtered increments.

With D = 1 - 1/z and a fixed low-pass polynomial T, the model is F(z) D y = G(z) D u + T(z) e.
Differencing removes the trim and any steady disturbance, which gives integral action. T keeps
sensor noise out of both the estimate and the prediction.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...records import Floats
from ..kernels.canonical_form import Model, realize
from ..kernels.jit import bind, kernel
from ..kernels.linalg import clear
from ..kernels.rls import update


class Memory(NamedTuple):
    """All that the model keeps between steps. A history has a row a signal, newest first."""

    theta: Floats  # F then G, as the paper orders them
    root: Floats  # of the covariance that all outputs share, per unit of error variance
    prefilter: Floats  # T, from its leading 1
    outputs: Floats  # D y / T, from step k back
    inputs: Floats  # D u / T, from step k - 1 back
    channels: Floats  # the same of each channel, of which each input is a weighted sum
    effects: Floats  # those weights, by input and channel
    controls: Floats  # each channel at step k - 1, and then at the step before
    sample: Floats  # y_k as it was given
    latest: Floats  # y_k, with the prediction in place of a NaN
    error: Floats  # y_k less its prediction


class IncrementalModel:
    """Call `observe` at every step, and `learn` after it for a sample that is worth it."""

    def __init__(
        self, theta: Floats, root: Floats, poles: Sequence[float], outputs: int, effects: Floats
    ) -> None:
        inputs, channels = effects.shape
        self.theta = theta.copy()
        self.order = len(root) // (outputs + inputs)
        self.samples = 0
        #: Steps for which what the controls did in a gap lingers in the filtered errors.
        self.settling = 2 / (1 - max(poles, default=0.0))
        self._history = np.zeros((outputs + inputs + channels, self.order + len(poles) + 1))
        histories = np.split(self._history, [outputs, outputs + inputs])
        prefilter = np.array(np.poly(poles), dtype=np.float64, ndmin=1)
        kept = (*histories, effects, np.zeros((2, channels)), *np.zeros((3, outputs)))
        self.memory = Memory(self.theta, root, prefilter, *kept)
        self._shift_in = bind(shift_in, self.memory)
        self._learn = bind(_learn, self.memory, np.zeros((4, len(root))), then=(0.0, 0.0))

    def forget_history(self) -> None:
        self.samples = 0

    def observe(self, outputs: Floats, controls: Floats) -> None:
        """Takes y_k, with NaN to go by the prediction, and the u_{k-1} that led to it."""
        if not self.samples:
            self._start(outputs, controls)
        self.samples += 1
        self.memory.sample[:], self.memory.controls[0] = outputs, controls
        self._shift_in()

    def learn(self, weight: float, beta: float) -> None:
        """One weighted step of RLS, with beta = 1 / lambda."""
        self._learn(weight, beta)

    def _start(self, outputs: ArrayLike, controls: ArrayLike) -> None:
        """From rest."""
        self._history.fill(0.0)
        self.memory.latest[:], self.memory.controls[1] = outputs, controls


@kernel
def realize_increments(model: Model, memory: Memory, theta: Floats, work: Floats) -> None:
    """Fills the canonical form of D y, for controls that rest from step k.

    `work` is as long as a regressor.
    """
    prefilter, outputs, inputs = memory.prefilter, memory.outputs, memory.inputs
    p, m = len(outputs), len(inputs)
    order = len(memory.root) // (p + m)
    clear(work)
    for lag in range(order):
        for i in range(len(prefilter)):
            for j in range(p):
                work[lag * p + j] -= prefilter[i] * outputs[j, lag + i]
            for j in range(m if lag else 0):
                work[order * p + lag * m + j] += prefilter[i] * inputs[j, lag - 1 + i]
    realize(model, theta, work[: order * (p + m)], work[order * p : order * p + m])
    clear(model.forcing[0])
    # Past errors go on acting through T. They are worked out again, as theta may have jumped.
    for age in range(len(prefilter) - 1):
        for j in range(p):
            error = outputs[j, age] - _predict(theta, memory, j, age)[0]
            for i in range(age + 1, len(prefilter)):
                model.state[(i - age - 1) * p + j] += prefilter[i] * error


@kernel
def shift_in(memory: Memory) -> float:
    """Takes `sample` and `controls`. Returns the controls' term in the last output's prediction."""
    prefilter, outputs, inputs, controls = (
        memory.prefilter,
        memory.outputs,
        memory.inputs,
        memory.controls,
    )
    for history in outputs:
        _make_room(history)
    for history in inputs:
        clear(history)
    for j, history in enumerate(memory.channels):
        _make_room(history)
        history[0], controls[1, j] = controls[0, j] - controls[1, j], controls[0, j]
        for lag in range(1, len(prefilter)):
            history[0] -= prefilter[lag] * history[lag]
        # All of the past is weighed anew, so a revised effect explains it at once.
        for i in range(len(inputs)):
            for lag in range(len(history)):
                inputs[i, lag] += memory.effects[i, j] * history[lag]
    control_term = 0.0
    for i, output in enumerate(memory.sample):
        carried = 0.0
        for lag in range(1, len(prefilter)):
            carried -= prefilter[lag] * outputs[i, lag]
        predicted, control_term = _predict(memory.theta, memory, i, 0)
        if math.isnan(output):
            output = memory.latest[i] + predicted - carried
        outputs[i, 0] = output - memory.latest[i] + carried
        memory.latest[i], memory.error[i] = output, outputs[i, 0] - predicted
    return control_term


@kernel
def _make_room(history: Floats) -> None:
    for lag in range(len(history) - 1, 0, -1):
        history[lag] = history[lag - 1]


@kernel
def _predict(theta: Floats, memory: Memory, output: int, age: int) -> tuple[float, float]:
    """One output's filtered increment of `age` steps ago, and the controls' term in it."""
    p, m = len(memory.outputs), len(memory.inputs)
    order = len(memory.root) // (p + m)
    autoregressive = control_term = 0.0
    for lag in range(order):
        for j in range(p):
            autoregressive -= theta[(lag * p + j) * p + output] * memory.outputs[j, age + 1 + lag]
        for j in range(m):
            at = (order * p + lag * m + j) * p + output
            control_term += theta[at] * memory.inputs[j, age + lag]
    return autoregressive + control_term, control_term


@kernel
def _learn(memory: Memory, work: Floats, weight: float, beta: float) -> None:
    p, m, scale = len(memory.outputs), len(memory.inputs), math.sqrt(weight)
    order, regressor, error = len(memory.root) // (p + m), work[2], work[3, :p]
    for lag in range(order):
        for j in range(p):
            regressor[lag * p + j] = -scale * memory.outputs[j, 1 + lag]
        for j in range(m):
            regressor[order * p + lag * m + j] = scale * memory.inputs[j, lag]
    for i in range(p):
        error[i] = scale * (memory.outputs[i, 0] - _predict(memory.theta, memory, i, 0)[0])
    update(memory.theta.reshape(len(regressor), p), memory.root, regressor, error, beta, work)
