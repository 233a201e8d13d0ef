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
from .carima import Memory, realize_increments
from .siso import SisoModel, contract_poles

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


class _Work(NamedTuple):
    responses: Floats
    states: Floats
    pending: Floats
    room: Floats
    move_limits: Floats


class RateMpc:
    """Minimises the weighted squares of the angle, its rate, the control's offset and its moves.

    Move blocking spreads each planned move evenly over its steps, so that six unknowns cover a
    long horizon.
    """

    def __init__(
        self,
        model: SisoModel,
        edges: Sequence[int],
        sample_time: float,
        longest_wait: int,
    ) -> None:
        """A plan starts after the moves in `pending`, of which there are up to `longest_wait`."""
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
        responses = np.zeros((2, horizon + 1 + longest_wait, 1))
        self.pending = np.zeros(longest_wait)
        self._moves = plan.moves
        room, move_limits = np.zeros((2, 1)), np.zeros((2, size))
        work = _Work(responses, np.zeros((2, 4 * order)), self.pending, room, move_limits)
        numbers = (0, *np.zeros(11).tolist())
        self._plan = bind(_plan, plan, form, model.memory, work, sample_time, then=numbers)
        self._constraints = Constraints(plan.hessian, plan.moves, np.zeros(1), room, move_limits)

    def plan(
        self,
        error: TrackingError,
        rate: float,
        limits: tuple[float, float, float],
        wait: int,
        weights: tuple[float, float, float],
    ) -> float:
        """The next move, or NaN if no plan was found.

        `limits` are the room below and above the control, and the largest move.
        `wait` moves, oldest first in `pending`, are made but have not reached the model.
        `weights` are those of the angle, the rate and the offset, against 1 on a move.
        """
        errors = error.angle, rate + error.drift, error.offset, error.lowest, error.highest
        if self._plan(wait, *errors, *limits, *weights) and self._constraints.enforce():
            return float(self._moves[0])
        return math.nan


@kernel
def _plan(
    plan: _Plan,
    form: Model,
    memory: Memory,
    work: _Work,
    sample_time: float,
    wait: int,
    angle: float,
    rate: float,
    offset: float,
    lowest: float,
    highest: float,
    below: float,
    above: float,
    move: float,
    on_angle: float,
    on_rate: float,
    on_offset: float,
) -> bool:
    """All but the limits on the control, which it only writes down."""
    size = len(memory.theta)
    scratch, theta = work.states[0, :size], work.states[0, size:]
    contract_poles(memory.theta, theta, scratch)
    realize_increments(form, memory, theta, scratch)
    respond(form, work.responses, work.states[1])
    _predict(plan, work.responses, work.pending, sample_time, wait, angle, rate, offset)
    work.room[0, 0], work.room[1, 0] = -below, above
    for block in range(len(plan.moves)):
        work.move_limits[1, block] = move * (plan.edges[block + 1] - plan.edges[block])
        work.move_limits[0, block] = -work.move_limits[1, block]
    return _minimize(plan, on_angle, on_rate, on_offset, lowest, highest)


@kernel
def _predict(
    plan: _Plan,
    responses: Floats,
    pending: Floats,
    sample_time: float,
    wait: int,
    angle: float,
    rate: float,
    offset: float,
) -> None:
    """Fills `errors` and `effects`, from the first step that a move can change."""
    edges, errors, _, effects, _, moves = plan
    horizon = edges[-1]
    for step in range(horizon + wait):
        change = responses[0, step, 0]
        for made in range(min(wait, step + 1)):
            age = step - made
            change += pending[made] * (responses[1, age + 1, 0] - responses[1, age, 0])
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
