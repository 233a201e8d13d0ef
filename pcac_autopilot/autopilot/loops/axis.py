"""PCAC for one control: a learned model of a rate, MPC on it, and a probe."""

import math
from collections.abc import Sequence

from ...control.robust.gpc import RateMpc, TrackingError
from ..estimation.filters import clip
from .damage import SUSPICIOUS
from .learner import Learner
from .probe import Probe
from .tuning import AxisTuning

# The first step of each block of moves, and then the horizon.
BLOCKS = (0, 1, 3, 6, 11, 18, 30)
# Samples of history that a prediction needs.
RUN_IN = 3
# A step, of the way back to trim, for a damper that stands aside.
EASING = 0.05
REACH = 0.25  # of full stick, for a control that seems dead


class Axis:
    """Works in the units of its tuning, and knows nothing of which axis it is."""

    def __init__(
        self, tuning: AxisTuning, saved: Sequence[float] | None, move_limit: float, delayed: bool
    ) -> None:
        self._tuning = tuning
        self._delayed = delayed
        self.learner = Learner(tuning, saved)
        self._model = self.learner.model
        self._limits = (0.0 if tuning.control == "throttle" else -1.0, 1.0)
        self._mpc = RateMpc(
            self._model, BLOCKS, tuning.sample_time, self._limits, move_limit, delayed
        )
        self._probe = Probe(tuning, move_limit)
        self._previous = self._centre = self._worked = self._added = math.nan
        self.solver_status = "idle"
        self.solver_failures = 0

    def forget_history(self) -> None:
        self._model.forget_history()
        self._probe.stop()

    def step(self, rate: float, fresh: bool, control: float, goal: TrackingError | None) -> float:
        """The control to ask for next.

        A rate that is not `fresh` gives way to the model's prediction. With no goal, the loop
        only keeps its history, ready to take over.
        """
        model, learner = self._model, self.learner
        if not model.samples:
            self._previous = control
        past = self._previous if self._delayed else control
        self._previous = control
        error, share, rate = model.observe(rate if fresh or not model.samples else math.nan, past)
        self.solver_status = "idle"
        if goal is None or model.samples < RUN_IN:
            self._probe.stop()
            self._centre, self._worked, self._added = control, control, 0.0
            return control
        if fresh and model.samples > RUN_IN:
            learner.learn(error, share)
        lowest, highest = self._limits
        if learner.is_usable(goal.angle):
            # The plan's limits leave the probe out, or it would be undone at an end stop.
            centre = clip(control - self._added, lowest, highest)
            self._centre = centre + self._plan(goal, rate, centre, control - past)
        else:
            self._centre -= EASING * goal.offset
        self._keep_near_what_worked()
        request = clip(self._centre + self._probe.step(learner, rate), lowest, highest)
        self._added = request - self._centre
        return request

    def _keep_near_what_worked(self) -> None:
        """A trim tab can leave the end of a stick's travel dead, so a check is made short of it."""
        watch = self.learner.watch
        if watch.seems_dead and not self._tuning.sign_known:
            self._centre = clip(self._centre, self._worked - REACH, self._worked + REACH)
        elif watch.doubt < SUSPICIOUS:
            self._worked += 0.02 * (self._centre - self._worked)

    def _plan(self, goal: TrackingError, rate: float, centre: float, pending: float) -> float:
        tuning, learner = self._tuning, self.learner
        effect = learner.gain**2
        caution = 1.0 + (clip(learner.uncertainty, 0.0, 1.0) / 0.2) ** 2
        scale = 1.0 / (caution * (tuning.move_weight * effect + tuning.least_move_weight))
        weights = (
            scale * tuning.angle_weight,
            scale * tuning.rate_weight,
            scale * tuning.offset_weight * effect,
        )
        move = self._mpc.plan(goal, rate, centre, pending, weights)
        if math.isfinite(move):
            self.solver_status = "solved"
            return move
        self.solver_status = "failed"
        self.solver_failures += 1
        return 0.0
