"""Tells which surface has failed, and how, in one group of motions (docs/theory.md, section 9)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...control.robust import parity
from ...records import Floats
from ...signals import SURFACES

#: What a control's moves may have been multiplied by.
SOUND, WEAKENED, STUCK, REVERSED = 1.0, 0.4, 0.0, -1.0
_UNDERRATED = 2.0  # no fault: closed-loop data can make a control seem this much weaker than it is


@dataclass(frozen=True)
class IsolationTuning:
    """Evidence is a log-likelihood ratio, against no change."""

    # What ordinary flight does not reach in hours. The smaller a fault, the more looks like it.
    alarms: dict[float, float] = field(
        default_factory=lambda: {REVERSED: 15.0, STUCK: 15.5, SOUND: 17.0, WEAKENED: 24.0}
    )
    sudden_alarm: float = 20.0  # likewise, for a sudden change of no known kind
    flap_margin: float = 5.0  # more in pitch, for all but a reversal, which flaps do not resemble
    rival_odds: float = 11.0  # against flaps, gear or an error of the model, beside no change
    naming_lead: float = 3.0  # of one fault over every other, before it is named
    suspicion: float = 10.0  # from which the samples are not fit to learn from
    ramps: tuple[int, ...] = (10, 25)  # samples that flaps or gear take
    offset_spread: float = 2.0  # of what those add to each output, in its noise
    # A surface that fails may also jump. These are the spreads of a small and a large step.
    step_spreads: tuple[float, ...] = (0.01, 0.3)  # stick
    trim_samples: float = 150.0  # over which a control's mean is its trim
    quiet_samples: int = 70  # after a verdict, in which only a named one is news


TUNING = IsolationTuning()


class Verdict(NamedTuple):
    """With no control, something has changed and its kind is not known."""

    control: str | None = None
    factor: float = math.nan


class _Hypothesis(NamedTuple):
    evidence: float
    control: str
    factor: float
    errors: Floats  # that it puts in the input, by sample


class Isolation:
    """The model's inputs are the controls as they act, so a named fault is tested like no fault.

    That is how a wrong verdict, or a fault that has passed, is found out.
    """

    def __init__(self, controls: Sequence[str], least_noises: Sequence[float], others: int) -> None:
        self._controls, window = controls, parity.TUNING.window
        self._parity = parity.Parity(len(controls), least_noises, others)
        # By sample, from the one before the window.
        self._asked, self._acting, self._scales = np.zeros((3, window + 1, len(controls)))
        ages = np.subtract.outer(np.arange(window), np.arange(window)) + 1.0  # by sample and onset
        self._steps = np.clip(ages, 0.0, 1.0)
        self._ramps = np.hstack([np.clip(ages / ramp, 0.0, 1.0) for ramp in TUNING.ramps])
        self.forget()

    def forget(self) -> None:
        self._parity.forget()
        self.factors = dict.fromkeys(self._controls, SOUND)
        self._offsets, self._trims = np.zeros((2, len(self._controls)))
        self._samples = self._quiet_until = self._named_until = 0
        self.suspect = False

    def restart(self) -> None:
        self._parity.restart()

    def add(
        self, asked: Sequence[float], scales: Sequence[float], signals: Sequence[float]
    ) -> None:
        """`scales` are what the airspeed does to each control's effect."""
        self._samples, self.suspect = self._samples + 1, False
        self._trims += (asked - self._trims) / min(self._samples, TUNING.trim_samples)
        acting = np.multiply(asked, list(self.factors.values())) + self._offsets
        for table, row in ((self._asked, asked), (self._acting, acting), (self._scales, scales)):
            table[:-1], table[-1] = table[1:], row
        self._parity.add([*(acting * scales), *signals])

    def judge(self) -> Verdict | None:
        """What is news."""
        if not (weighed := self._parity.weigh()):
            return None
        faults, rival = [], weighed.of_offsets(self._ramps, TUNING.offset_spread)
        for one in self._hypotheses(weighed):
            if one.control in SURFACES and one.factor in TUNING.alarms:
                faults.append(one)
            else:
                rival = max(rival, one.evidence)
        best, second, *_ = sorted(faults, key=lambda one: -one.evidence)
        sudden = weighed.of_offsets(self._steps, TUNING.offset_spread)
        self.suspect = max(best.evidence, sudden) > TUNING.suspicion
        explained = max(rival - TUNING.rival_odds, 0.0)
        margin = TUNING.flap_margin * (best.control == "elevator")
        alarm = TUNING.alarms[best.factor] + margin * (best.factor != REVERSED)
        failed = best.evidence - explained > alarm
        # An upset follows a reversal, which must not rename it.
        settled = self._samples >= self._named_until or best.factor == SOUND
        if failed and settled and best.evidence > max(second.evidence, sudden) + TUNING.naming_lead:
            self._accept(best)
            return Verdict(best.control, best.factor)
        changed = failed or sudden - explained > TUNING.sudden_alarm + margin
        if not changed or self._samples < self._quiet_until:
            return None
        self._quiet_until = self._samples + TUNING.quiet_samples
        return Verdict()

    def _hypotheses(self, weighed: parity.Weighed) -> Iterator[_Hypothesis]:
        for index, (control, present) in enumerate(self.factors.items()):
            factors = [kind for kind in TUNING.alarms if kind != present]
            factors.append(_UNDERRATED * (present or SOUND))
            asked, acting = self._asked[1:, index, None], self._acting[:, index, None]
            errors = np.zeros((len(factors), *self._steps.shape))  # by sample and onset
            for own, factor in zip(errors, factors, strict=True):
                # A surface sticks where it is, and otherwise keeps its trim.
                pivot = self._trims[index] if factor else acting[:-1].T
                own[:] = pivot + factor * (asked - pivot) - acting[1:]
            steps, spreads = self._steps * self._scales[1:, index, None], TUNING.step_spreads
            ratios, sizes = weighed.of_input(index).ratios(steps * errors, steps, np.array(spreads))
            ratios[1:, -1] = -math.inf  # an error of the model makes no jump
            for at, factor in enumerate(factors):
                spread, onset = divmod(int(ratios[:, at].argmax()), len(steps))
                own = self._steps[:, onset] * (errors[at, :, onset] + sizes[spread, at, onset])
                yield _Hypothesis(ratios.item(spread, at, onset), control, factor, own)

    def _accept(self, hypothesis: _Hypothesis) -> None:
        """Corrects the window, which the model is yet to learn from, and what follows it."""
        _, control, factor, errors = hypothesis
        index = self._controls.index(control)
        self._acting[1:, index] += errors
        self._parity.inputs[:, index] = self._acting[1:, index] * self._scales[1:, index]
        self.factors[control] = factor
        self._offsets[index] = self._acting[-1, index] - factor * self._asked[-1, index]
        self._quiet_until = self._samples + TUNING.quiet_samples
        if factor == REVERSED:
            self._named_until = self._quiet_until
