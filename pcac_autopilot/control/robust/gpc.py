"""Generalised predictive control (GPC) of a rate and its integral, on a CARIMA model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..kernels.canonical_form import Model, respond
from ..kernels.constraints import Constraints
from ..kernels.jit import bind, kernel
from ..kernels.linalg import solve_positive_definite
from .carima import IncrementalModel, Memory, realize_increments

_ANGLE, _RATE, _OFFSET = range(3)
# The weight on an angle beyond its limit, against 1 on its tracking error.
_EXCESS_WEIGHT = 30.0
_EXCESS_PASSES = 3


@dataclass(slots=True)
class TrackingError:
    """What a plan is to take to zero."""

    angle: float  # less its reference
    drift: float  # the angle changes at the rate plus this
    offset: float = 0.0  # of the control from its trim
    lowest: float = -math.inf  # soft limits on `angle`
    highest: float = math.inf


class _Plan(NamedTuple):
    """`errors` and `weights` are indexed by quantity and step; `effects` also by move."""

    edges: np.ndarray  # the first step of each block, then the horizon
    errors: Floats  # with the control held
    weights: Floats
    effects: Floats
    hessian: Floats
    moves: Floats


class RateMpc:
    """Minimises the weighted squares of the angle, its rate, the control's offset and its moves.

    Move blocking spreads each planned move evenly over its steps, so that six unknowns cover a
    long horizon.
    """

    def __init__(
        self,
        model: IncrementalModel,
        edges: Sequence[int],
        sample_time: float,
        limits: tuple[float, float],
        move_limit: float,
        delayed: bool,
    ) -> None:
        """If `delayed`, a plan starts a step from now, as in the paper; otherwise at once."""
        size, horizon, order = len(edges) - 1, edges[-1], model.order
        plan = _Plan(
            np.array(edges),
            np.zeros((3, horizon)),
            np.zeros((3, horizon)),
            np.zeros((3, horizon, size)),
            np.zeros((size, size)),
            np.zeros(size),
        )
        form = Model(np.zeros((1, order)), np.zeros((2, order)), np.zeros(order))
        responses = np.zeros((2, horizon + 1, 1))
        self._moves, self._control = plan.moves, np.zeros(1)
        self._realize = bind(
            _respond, form, model.memory, responses, np.zeros((2, 4 * order)), then=(0.0,)
        )
        self._predict = bind(_predict, plan, responses, sample_time, delayed, then=(0.0,) * 3)
        self._minimize = bind(_minimize, plan, then=(0.0,) * 5)
        move_limits = np.outer([-move_limit, move_limit], np.diff(edges))
        self._constraints = Constraints(
            plan.hessian, plan.moves, self._control, np.array([limits]).T.copy(), move_limits
        )

    def plan(
        self,
        error: TrackingError,
        rate: float,
        control: float,
        pending: float,
        weights: tuple[float, float, float],
    ) -> float:
        """The next move, or NaN if no plan was found.

        `pending` is the latest move, if the model has not seen it yet. `weights` are those of
        the angle, the rate and the offset, against 1 on a move.
        """
        self._realize(pending)
        self._predict(error.angle, rate + error.drift, error.offset)
        self._control[0] = control
        if self._minimize(*weights, error.lowest, error.highest) and self._constraints.enforce():
            return float(self._moves[0])
        return math.nan


@kernel
def _respond(form: Model, memory: Memory, responses: Floats, work: Floats, move: float) -> None:
    realize_increments(form, memory, move, work[0])
    respond(form, responses, work[1])


@kernel
def _predict(
    plan: _Plan,
    responses: Floats,
    sample_time: float,
    delayed: bool,
    angle: float,
    rate: float,
    offset: float,
) -> None:
    """Fills `errors` and `effects`, from the first step that a move can change."""
    edges, errors, _, effects, _, moves = plan
    horizon, wait = edges[-1], int(delayed)
    for step in range(horizon + wait):
        change = responses[0, step, 0]
        angle += sample_time * (rate + change / 2)
        rate += change
        at = max(step - wait, 0)
        errors[_ANGLE, at], errors[_RATE, at], errors[_OFFSET, at] = angle, rate, offset
    for move in range(len(moves)):
        start, end = edges[move], edges[move + 1]
        angle = rate = offset = 0.0
        for step in range(start, horizon):
            change = responses[1, step - start + 1, 0]
            if step >= end:
                change -= responses[1, step - end + 1, 0]
            else:
                offset += 1 / (end - start)
            change /= end - start
            angle += sample_time * (rate + change / 2)
            rate += change
            effects[_ANGLE, step, move], effects[_RATE, step, move] = angle, rate
            effects[_OFFSET, step, move] = offset


@kernel
def _minimize(
    plan: _Plan, on_angle: float, on_rate: float, on_offset: float, lowest: float, highest: float
) -> bool:
    """Solves without limits on the control, and again while that breaks the angle's limits."""
    weights = plan.weights
    for step in range(weights.shape[1]):
        weights[_ANGLE, step], weights[_RATE, step] = on_angle, on_rate
        weights[_OFFSET, step] = on_offset
    solved = _solve(plan)
    for _ in range(_EXCESS_PASSES):
        if solved and _penalize_excess(plan, on_angle, lowest, highest):
            solved = _solve(plan)
        else:
            break
    return solved


@kernel
def _solve(plan: _Plan) -> bool:
    edges, errors, weights, effects, hessian, moves = plan
    for i in range(len(moves)):
        moves[i] = 0.0
        for j in range(i):
            hessian[i, j] = 0.0
        hessian[i, i] = 1 / (edges[i + 1] - edges[i])
    for quantity in range(len(errors)):
        if weights[quantity, 0] == 0.0:
            continue
        for i in range(len(moves)):
            for step in range(edges[i], edges[-1]):
                weighted = weights[quantity, step] * effects[quantity, step, i]
                moves[i] -= weighted * errors[quantity, step]
                for j in range(i + 1):
                    hessian[i, j] += weighted * effects[quantity, step, j]
    return solve_positive_definite(hessian, moves)


@kernel
def _penalize_excess(plan: _Plan, on_angle: float, lowest: float, highest: float) -> bool:
    """Adds a square about the limit at each step that newly passes it. False if none does."""
    found = False
    for step in range(plan.errors.shape[1]):
        angle = plan.errors[_ANGLE, step]
        for move in range(len(plan.moves)):
            angle += plan.effects[_ANGLE, step, move] * plan.moves[move]
        limit = min(max(angle, lowest), highest)
        if limit != angle and plan.weights[_ANGLE, step] == on_angle:
            plan.weights[_ANGLE, step] *= 1 + _EXCESS_WEIGHT
            plan.errors[_ANGLE, step] -= limit * _EXCESS_WEIGHT / (1 + _EXCESS_WEIGHT)
            found = True
    return found
