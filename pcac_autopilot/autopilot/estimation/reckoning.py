"""Brings a slow or late signal up to the present, by the faster one that measures its rate."""

import math
from dataclasses import dataclass
from math import isnan

from ...signals import wrap_angle
from ..timing import SAMPLE_TIME
from .screening import SensorGate


@dataclass(frozen=True)
class ReckoningTuning:
    delay_memory: float = 400.0  # samples: a delay is the sensor's own, and hardly changes
    longest_delay: float = 0.5  # s
    delay_spread: float = 0.1  # s, before anything is known of it
    unseen_time: float = 2.0  # s, for which a disagreement adds up, so that no bias does for ever


TUNING = ReckoningTuning()


class Reckoning:
    """Dead reckoning from the last sample. Its delay is learned by least squares (equation 16).

    Each of the two signals is told how far the other has moved without it.
    """

    def __init__(self, gate: SensorGate, rate_gate: SensorGate, angle: bool) -> None:
        self._gate, self._rate_gate, self._angle = gate, rate_gate, angle
        self.delay = 0.0
        """s, by which the signal lags its rate."""
        self._power = self._cross = self._residual = self._samples = 0.0
        self.restart()

    def restart(self) -> None:
        self.slope = math.nan
        """Between its last two samples."""
        self._sample = self._rate = self._sampled_rate = math.nan
        self._moved = self._interval = 0.0

    def skip(self) -> None:
        self._sample = math.nan

    def step(self, value: float, rate: float) -> float:
        """`value` is what its gate has passed, and stays NaN if it is."""
        gate, rate_gate = self._gate, self._rate_gate
        move = SAMPLE_TIME * (rate + (rate if isnan(self._rate) else self._rate)) / 2
        self._rate, self._moved = rate, self._moved + move
        self._interval += SAMPLE_TIME
        kept = 1.0 - SAMPLE_TIME / TUNING.unseen_time
        if gate.age:
            gate.unseen = kept * gate.unseen + move
        if isnan(value):
            self._sample = self.slope = math.nan
            return value
        if gate.fresh or isnan(self._sample):
            change = math.nan if gate.jumped else value - self._sample
            change = wrap_angle(change) if self._angle else change
            self.slope, error = change / self._interval, change - self._moved
            if not (isnan(error) or rate_gate.bad_steps):
                if rate_gate.age:
                    rate_gate.unseen = kept ** (self._interval / SAMPLE_TIME) * rate_gate.unseen
                    rate_gate.unseen += error
                if not gate.age:
                    self._learn_delay(error, self._sampled_rate - rate)
            self._sample, self._sampled_rate, self._moved, self._interval = value, rate, 0.0, 0.0
        return value + self._moved + self.delay * self._sampled_rate

    def _learn_delay(self, error: float, slowing: float) -> None:
        """A late signal moves less than its rate says, by the delay times that rate's growth."""
        self._samples = min(self._samples + 1.0, TUNING.delay_memory)
        self._power += (slowing * slowing - self._power) / self._samples
        self._cross += (slowing * error - self._cross) / self._samples
        self._residual += (error * error - self._residual) / self._samples
        # The prior holds it near zero until the motion stands out from the noise.
        power = self._power + self._residual / self._samples / TUNING.delay_spread**2
        if power > 0.0:
            self.delay = min(max(self._cross / power, 0.0), TUNING.longest_delay)
