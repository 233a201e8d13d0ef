"""A CARIMA model of one input and one output: the paper's ARX model on filtered increments.

With D = 1 - 1/z and a fixed low-pass polynomial T, the model is F(z) D y = G(z) D u + T(z) e.
Differencing removes the trim and any steady disturbance, which gives integral action. T keeps
sensor noise out of both the estimate and the prediction.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..kernels.canonical_form import Model, realize
from ..kernels.jit import bind, kernel
from ..kernels.linalg import clear
from ..kernels.rls import update

# No plan is made on a pole farther out than this, which doubles an error in 14 steps.
LARGEST_POLE = 1.05
PROJECTION_SWEEPS = 10


class Memory(NamedTuple):
    """All that the model keeps between steps."""

    theta: Floats  # F then G, as the paper orders them
    root: Floats  # of the covariance, per unit of error variance: psi = root' root
    prefilter: Floats  # T, from its leading 1
    outputs: Floats  # D y / T, from step k back
    inputs: Floats  # D u / T, from step k - 1 back
    channels: Floats  # the same of each channel, of which u is a weighted sum
    effects: Floats  # those weights
    controls: Floats  # each channel at step k - 1, and then at the step before
    latest: Floats  # y_k


class IncrementalModel:
    """Call `observe` at every step, and `learn` after it for a sample that is worth it."""

    def __init__(
        self, theta: Floats, psi: Floats, poles: Sequence[float], point: complex, channels: int = 1
    ) -> None:
        """`point` is the complex frequency, per step, at which `response` is taken."""
        self.theta = theta.copy()
        self.order = len(theta) // 2
        self.samples = 0
        self._root = np.array(np.linalg.cholesky(psi).T, dtype=np.float64, order="C")
        self._first_root = self._root.copy()
        self._history = history = np.zeros((2 + channels, self.order + len(poles)))
        self.effects = np.ones(channels)
        self._controls = np.zeros((2, channels))
        prefilter = np.array(np.poly(poles), dtype=np.float64)
        self.memory = Memory(
            self.theta,
            self._root,
            prefilter,
            history[0],
            history[1],
            history[2:],
            self.effects,
            self._controls,
            np.zeros(1),
        )
        self._observe = bind(_observe, self.memory, then=(0.0,))
        self._learn = bind(_learn, self.memory, np.zeros((4, len(theta))), then=(0.0, 0.0))
        delays = np.exp(-point * np.arange(1, self.order + 1))
        self._bound_gain = bind(
            _bound_gain, self.theta, self._root, np.zeros((2, len(theta))), then=(0.0, 0.0)
        )
        self._response = bind(_response, self.theta, self._root, delays)

    def forget_history(self) -> None:
        self.samples = 0

    def observe(self, output: float, controls: Sequence[float]) -> tuple[float, float, float]:
        """Takes y_k, or NaN to go by the prediction, and the u_{k-1} that led to it.

        Returns the identification error, the control's term in the prediction, and y_k.
        """
        if not self.samples:
            self._history.fill(0.0)
            self.memory.latest[0], self._controls[1] = output, controls
        self.samples += 1
        self._controls[0] = controls
        return self._observe(output)

    def learn(self, weight: float, beta: float) -> float:
        """One weighted step of RLS, with beta = 1 / lambda. Returns the a-posteriori error."""
        return self._learn(weight, beta)

    def response(self) -> tuple[float, float]:
        """The gain from control to output, and its relative deviation per unit of error."""
        return self._response()

    @property
    def spread(self) -> float:
        """The trace of the covariance."""
        return float(np.vdot(self._root, self._root))

    def reset_covariance(self) -> None:
        self._root[:] = self._first_root

    def bound_gain(self, least: float, most: float) -> None:
        """Projects onto models with G >= 0 and G(1) >= `least`, that settle at most at `most`."""
        self._bound_gain(least, most)


@kernel
def realize_increments(model: Model, memory: Memory, work: Floats) -> None:
    """Fills the canonical form of D y, for a control that rests from step k.

    `work` is twice as long as theta.
    """
    prefilter, outputs, inputs = memory.prefilter, memory.outputs, memory.inputs
    order = len(memory.theta) // 2
    theta = work[2 * order : 4 * order]
    _contract_poles(memory.theta, theta, work)
    for lag in range(order):
        work[lag] = work[order + lag] = 0.0
        for i in range(len(prefilter)):
            work[lag] -= prefilter[i] * outputs[lag + i]
            if lag:
                work[order + lag] += prefilter[i] * inputs[lag - 1 + i]
    realize(model, theta, work[: 2 * order], work[order : order + 1])
    for lag in range(order):
        model.forcing[0, lag] = 0.0
    # Past errors go on acting through T. They are worked out again, as theta may have jumped.
    for age in range(len(prefilter) - 1):
        error = outputs[age] - _predict(theta, memory, age)[0]
        for i in range(age + 1, len(prefilter)):
            model.state[i - age - 1] += prefilter[i] * error


@kernel
def _contract_poles(theta: Floats, contracted: Floats, work: Floats) -> None:
    """Scales all poles and zeros towards the origin, until no pole is beyond LARGEST_POLE.

    A few odd samples can leave an unstable pole that a zero nearly cancels. It predicts one step
    well, and the horizon not at all.
    """
    order, shrink = len(theta) // 2, 1.0
    while shrink > 0.01 and not _has_poles_within(theta, LARGEST_POLE / shrink, work):
        shrink *= 0.98
    power = 1.0
    for lag in range(order):
        contracted[order + lag] = power * theta[order + lag]
        power *= shrink
        contracted[lag] = power * theta[lag]


@kernel
def _has_poles_within(theta: Floats, radius: float, work: Floats) -> bool:
    """The Schur-Cohn test of F."""
    order, power = len(theta) // 2, 1.0
    for lag in range(order):
        power /= radius
        work[lag] = power * theta[lag]
    for last in range(order - 1, -1, -1):
        reflection = work[last]
        if not abs(reflection) < 1.0:
            return False
        scale = 1.0 / (1.0 - reflection * reflection)
        for near in range((last + 1) // 2):
            far = last - 1 - near
            a, b = work[near], work[far]
            work[near], work[far] = scale * (a - reflection * b), scale * (b - reflection * a)
    return True


@kernel
def _predict(theta: Floats, memory: Memory, age: int) -> tuple[float, float]:
    """The filtered increment of `age` steps ago, and the control's term in it."""
    order = len(theta) // 2
    autoregressive = control_term = 0.0
    for lag in range(order):
        autoregressive -= theta[lag] * memory.outputs[age + 1 + lag]
        control_term += theta[order + lag] * memory.inputs[age + lag]
    return autoregressive + control_term, control_term


@kernel
def _observe(memory: Memory, output: float) -> tuple[float, float, float]:
    _, _, prefilter, outputs, inputs, channels, effects, controls, latest = memory
    for lag in range(len(outputs) - 1, 0, -1):
        outputs[lag] = outputs[lag - 1]
    clear(inputs)
    for j, history in enumerate(channels):
        for lag in range(len(history) - 1, 0, -1):
            history[lag] = history[lag - 1]
        history[0], controls[1, j] = controls[0, j] - controls[1, j], controls[0, j]
        for lag in range(1, len(prefilter)):
            history[0] -= prefilter[lag] * history[lag]
        # All of the past is weighed anew, so a revised effect explains it at once.
        for lag in range(len(history)):
            inputs[lag] += effects[j] * history[lag]
    carried = 0.0
    for lag in range(1, len(prefilter)):
        carried -= prefilter[lag] * outputs[lag]
    predicted, control_term = _predict(memory.theta, memory, 0)
    if math.isnan(output):
        output = latest[0] + predicted - carried
    outputs[0] = output - latest[0] + carried
    latest[0] = output
    return outputs[0] - predicted, control_term, output


@kernel
def _learn(memory: Memory, work: Floats, weight: float, beta: float) -> float:
    theta, order, scale = memory.theta, len(memory.theta) // 2, math.sqrt(weight)
    regressor, error = work[2], work[3, :1]
    for lag in range(order):
        regressor[lag] = -scale * memory.outputs[1 + lag]
        regressor[order + lag] = scale * memory.inputs[lag]
    error[0] = scale * (memory.outputs[0] - _predict(memory.theta, memory, 0)[0])
    update(theta.reshape(len(theta), 1), memory.root, regressor, error, beta, work)
    return memory.outputs[0] - _predict(memory.theta, memory, 0)[0]


@kernel
def _project(theta: Floats, root: Floats, work: Floats, least: float) -> None:
    """Onto work[0] . theta >= least, in the metric of the covariance (Goodwin and Sin, 3.7)."""
    normal, whitened, size = work[0], work[1], len(theta)
    shortfall, variance = least, 0.0
    for i in range(size):
        shortfall -= normal[i] * theta[i]
        whitened[i] = 0.0
        for j in range(size):
            whitened[i] += root[i, j] * normal[j]
        variance += whitened[i] ** 2
    if shortfall > 0.0 and variance > 0.0:
        for i in range(size):
            for j in range(size):
                theta[j] += root[i, j] * whitened[i] * shortfall / variance


@kernel
def _bound_gain(theta: Floats, root: Floats, work: Floats, least: float, most: float) -> None:
    """Clipping alone would be a ratchet: RLS undoes each clip where it is least sure."""
    order, normal = len(theta) // 2, work[0]
    for _ in range(PROJECTION_SWEEPS):
        for lag in range(order):
            clear(normal)
            normal[order + lag] = 1.0
            _project(theta, root, work, 0.0)
        for lag in range(order):
            normal[lag], normal[order + lag] = 0.0, 1.0
        _project(theta, root, work, least)
        for lag in range(order):
            normal[lag], normal[order + lag] = most, -1.0
        _project(theta, root, work, -most)
    # Whatever the sweeps have left over is clipped.
    f_at_one, g_at_one = 1.0, 0.0
    for lag in range(order):
        theta[order + lag] = max(theta[order + lag], 0.0)
        f_at_one += theta[lag]
        g_at_one += theta[order + lag]
    theta[0] += max(max(g_at_one, least) / most - f_at_one, 0.0)
    for lag in range(order):
        theta[order + lag] += max(least - g_at_one, 0.0) / order


@kernel
def _response(theta: Floats, root: Floats, delays: np.ndarray) -> tuple[float, float]:
    """G / F and, to first order, its spread: the errors of F and G largely cancel."""
    order = len(delays)
    numerator, denominator = 1e-12 + 0j, 1.0 + 0j
    for lag in range(order):
        denominator += theta[lag] * delays[lag]
        numerator += theta[order + lag] * delays[lag]
    gain = numerator / denominator
    variance = 0.0
    for row in range(len(root)):
        by_f = by_g = 0j
        for lag in range(order):
            by_f += root[row, lag] * delays[lag]
            by_g += root[row, order + lag] * delays[lag]
        spread = by_g - gain * by_f
        variance += spread.real**2 + spread.imag**2
    return abs(gain), math.sqrt(variance) / abs(numerator)
