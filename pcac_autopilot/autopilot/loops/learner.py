"""Decides what a loop's model learns from, and how far it can be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from ...control.config import Forgetting
from ...control.kernels.ftest import FTest
from ...control.robust.carima import IncrementalModel
from ...records import Floats, Phase
from .damage import REST, SUSPICIOUS, DamageWatch
from .tuning import AxisTuning

# Uncertainty is the spread of the control's effect, as a fraction of that effect.
WELL_KNOWN, MOST_FORGOTTEN, USABLE, UNUSABLE = 0.08, 0.2, 0.45, 0.8
# An aircraft that is getting away is flown on a poorer guess: flying is the best probe there is.
URGENT_ERROR = 15.0  # deg, for each 1 of uncertainty
FADE_IN, SHORTEST_LEARNING, LONGEST_LEARNING = 1.0, 4.0, 30.0  # s
FEWEST_SAMPLES = 6.0  # more than the coefficients have used up
TYPICAL_ERROR = 0.3  # of identification, in any loop's units
JOLT = 4.0  # standard deviations
FORGETTING = Forgetting(eta=0.1, tau_n=10, tau_d=200, alpha=0.001)


class Learner:
    """Learns from nothing while probing; then keeps the model up, and watches for damage."""

    def __init__(self, tuning: AxisTuning, saved: Sequence[float] | None) -> None:
        self._tuning = tuning
        # Off the imaginary axis, so that a lightly damped mode does not pass for a strong control.
        point = (0.5 + 1j) * tuning.frequency * tuning.sample_time
        self.model = IncrementalModel(*_prior(tuning, saved), tuning.prefilter, point)
        self.watch = DamageWatch(tuning)
        self.phase: Phase = "learning" if saved is None else "tracking"
        self.probing = False
        self.time = -tuning.wait
        self.error, self.beta = math.nan, 1.0
        self._has_learned = self._usable = saved is not None
        self._variance = self._learned_variance = TYPICAL_ERROR**2
        self._squares = self._samples = self._excitation = 0.0
        self._steps_to_skip = 0
        # After a gap, what the controls did during it lingers this long in the filtered errors.
        self._settling = 2 / (1 - max(tuning.prefilter))
        self._floor, self._tested_error = tuning.quietest, np.zeros(1)
        self._f_test = FTest(FORGETTING, self._tested_error)
        if saved is not None:
            self.model.scale_spread(WELL_KNOWN / TYPICAL_ERROR / self.model.response()[1])
        self._assess()

    @property
    def noise(self) -> float:
        """The size of recent identification errors."""
        return math.sqrt(self._variance)

    def is_usable(self, error: float) -> bool:
        """Whether to fly on the model, given the error in the angle."""
        if self._has_learned or self._tuning.sign_known:
            return not self.watch.hands_off
        limit = max(USABLE + abs(error) / URGENT_ERROR, UNUSABLE if self._usable else 0.0)
        self._usable = self.uncertainty < limit and self._samples > FEWEST_SAMPLES
        return self._usable

    def learn(self, error: float, share: float) -> None:
        """Takes in the sample that the model has just observed."""
        self.error = error
        self.time += self._tuning.sample_time
        if self._has_learned:
            if self.model.samples > self._settling:
                self._keep_up(error, share)
        elif self.time > 0.0:
            self._learn_afresh(error)
            self._take_stock()

    def rescale(self, factor: float) -> None:
        """The control has become `factor` times as effective."""
        self.model.scale_control(factor)
        self._assess()

    def _update(self, weight: float) -> float:
        left = self.model.learn(weight, self.beta)
        if self._tuning.sign_known:
            self.model.keep_positive(self._tuning.expected_coefficient / 4)
        return left

    def _assess(self) -> None:
        self.gain, spread = self.model.response()
        self.uncertainty = spread * math.sqrt(self._learned_variance)

    def _learn_afresh(self, error: float) -> None:
        """Plain least squares, whose residuals say how much the estimate is worth."""
        # The first samples hold what the hand-over stirred up, and hardly any probe.
        fade = min(self.time / FADE_IN, 1.0)
        left = self._update(fade**2)
        self._squares += fade**2 * error * left
        self._samples += fade * (min(max(left / error, 0.0), 1.0) if error else 1.0)
        # Few samples can fit well by luck, so they are topped up with typical ones.
        top_up = max(FEWEST_SAMPLES - self._samples, 0.0) * TYPICAL_ERROR**2
        variance = (self._squares + top_up) / max(self._samples - 2, 1.0)
        self._variance = self._learned_variance = max(variance, self._tuning.quietest**2)
        self._assess()

    def _take_stock(self) -> None:
        """The longer learning takes, the less it asks for. In the end it probes only at times."""
        good_enough = min(WELL_KNOWN + 0.56 * (self.time / LONGEST_LEARNING) ** 2, USABLE)
        if self.time > SHORTEST_LEARNING and self.uncertainty < good_enough:
            self._has_learned, self.probing, self.phase = True, False, "tracking"
        elif self.time < LONGEST_LEARNING:
            self.probing = True
        else:
            self.probing = self.time % (REST + self._tuning.check_time) > REST
            at_most = self.gain * (1 + 2 * self.uncertainty)
            if self.uncertainty > UNUSABLE and at_most < self._tuning.useless_gain:
                self.phase = "failed"

    def _keep_up(self, error: float, share: float) -> None:
        watch, variance = self.watch, self._variance
        factor = watch.step(error, share, variance)
        self.phase, self.probing, self.beta = watch.phase, watch.probing, 1.0
        if factor != 1.0:
            self.rescale(factor)
            self._steps_to_skip = self._tuning.order
            return
        square = error * error
        if watch.phase != "failed":
            self._refine(error, share)
        # A fault's own errors must not raise the noise that it is judged against.
        if watch.doubt > SUSPICIOUS:
            square = min(square, (error + share) ** 2)
        variance += 0.02 * ((square if square < 9 * variance else 9 * variance) - variance)
        if variance > self._floor**2:
            self._variance = variance

    def _refine(self, error: float, share: float) -> None:
        """RLS, but only as far as a sample says something of the aircraft as it is."""
        variance, doubt = self._variance, self.watch.doubt
        self._excitation += 0.1 * (share * share - self._excitation)
        # The F-test is scale-free, so it is given a floor of noise, or it would fire at rounding.
        self._floor = -self._floor
        self._tested_error[0] = error + self._floor
        beta = self._f_test.beta()
        # A jolt that no input explains has great leverage for as long as it is in the history.
        if error * error > JOLT**2 * (variance + 0.01 * self._excitation):
            self._steps_to_skip = self._tuning.order
        if self._steps_to_skip:
            self._steps_to_skip -= 1
            return
        weight = self._learned_variance / variance if variance > self._learned_variance else 1.0
        if doubt > 2.0:
            weight *= math.exp(2.0 - doubt)
        # In quiet flight the control only answers noise, which would teach RLS the controller.
        if not self.probing:
            weight *= self._excitation / (self._excitation + variance)
        if self.uncertainty < MOST_FORGOTTEN:
            self.beta = beta
        self._update(weight)
        self._assess()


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
