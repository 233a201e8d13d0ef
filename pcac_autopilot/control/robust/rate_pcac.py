"""`Pcac` for a rate whose integral, an angle, is to be held (docs/theory.md, section 7)."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..config import PcacConfig
from ..kernels.canonical_form import Model, respond
from ..kernels.jit import bind, kernel
from ..pcac import Pcac
from .planner import BlockedPlanner
from .supervisor import SupervisedEstimator
from .tuning import SUPERVISION, RateTuning

# Columns of the planner's responses: the model's first output, and two after its last.
_RATE, _ANGLE, _OFFSET = 0, -2, -1


@dataclass(slots=True)
class Aim:
    """What a plan is to take to zero."""

    angle: float = 0.0  # less its reference
    drift: float = 0.0  # the angle changes at the rate plus this
    offset: float = 0.0  # of the control from its trim, in stick
    lowest: float = -math.inf  # soft limits on `angle`
    highest: float = math.inf


class RatePcac(Pcac):
    """Its first output is the rate; the others help to predict it. Its one input is a stick.

    It differs from an incremental `Pcac` in its supervised estimator, and in a cost and limits
    that are posed anew at each step.
    """

    def __init__(self, tuning: RateTuning, outputs: int, longest_wait: int = 0) -> None:
        sizes = {"outputs": outputs, "inputs": 1, "order": tuning.order, "horizon": tuning.horizon}
        config = PcacConfig(**sizes, incremental=True, noise_filter=tuning.noise_filter)
        self.estimator = SupervisedEstimator(config, tuning, longest_wait)
        self._rate_planner = _RatePlanner(tuning, self.estimator)
        super().__init__(config)

    def move(
        self, aim: Aim, room: tuple[float, float, float], caution: float, stick: float = 1.0
    ) -> float:
        """The plan's first move, in stick, from the last sample given. 0 if there is no plan.

        `room` is the travel below and above the control, and its largest move. `caution` is a
        factor on the move weight, and `stick` is a full stick in the units of the model's input.
        """
        wanted = aim.angle, aim.drift, aim.offset, aim.lowest, aim.highest
        self._rate_planner.problem = self.estimator.wait, *wanted, *room, caution, stick
        moves = self._plan(has_sample=True)
        if self._rate_planner.growth > SUPERVISION.most_growth and self.estimator.trusted:
            self.estimator.reopen_contest()
            moves = self._plan(has_sample=True)
        return moves[0] / stick

    def _new_estimator(self) -> SupervisedEstimator:
        return self.estimator

    def _reweigh(self, config: PcacConfig) -> None:
        self._planner = self._rate_planner


def gain_point(tuning: RateTuning) -> complex:
    """1 / z where the gain is taken: off the unit circle, so no resonance passes for strength."""
    return cmath.exp(-(1 / 2 + 1j) * tuning.frequency * tuning.sample_time)


class _Problem(NamedTuple):
    """What `_pose` reads, and then the planner's arrays that it rewrites."""

    sample_time: float
    gain_point: complex
    move_weight: float
    least_move_weight: float
    passed: Floats
    lengths: np.ndarray
    state: Floats  # room for one
    responses: Floats
    move_root: Floats
    angle_limits: Floats
    u_limits: Floats
    du_limits: Floats


class _RatePlanner(BlockedPlanner):
    def __init__(self, tuning: RateTuning, estimator: SupervisedEstimator) -> None:
        others = [0.0] * (len(estimator.y) - 1)
        weights = [tuning.rate_weight, *others, tuning.angle_weight, tuning.offset_weight]
        tracked = np.flatnonzero(weights).tolist()
        limits = [math.inf] * len(weights)
        limits[_ANGLE] = 1.0 if tuning.excess_weight else math.inf
        config = PcacConfig(
            outputs=len(weights),
            inputs=1,
            order=1,
            horizon=tuning.horizon,
            blocks=tuning.blocks,
            tracked=tracked,
            q=[weights[column] for column in tracked],
            y_max=limits,
            y_weight=tuning.excess_weight or None,
        )
        zero = np.zeros((tuning.horizon, len(tracked)))
        super().__init__(config, estimator.model, zero, np.zeros(1))
        problem = _Problem(
            tuning.sample_time,
            gain_point(tuning),
            tuning.move_weight,
            tuning.least_move_weight,
            estimator.passed,
            self.lengths,
            self.state,
            self.responses,
            self.weights.move_root,
            self.soft.limits if self.soft else np.zeros((2, 1)),
            self.u_limits,
            self.du_limits,
        )
        self.problem: tuple[float, ...] = (0, *[0.0] * 10)
        self.growth = 0.0
        """The rate's largest step response, over its largest in the first half of the horizon."""
        self._pose = bind(_pose, problem, estimator.model, then=self.problem)

    def plan(self) -> bool:
        self.growth = self._pose(*self.problem)
        return self.solve()


@kernel
def _pose(
    problem: _Problem,
    model: Model,
    wait: int,
    angle: float,
    drift: float,
    offset: float,
    lowest: float,
    highest: float,
    below: float,
    above: float,
    move: float,
    caution: float,
    stick: float,
) -> float:
    """Finds the responses, and sets the move weight and the limits. Returns the growth."""
    responses, period = problem.responses, problem.sample_time
    respond(model, responses, problem.state)
    free, stepped = responses[0], responses[1]
    gain, delay, largest, early = 0j, 1 + 0j, 0.0, 0.0
    for step in range(1, len(stepped)):
        largest = max(largest, abs(stepped[step, _RATE]))
        early = largest if 2 * step < len(stepped) else early
        delay *= problem.gain_point
        gain += delay * (stepped[step, _RATE] - stepped[step - 1, _RATE])
    weight = problem.move_weight * abs(gain) ** 2 + problem.least_move_weight / stick**2
    problem.move_root[0, 0] = root = math.sqrt(caution * weight)  # equation 14
    free[0, _ANGLE] = angle + period * (problem.passed[_RATE] + wait * drift)
    free[0, _RATE] += drift
    for step in range(1, len(free)):
        free[step, _RATE] += drift
        free[step, _OFFSET], stepped[step, _OFFSET] = root * stick * offset, root
        for case in range(len(responses)):
            mean_rate = (responses[case, step - 1, _RATE] + responses[case, step, _RATE]) / 2
            responses[case, step, _ANGLE] = responses[case, step - 1, _ANGLE] + period * mean_rate
    problem.angle_limits[0, 0], problem.angle_limits[1, 0] = lowest, highest
    problem.u_limits[0, 0], problem.u_limits[1, 0] = -stick * below, stick * above
    for block, length in enumerate(problem.lengths):
        problem.du_limits[1, block] = stick * move * length
        problem.du_limits[0, block] = -stick * move * length
    return largest / early
