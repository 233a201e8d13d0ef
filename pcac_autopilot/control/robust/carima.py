"""The CARIMA model F(z) D y = G(z) D u + T(z) e, with D = 1 - 1/z (docs/theory.md, equation 9).

It is the paper's ARX model on increments that are filtered by 1 / T. Differencing removes the trim
and any steady disturbance, which gives integral action. The fixed low-pass T keeps sensor noise
out of both the estimate and the prediction.
"""

import math
from typing import NamedTuple

from ...records import Floats
from ..kernels.canonical_form import Model, realize
from ..kernels.jit import kernel
from ..kernels.linalg import clear
from ..kernels.rls import update
from ..learning import LARGEST_SAMPLE


class History(NamedTuple):
    """The past that the model predicts from. A table has a row a signal, newest first."""

    y: Floats  # as it was given, with NaN for a missing entry
    u: Floats  # as it was given, with the last value for a missing entry
    latest: Floats  # y_k, with the prediction in place of a NaN
    error: Floats  # y_k less its prediction
    noise_filter: Floats  # T, from its leading 1
    outputs: Floats  # D y / T, from step k back
    inputs: Floats  # D u / T, from the move last given back
    controls: Floats  # u itself, from the one last given back


@kernel
def mark_missing(history: History) -> bool:
    """Patches `y` and `u`. False if any of their entries is missing."""
    whole = True
    for i in range(len(history.y)):
        if not abs(history.y[i]) < LARGEST_SAMPLE:
            history.y[i], history.error[i], whole = math.nan, math.nan, False
    for j in range(len(history.u)):
        if not abs(history.u[j]) < LARGEST_SAMPLE:
            history.u[j], whole = history.controls[j, 0], False
    return whole


@kernel
def start_from_rest(history: History) -> None:
    for i in range(len(history.y)):
        clear(history.outputs[i])
        history.latest[i], history.error[i] = history.y[i], math.nan
    for j in range(len(history.u)):
        clear(history.inputs[j])
        for age in range(history.controls.shape[1]):
            history.controls[j, age] = history.u[j]


@kernel
def shift_in(history: History, theta: Floats, wait: int) -> bool:
    """Takes `y` and `u`, of which `wait` moves have yet to act. False if a prediction overflows."""
    outputs, inputs, controls = history.outputs, history.inputs, history.controls
    for j in range(len(inputs)):
        _push(controls[j], history.u[j])
        move = controls[j, 0] - controls[j, 1]
        _push(inputs[j], move + _carried(history.noise_filter, inputs[j], 0))
    for i in range(len(outputs)):
        _push(outputs[i], 0.0)
    total = 0.0
    for i, y in enumerate(history.y):
        carried = _carried(history.noise_filter, outputs[i], 1)
        predicted = predict(history, theta, wait, i, 0)[0]
        outputs[i, 0] = predicted if math.isnan(y) else y - history.latest[i] + carried
        history.latest[i] = history.latest[i] + predicted - carried if math.isnan(y) else y
        history.error[i] = math.nan if math.isnan(y) else outputs[i, 0] - predicted
        total += history.latest[i]
    return math.isfinite(total)


@kernel
def predict(
    history: History, theta: Floats, wait: int, output: int, age: int
) -> tuple[float, float]:
    """One output's filtered increment of `age` steps ago, and the controls' term in it."""
    p, m = len(history.y), len(history.u)
    order = len(theta) // (p * (p + m))
    autoregressive = control_term = 0.0
    for lag in range(order):
        for j in range(p):
            autoregressive -= theta[(lag * p + j) * p + output] * history.outputs[j, age + 1 + lag]
        for j in range(m):
            at = (order * p + lag * m + j) * p + output
            control_term += theta[at] * history.inputs[j, wait + age + lag]
    return autoregressive + control_term, control_term


@kernel
def learn(
    history: History,
    theta: Floats,
    root: Floats,
    work: Floats,
    wait: int,
    weight: float,
    beta: float,
) -> None:
    """One weighted step of RLS, with beta = 1 / lambda (equation 10)."""
    p, m, scale = len(history.y), len(history.u), math.sqrt(weight)
    order, regressor, error = len(root) // (p + m), work[2], work[3, :p]
    for lag in range(order):
        for j in range(p):
            regressor[lag * p + j] = -scale * history.outputs[j, 1 + lag]
        for j in range(m):
            regressor[order * p + lag * m + j] = scale * history.inputs[j, wait + lag]
    for i in range(p):
        error[i] = scale * history.error[i]
    update(theta.reshape(len(regressor), p), root, regressor, error, beta, work)


@kernel
def realize_ahead(
    model: Model,
    increments: Model,
    passed: Floats,
    history: History,
    theta: Floats,
    work: Floats,
    wait: int,
) -> None:
    """Fills the canonical form of y, with its state `wait` steps on, when a new move can act.

    `passed` gets the integral of y over those steps. `work` is as long as a regressor.
    """
    _realize_increments(increments, history, theta, work, wait)
    _integrate(model, increments, history.latest)
    outputs, states = increments.feedback.shape
    clear(passed)
    for age in range(wait - 1, -1, -1):
        y = work[:outputs]
        for i in range(outputs):
            y[i] = model.state[i]
        for at in range(states + outputs):
            total = model.state[at + outputs] if at < states else 0.0
            for i in range(outputs):
                total += model.feedback[i, at] * y[i]
            for j in range(len(history.u) if at < states else 0):
                move = history.controls[j, age] - history.controls[j, age + 1]
                total += increments.forcing[1 + j, at] * move
            model.state[at] = total
        for i in range(outputs):
            passed[i] += (y[i] + model.state[i]) / 2


@kernel
def _realize_increments(
    model: Model, history: History, theta: Floats, work: Floats, wait: int
) -> None:
    """The canonical form of D y, for controls that rest from now on."""
    noise_filter, p, m = history.noise_filter, len(history.y), len(history.u)
    order = len(work) // (p + m)
    clear(work)
    for lag in range(order):
        for i in range(len(noise_filter)):
            for j in range(p):
                work[lag * p + j] -= noise_filter[i] * history.outputs[j, lag + i]
            for j in range(m if lag else 0):
                at = order * p + lag * m + j
                work[at] += noise_filter[i] * history.inputs[j, wait + lag - 1 + i]
    realize(model, theta, work, work[order * p : order * p + m])
    # Past errors go on acting through T. They are worked out again, as theta may have jumped.
    for age in range(len(noise_filter) - 1):
        for j in range(p):
            error = history.outputs[j, age] - predict(history, theta, wait, j, age)[0]
            for i in range(age + 1, len(noise_filter)):
                model.state[(i - age - 1) * p + j] += noise_filter[i] * error


@kernel
def _integrate(model: Model, increments: Model, y: Floats) -> None:
    """Multiplies F and G by D, and starts the state from y_k."""
    outputs, states = increments.feedback.shape
    for at in range(states + outputs):
        before, own = at - outputs, at < states
        model.state[at] = increments.state[before] if before >= 0 else y[at]
        for j in range(outputs):
            earlier = increments.feedback[j, before] if before >= 0 else -1.0 * (at == j)
            model.feedback[j, at] = (increments.feedback[j, at] if own else 0.0) - earlier
            model.state[at] -= earlier * y[j] * (before >= 0)
        for j in range(1, len(model.forcing)):
            earlier = increments.forcing[j, before] if before >= 0 else 0.0
            model.forcing[j, at] = (increments.forcing[j, at] if own else 0.0) - earlier


@kernel
def _push(row: Floats, value: float) -> None:
    for lag in range(len(row) - 1, 0, -1):
        row[lag] = row[lag - 1]
    row[0] = value


@kernel
def _carried(noise_filter: Floats, row: Floats, newest: int) -> float:
    """What 1 / T carries into the next value, from those that start at `newest`."""
    total = 0.0
    for lag in range(1, len(noise_filter)):
        total -= noise_filter[lag] * row[newest + lag - 1]
    return total
