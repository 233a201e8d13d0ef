"""PCAC for one control: a CARIMA model of a rate, GPC on it, and a probe for excitation."""

import math
from collections.abc import Sequence

from ...control.robust.gpc import RateMpc, TrackingError
from ..estimation.filters import clip
from .damage import SUSPICIOUS
from .learner import Learner
from .probe import Probe
from .tuning import AxisTuning

# Move blocking: the first step of each block, and then the horizon.
BLOCKS = (0, 1, 3, 6, 11, 18, 30)
# Samples of history that a prediction needs.
MIN_HISTORY = 3
# The share of its offset that a damper with no usable model gives up each step.
RETURN_TO_TRIM = 0.05
DEAD_CONTROL_RANGE = 0.25  # of full stick, for a control that seems dead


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
        self._previous = self._centre = self._last_effective = self._excitation = math.nan
        self.solver_status = "idle"
        self.solver_failures = 0

    def forget_history(self) -> None:
        self._model.forget_history()
        self._probe.stop()

    def step(
        self, rate: float, fresh: bool, control: float, tracking: TrackingError | None
    ) -> float:
        """The control to ask for next.

        A rate that is not `fresh` gives way to the model's prediction. With no `tracking`, the loop
        only keeps its history, ready to take over.
        """
        model, learner = self._model, self.learner
        if not model.samples:
            self._previous = control
        past = self._previous if self._delayed else control
        self._previous = control
        error, control_term, rate = model.observe(
            rate if fresh or not model.samples else math.nan, past
        )
        self.solver_status = "idle"
        if tracking is None or model.samples < MIN_HISTORY:
            self._probe.stop()
            self._centre, self._last_effective, self._excitation = control, control, 0.0
            return control
        if fresh and model.samples > MIN_HISTORY:
            learner.learn(error, control_term)
        lowest, highest = self._limits
        if learner.is_usable(tracking.angle):
            # The plan's limits leave the probe out, or it would be undone at an end stop.
            centre = clip(control - self._excitation, lowest, highest)
            self._centre = centre + self._plan(tracking, rate, centre, control - past)
        else:
            self._centre -= RETURN_TO_TRIM * tracking.offset
        self._limit_dead_control()
        request = clip(self._centre + self._probe.step(learner, rate), lowest, highest)
        self._excitation = request - self._centre
        return request

    def _limit_dead_control(self) -> None:
        """A trim tab can leave the end of a stick's travel dead, so a check is made short of it."""
        watch = self.learner.watch
        if watch.seems_dead and not self._tuning.sign_known:
            self._centre = clip(
                self._centre,
                self._last_effective - DEAD_CONTROL_RANGE,
                self._last_effective + DEAD_CONTROL_RANGE,
            )
        elif watch.doubt < SUSPICIOUS:
            self._last_effective += 0.02 * (self._centre - self._last_effective)

    def _plan(self, tracking: TrackingError, rate: float, centre: float, pending: float) -> float:
        tuning, learner = self._tuning, self.learner
        effect = learner.gain**2
        caution = 1.0 + (clip(learner.uncertainty, 0.0, 1.0) / 0.2) ** 2
        scale = 1.0 / (caution * (tuning.move_weight * effect + tuning.least_move_weight))
        weights = (
            scale * tuning.angle_weight,
            scale * tuning.rate_weight,
            scale * tuning.offset_weight * effect,
        )
        move = self._mpc.plan(tracking, rate, centre, pending, weights)
        if math.isfinite(move):
            self.solver_status = "solved"
            return move
        self.solver_status = "failed"
        self.solver_failures += 1
        return 0.0
