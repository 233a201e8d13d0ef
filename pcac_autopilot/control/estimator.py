"""Online identification of the input-output model."""

import math
from typing import NamedTuple

import numpy as np

from ..records import Floats
from .config import PcacConfig
from .ftest import critical_values, variance_ratio
from .jit import bind, kernel
from .rls import update
from .values import as_matrix, as_vector

# Anything larger counts as missing, so that products of samples cannot overflow.
LARGEST_SAMPLE = 1e50
_LARGEST_TRACE = 1e150


class Data(NamedTuple):
    """The latest sample, and the past that it was predicted from."""

    y: Floats
    u: Floats  # the controls, then the measured inputs
    regressor: Floats  # -y and u of past steps, newest first, then 1 for the bias
    row: Floats  # the regressor that predicted y, then y
    error: Floats  # y less its prediction


class Prefilter(NamedTuple):
    """Filters whole rows of data, so that the result obeys the model even across a gap."""

    denominator: Floats  # 1, then the coefficients of the past rows
    rows: Floats  # filtered, newest first


class Estimator:
    """Keeps the history, and learns theta from every sample that has a whole one."""

    def __init__(self, config: PcacConfig) -> None:
        outputs, size = config.outputs, config.regressors
        self._config = config
        self.theta = as_vector("theta0", config.theta0, config.coefficients, "coefficient")
        self.data = Data(
            y=np.zeros(outputs),
            u=np.zeros(config.inputs + config.measured_inputs),
            regressor=np.zeros(size),
            row=np.zeros(size + outputs),
            error=np.zeros(outputs),
        )
        self.data.regressor[size - config.bias :] = 1.0
        self.prefilter = Prefilter(
            denominator=np.atleast_1d(np.poly(config.prefilter)).astype(float),
            rows=np.zeros((len(config.prefilter) + 1, size + outputs)),
        )
        self.beta = 1.0
        # The paper's history starts as zeros, which count as data.
        self._known = self._measured = config.order
        self._missing = 0
        self._updates = 0
        self._innovation = np.zeros(outputs)
        self._record = bind(_record, self.data, self.theta, config.order)
        self._innovate = bind(
            _innovate, self.data.row, self.prefilter, self.theta, self._innovation
        )
        self._prepare_forgetting()
        if isinstance(config.psi0, float):
            self._use_root(math.sqrt(config.psi0) * np.eye(size))
        else:
            psi0 = as_matrix("psi0", config.psi0, config.coefficients, "coefficient", definite=True)
            self.set_covariance(psi0)

    @property
    def can_predict(self) -> bool:
        return self._known >= self._config.order

    def observe(self) -> bool:
        """Takes in `data.y` and `data.u`. False if any of their entries is missing."""
        order = self._config.order
        self.beta = 1.0
        whole = self._record()
        if self._known < order:
            self.data.error.fill(math.nan)
        if not whole:
            self._bridge_gap()
            return False
        if self._measured >= order:
            self._innovate()
            self.beta = self._learn(self._wanted_beta())
        self._known += 1
        self._measured += 1
        self._missing = 0
        return True

    def forget_history(self) -> None:
        self._known = self._measured = 0

    def covariance(self) -> Floats:
        shared_by = self._config.coefficients // len(self._root)
        return np.kron(self._root.T @ self._root, np.eye(shared_by))

    def set_covariance(self, psi: Floats) -> None:
        """Keeps one small covariance for all outputs if psi allows it, which is far quicker."""
        outputs = self._config.outputs
        shared = psi[::outputs, ::outputs]
        if np.array_equal(psi, np.kron(shared, np.eye(outputs))):
            psi = shared
        try:
            root = np.linalg.cholesky(psi).T
        except np.linalg.LinAlgError:  # a long flight's psi is singular to rounding
            variances, axes = np.linalg.eigh(psi)
            root = (axes * np.sqrt(np.maximum(variances, 1e-16 * variances[-1]))).T
        self._use_root(np.ascontiguousarray(root))

    def _use_root(self, root: Floats) -> None:
        self._root = root
        cap = self._config.max_covariance_trace or _LARGEST_TRACE
        work = np.zeros((3, len(root)))
        self._learn = bind(
            _learn, self.theta, root, self.prefilter.rows, self._innovation, work, cap, then=(1.0,)
        )

    def _bridge_gap(self) -> None:
        """Predictions may stand in for a few samples in the history, but are never learned from."""
        self._measured = 0
        self._missing += 1
        if self._missing >= self._config.order or not self.can_predict:
            self._known = 0

    def _prepare_forgetting(self) -> None:
        test = self._config.forgetting
        if test is None:
            return
        outputs = self._config.outputs
        self._scale, self._threshold = critical_values(outputs, test.tau_n, test.tau_d, test.alpha)
        errors, work = np.zeros((outputs, test.tau_d + 1)), np.zeros((outputs, test.tau_d + 1))
        self._compare = bind(_compare, self._innovation, errors, test.tau_n, work)

    def _wanted_beta(self) -> float:
        test = self._config.forgetting
        if test is None:
            return 1.0
        g = math.sqrt(self._scale * self._compare()) - self._threshold
        self._updates += 1
        return 1.0 + test.eta * g if g > 0 and self._updates > test.tau_d else 1.0


@kernel
def _record(data: Data, theta: Floats, order: int) -> bool:
    """Finds the identification error, then shifts the sample into the history.

    A missing output is replaced by its prediction, and a missing input by its last value.
    """
    y, u, regressor, row, error = data
    outputs, inputs, size = len(y), len(u), len(regressor)
    first_input = order * outputs
    for j in range(size):
        row[j] = regressor[j]
    for j in range(first_input - outputs):
        regressor[j + outputs] = row[j]
    for j in range(first_input, first_input + (order - 1) * inputs):
        regressor[j + inputs] = row[j]

    whole = True
    for i in range(outputs):
        predicted = 0.0
        for j in range(size):
            predicted += row[j] * theta[j * outputs + i]
        if abs(y[i]) < LARGEST_SAMPLE:
            error[i] = y[i] - predicted
        else:
            y[i], error[i], whole = predicted, math.nan, False
        regressor[i], row[size + i] = -y[i], y[i]
    for i in range(inputs):
        if not abs(u[i]) < LARGEST_SAMPLE:
            u[i], whole = row[first_input + i], False
        regressor[first_input + i] = u[i]
    return whole


@kernel
def _innovate(row: Floats, prefilter: Prefilter, theta: Floats, innovation: Floats) -> None:
    """Passes a row of data through the prefilter, and finds the result's a-priori error."""
    denominator, rows = prefilter
    gain = 0.0
    for i in range(len(denominator)):
        gain += denominator[i]
    for i in range(len(rows) - 1, 0, -1):
        for j in range(len(row)):
            rows[i, j] = rows[i - 1, j]
    for j in range(len(row)):
        rows[0, j] = gain * row[j]
    for i in range(1, len(rows)):
        for j in range(len(row)):
            rows[0, j] -= denominator[i] * rows[i, j]
    outputs = len(innovation)
    size = len(row) - outputs
    for i in range(outputs):
        predicted = 0.0
        for j in range(size):
            predicted += rows[0, j] * theta[j * outputs + i]
        innovation[i] = rows[0, size + i] - predicted


@kernel
def _compare(innovation: Floats, errors: Floats, tau_n: int, work: Floats) -> float:
    for i in range(len(innovation)):
        incoming = innovation[i]
        for j in range(errors.shape[1]):
            errors[i, j], incoming = incoming, errors[i, j]
    return variance_ratio(errors, tau_n, work)


@kernel
def _learn(
    theta: Floats,
    root: Floats,
    rows: Floats,
    innovation: Floats,
    work: Floats,
    max_trace: float,
    beta: float,
) -> float:
    """Updates theta and psi from the newest row. Returns beta as the cap on psi leaves it."""
    outputs, size = len(innovation), len(root)
    columns = len(theta) // size
    if beta > 1.0:
        trace = 0.0
        for entry in root.flat:
            trace += columns * entry * entry
        beta = max(1.0, min(beta, max_trace / trace))

    # With a shared psi, one update serves all outputs. Otherwise each takes its turn, with its own
    # row of the paper's phi.
    turns = outputs // columns
    regressor = work[2]
    for turn in range(turns):
        for j in range(size):
            regressor[j] = 0.0
        for j in range(size // turns):
            regressor[j * turns + turn] = rows[0, j]
        if turn > 0:
            innovation[turn] = rows[0, size // turns + turn]
            for j in range(size):
                innovation[turn] -= regressor[j] * theta[j]
        error = innovation[turn : turn + columns]
        growth = beta if turn == 0 else 1.0
        update(theta.reshape(size, columns), root, regressor, error, growth, work)
    return beta
