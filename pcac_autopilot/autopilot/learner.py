"""Decides what a loop's model learns from, and how far it can be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from ..control.config import Forgetting
from ..control.ftest import FTest
from ..control.gain_test import GainFit, GainTest
from ..control.incremental import IncrementalModel
from ..records import Floats, Phase
from .tuning import AxisTuning

# Uncertainty is the spread of the control's effect, as a fraction of that effect.
USABLE, UNUSABLE = 0.45, 0.8
# An aircraft that is getting away is flown on a poorer guess: flying is the best probe there is.
URGENT_ERROR = 15.0  # deg, for each 1 of uncertainty
WELL_KNOWN = 0.08
SHORTEST_LEARNING, LONGEST_LEARNING = 4.0, 20.0  # s
FADE_IN = 1.0  # s
FEWEST_SAMPLES = 6.0  # more than the coefficients have used up
# Evidence is a log-likelihood ratio against the model.
SUSPICIOUS, CONVINCING, CLEAR_LEAD = 8.0, 12.0, 3.0
# A control with less than this of its effect left is jammed; within this of all of it, sound.
JAMMED, SOUND = 0.15, 0.3
TYPICAL_ERROR = 0.3  # of identification, in any loop's units
REST = 15.0  # s between the probes of a loop that has failed
FORGETTING = Forgetting(eta=0.1, tau_n=10, tau_d=200, alpha=0.001)
MOST_FORGOTTEN = 0.2  # uncertainty


class Learner:
    """Learns from nothing; then watches for damage, and probes again when in doubt."""

    def __init__(self, tuning: AxisTuning, saved: Sequence[float] | None) -> None:
        self._tuning = tuning
        # Off the imaginary axis, so that a lightly damped mode does not pass for a strong control.
        point = (0.5 + 1j) * tuning.frequency * tuning.sample_time
        self.model = IncrementalModel(*_prior(tuning, saved), tuning.prefilter, point)
        self.phase: Phase = "learning"
        self._usable = False
        self.probing = False
        self.gain, self.uncertainty = self.model.response()[0], 1.0
        self.error, self.beta, self.doubt = math.nan, 1.0, 0.0
        self._variance = self._learned_variance = TYPICAL_ERROR**2
        self._has_learned = False
        self.time = -tuning.wait
        self._squares = self._samples = self._excitation = self._next_check = 0.0
        self._tested_error = np.zeros(1)
        self._f_test = FTest(FORGETTING, self._tested_error)
        self._gain_test = GainTest()
        self._check: GainFit | None = None
        self._seemed_jammed = False
        if saved is not None:
            self._assess()
            self.model.scale_spread(WELL_KNOWN / self.uncertainty)
            self._assess()
            self._has_learned = True
            self.phase = "tracking"

    @property
    def noise(self) -> float:
        """The size of recent identification errors."""
        return math.sqrt(self._variance)

    def is_usable(self, error: float) -> bool:
        """Whether to fly on the model, given the error in the angle."""
        if self._has_learned or self._tuning.expected_coefficient:
            return True
        limit = max(USABLE + abs(error) / URGENT_ERROR, UNUSABLE if self._usable else 0.0)
        self._usable = self.uncertainty < limit and self._samples > FEWEST_SAMPLES
        return self._usable

    def learn(self, error: float, share: float) -> None:
        """Takes in the sample that the model has just observed."""
        self.error = error
        self.time += self._tuning.sample_time
        if self._has_learned:
            self._keep_up(error, share)
        elif self.time > 0.0:
            self._learn_afresh(error)

    def rescale(self, factor: float) -> None:
        """The control has become `factor` times as effective."""
        self.model.scale_control(factor)
        self._assess()

    def _update(self, weight: float, beta: float) -> float:
        left = self.model.learn(weight, beta)
        if self._tuning.expected_coefficient:
            self.model.keep_positive(self._tuning.expected_coefficient / 4)
        return left

    def _assess(self) -> None:
        self.gain, spread = self.model.response()
        self.uncertainty = spread * math.sqrt(self._learned_variance)

    def _learn_afresh(self, error: float) -> None:
        """Plain least squares, whose residuals say how much the estimate is worth."""
        # The first samples hold what the hand-over stirred up, and hardly any probe.
        weight = min(self.time / FADE_IN, 1.0) ** 2
        left = self._update(weight, 1.0)
        self._squares += weight * error * left
        self._samples += min(max(left / error, 0.0), 1.0) * math.sqrt(weight) if error else 1.0
        # Few samples can fit well by luck, so they are topped up with typical ones.
        doubted = max(FEWEST_SAMPLES - self._samples, 0.0) * TYPICAL_ERROR**2
        variance = (self._squares + doubted) / max(self._samples - 2, 1.0)
        variance = max(variance, self._tuning.quietest**2)
        self._variance = self._learned_variance = variance
        self._assess()

        overdue = self.time / LONGEST_LEARNING
        good_enough = WELL_KNOWN + 0.25 * min(overdue, 1.2) ** 2
        if self.time > SHORTEST_LEARNING and self.uncertainty < good_enough:
            self._has_learned, self.probing, self.phase = True, False, "tracking"
        elif overdue < 1.5:
            self.probing = True
        else:
            self.probing = self.time % (REST + self._tuning.check_time) > REST
            at_most = self.gain * (1 + 2 * self.uncertainty)
            if self.uncertainty > UNUSABLE and at_most < self._tuning.useless_gain:
                self.phase = "failed"

    def _keep_up(self, error: float, share: float) -> None:
        variance = self._variance
        reversal, other = self._gain_test.weigh(error, share, variance)
        self.doubt = max(reversal, other)
        if self._tuning.expected_coefficient:
            reversal = 0.0
        if reversal > CONVINCING and reversal > other + CLEAR_LEAD:
            self._relearn(-1.0)
            return
        if self._check is not None:
            self._go_on_checking(self._check, error, share)
        elif self.time > self._next_check and (self.doubt > SUSPICIOUS or self.phase == "failed"):
            self._check = GainFit()
        self.probing = self._check is not None
        if self.phase != "failed":
            self._refine(error, share)
        # A fault's own errors must not raise the noise that it is judged against.
        square = error * error if self.doubt < SUSPICIOUS else min(error**2, (error + share) ** 2)
        square = max(min(square, 9 * variance), self._tuning.quietest**2)
        self._variance += 0.02 * (square - variance)

    def _refine(self, error: float, share: float) -> None:
        """RLS, but only as far as a sample says something of the aircraft as it is."""
        learned = self._learned_variance
        weight = learned / max(learned, self._variance, error * error / 9)
        weight *= math.exp(min(2.0 - self.doubt, 0.0))
        # In quiet flight the control only answers noise, which would teach RLS the controller.
        self._excitation += 0.1 * (share * share - self._excitation)
        if not self.probing:
            weight *= self._excitation / (self._excitation + self._variance)
        self._tested_error[0] = error
        beta = self._f_test.beta()
        self.beta = beta if self.uncertainty < MOST_FORGOTTEN else 1.0
        self._update(weight, self.beta)
        self._assess()

    def _go_on_checking(self, check: GainFit, error: float, share: float) -> None:
        """Feedback alone can mislead, so a doubt is settled by the answer to a probe."""
        check.add(error, share)
        duration = check.samples * self._tuning.sample_time / self._tuning.check_time
        if duration < 1.0:
            return
        factor, spread = check.result()
        if spread > 0.1 * max(abs(factor), 1.0) and duration < 3.0:
            return
        self._check = None
        if abs(factor) < JAMMED + spread and abs(factor) + 2 * spread < 0.5:
            self._jam()
            return
        self._seemed_jammed = False
        changed = abs(factor - 1.0) > SOUND + 2 * spread and abs(factor) > 3 * spread
        if changed and (factor > 0 or not self._tuning.expected_coefficient):
            self._relearn(math.copysign(min(max(abs(factor), 0.25), 8.0), factor))
        elif factor > 3 * spread:
            self.phase = "tracking"
            self._gain_test.clear()
        else:
            self._next_check = self.time + REST
            self.phase = "failed" if self.phase == "failed" else "tracking"

    def _jam(self) -> None:
        """The model is kept, and flown: the surface may come free, or only be very weak."""
        if self._seemed_jammed:
            self.phase = "failed"
            self._next_check = self.time + REST
        else:
            self._seemed_jammed, self._check = True, GainFit()

    def _relearn(self, factor: float) -> None:
        self.rescale(factor)
        self._gain_test.clear()
        self._seemed_jammed, self.doubt = False, 0.0
        # An engine's effect changes along the throttle's travel, and that is no news.
        if self._tuning.expected_coefficient:
            self.phase = "tracking"
        else:
            self._check, self.phase, self.probing = GainFit(), "relearning", True


def _prior(tuning: AxisTuning, saved: Sequence[float] | None) -> tuple[Floats, Floats]:
    """theta and psi at the start: a rate that dies away, and a smooth G of any size or sign."""
    order, lags = tuning.order, np.arange(tuning.order)
    theta = np.zeros(2 * order)
    theta[0], theta[order : order + 2] = -0.8, tuning.expected_coefficient
    size = tuning.largest_coefficient
    if saved is not None:
        theta = np.array(saved)
        size = np.abs(theta[order:]).max()
    psi = np.zeros((2 * order, 2 * order))
    psi[:order, :order] = np.diag((0.5 * 0.7**lags) ** 2)
    spreads = size * 0.85**lags
    psi[order:, order:] = np.outer(spreads, spreads) * 0.8 ** np.abs(lags[:, None] - lags)
    return theta, psi / TYPICAL_ERROR**2
