"""Finds a dead engine, by the balance of forces along the fuselage (docs/theory.md, section 9)."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...control.robust.least_squares import Fit, LeastSquares
from ...records import Floats
from ..estimation.filters import first
from ..timing import SAMPLE_TIME, STRIDE

STEP = STRIDE * SAMPLE_TIME


@dataclass(frozen=True)
class ThrustTuning:
    """Counts are of samples, at 5 Hz."""

    lags: tuple[float, ...] = (0.2, 0.7, 2.5)  # s: an electric motor's, a piston's, a turbine's
    memory: float = 600.0
    held_back: int = 35  # before a sample is learned from, so that no fault is
    least_samples: float = 40.0
    refit_every: int = 10
    correlation: float = 4.0  # samples that count as one, since the model's errors last
    farthest: float = 15.0  # its leverage, where the flight is too unlike the past, as in a stall
    sigmas: float = 3.0  # by which the acceleration must fall short
    least_shortfall: float = 0.3  # m/s2: a sailplane's drag
    excess_time: float = 1.0  # s, over which the loss of energy is averaged
    least_thrust: float = 0.6  # m/s2 at the usual throttle, where the data say less
    # Shares of the usual throttle. Thrust is convex in it, so none at all can look like a half.
    dead_throttle: float = 0.6  # that would explain the acceleration
    glide_drag: float = 0.7  # m/s2, which is enough in any case
    asking_throttle: float = 0.7  # below which a dead engine and an idle one are alike
    # Flaps and gear also take acceleration away, but not at once, and more throttle restores it.
    opened_throttle: float = 1.5
    full_throttle: float = 0.9  # of its travel, which counts as opened in any case
    opened_samples: int = 6
    fall_samples: int = 4  # in which a propeller stops pulling
    sudden_share: float = 0.65  # of the shortfall, that comes in that time
    sudden_fall: float = 0.9  # m/s2 in that time, which no flap gives, whatever follows
    reached_share: float = 0.8  # of it, that is there by then
    quiet_share: float = 0.8  # of it, within which the model fitted just before
    lasting: int = 10  # for which a verdict must be due
    alive_share: float = 0.25  # of the thrust, that may be missing from an engine that is back


TUNING = ThrustTuning()


class ThrustCheck:
    def __init__(self, others: int) -> None:
        """`others` is the count of the signals that predict the drag and the tilt of the lift."""
        self._model = LeastSquares(len(TUNING.lags) + others, 1, TUNING.memory)
        self._fit: Fit | None = None
        self._samples, self._noise = 0, 0.0  # m/s2
        self.dead = False
        self.restart()

    def restart(self) -> None:
        self._spools = [math.nan for _ in TUNING.lags]
        self._held_back: deque[Floats] = deque()
        self._shortfalls: deque[float] = deque(maxlen=TUNING.held_back)
        self._excess = 0.0
        self._due = self._opened = 0  # samples in a row

    @property
    def suspect(self) -> bool:
        return self._due > 0

    def step(
        self, throttle: float, others: Sequence[float], forward_accel: float, excess: float
    ) -> bool:
        """`excess` is thrust less drag, in m/s2, at the least. True if `dead` changes."""
        self._excess += STEP / TUNING.excess_time * (excess - self._excess)
        self._spools = [
            first(spool + STEP / lag * (throttle - spool), throttle)
            for spool, lag in zip(self._spools, TUNING.lags, strict=True)
        ]
        sample = np.array([*self._spools, *others, forward_accel])
        self._learn(sample)
        if not self._fit:
            return False
        due = self._is_due(self._fit, sample)
        self._due = self._due + 1 if due else max(self._due - 2, 0)
        certain = self.dead or self._opened >= TUNING.opened_samples or self._was_sudden()
        gliding = self._excess < -TUNING.least_shortfall
        if not (due and self._due >= TUNING.lasting and certain and (gliding or self.dead)):
            return False
        self.dead, self._due = not self.dead, 0
        self._held_back.clear()
        return True

    def _learn(self, sample: Floats) -> None:
        if self.dead:
            return
        self._held_back.append(sample)
        if len(self._held_back) > TUNING.held_back:
            self._model.learn(self._held_back.popleft())
            self._samples += 1
            if self._model.count > TUNING.least_samples and not self._samples % TUNING.refit_every:
                self._fit = self._model.fit()

    def _is_due(self, fit: Fit, sample: Floats) -> bool:
        """Whether this sample speaks against the present verdict."""
        offsets, lags = sample - fit.mean, len(TUNING.lags)
        regressors, usual = offsets[:-1], max(fit.mean.item(0), 1e-3)
        shortfall = float(regressors @ fit.theta[:, 0] - offsets[-1])
        self._shortfalls.append(shortfall)
        leverage = TUNING.correlation * float(regressors @ fit.covariance @ regressors)
        # A dead engine soon takes the aircraft where it has never been, which must not clear it.
        leverage = min(leverage, TUNING.correlation) if self._due else leverage
        self._noise = math.sqrt(max(fit.noise.item(), 0.0))
        spread = self._noise * math.sqrt(1.0 + leverage)
        gain = max(float(fit.theta[:lags].sum()), TUNING.least_thrust / usual)  # m/s2, in full
        throttle = usual + float(regressors[:lags] @ fit.theta[:lags, 0]) / gain
        opened = min(self._spools[:2]) > min(TUNING.opened_throttle * usual, TUNING.full_throttle)
        self._opened = self._opened + 1 if opened else 0
        idle = min(self._spools[0], throttle) < TUNING.asking_throttle * usual
        if idle or leverage > TUNING.farthest:
            return False
        if self.dead:
            return shortfall < TUNING.alive_share * gain * min(throttle, usual)
        short = shortfall > max(TUNING.sigmas * spread, TUNING.least_shortfall)
        missing = shortfall - gain * (throttle - usual)  # of what the usual throttle gives
        needed = (1.0 - TUNING.dead_throttle) * gain * usual
        return short and missing > min(needed, TUNING.glide_drag)

    def _was_sudden(self) -> bool:
        if self._due < TUNING.lasting:
            return False
        means, fall = np.convolve(self._shortfalls, [0.5, 0.5], "valid"), TUNING.fall_samples
        level, before, after = means[-fall:].mean(), means[:-fall], means[fall:]
        rose = after - before > max(TUNING.sudden_share * level, TUNING.sigmas * self._noise)
        fitted = np.maximum(np.abs(before), np.abs(np.roll(before, fall // 2)))
        sudden = (
            rose & (after > TUNING.reached_share * level) & (fitted < TUNING.quiet_share * level)
        )
        sudden |= (after - before > TUNING.sudden_fall) & (fitted < TUNING.quiet_share * level)
        return bool(sudden[-2 * TUNING.lasting :].any())
