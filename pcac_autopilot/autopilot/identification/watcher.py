"""Feeds the bank while someone else flies: what it may learn from, and what has failed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...events import Event
from ...signals import SURFACES
from ..estimation.screening import Sample
from ..reference import AXES, Reference
from .diagnosis import Diagnosis
from .estimator import Estimator
from .information import Information
from .isolation import SOUND, STUCK, WEAKENED


class Change(NamedTuple):
    channel: int
    factor: float  # on the effect that the bank has
    stuck: bool


class Watcher:
    def __init__(self, estimator: Estimator, events: list[Event]) -> None:
        self._estimator, self._information = estimator, Information(len(AXES))
        self.diagnosis = Diagnosis(events)
        self._factors = dict.fromkeys(SURFACES, SOUND)  # that the bank has been told of
        self._flew = False

    def step(
        self,
        reference: Reference,
        sample: Sample,
        airspeed: float,
        controls: Sequence[float],
        flying: bool,
    ) -> list[Change]:
        diagnosis, signals = self.diagnosis, self._estimator.signals
        if reference.restarted:
            diagnosis.restart()
        if flying != self._flew:
            self._hand_over(flying)
        verdicts = diagnosis.step(reference.state, sample, airspeed, controls, not flying)
        if not flying:
            shares = self._information.weigh(signals.filtered.tolist())
            signals.allowed[:] = 0.0 if diagnosis.suspect else shares
        return [self._change(surface, factor) for surface, factor in verdicts if surface]

    def may_be_known(self, channel: int) -> bool:
        return not (self.diagnosis.suspect or self.diagnosis.is_stuck(SURFACES[channel]))

    def _hand_over(self, flying: bool) -> None:
        """The bank's own tests are for our own flying, and the diagnosis for another's."""
        self._flew = flying
        self._estimator.clear_evidence()
        if flying:
            self.diagnosis.forget_surfaces()
            self._factors = dict.fromkeys(SURFACES, SOUND)
            self._estimator.signals.allowed[:] = 1.0

    def _change(self, surface: str, factor: float) -> Change:
        before = self._factors[surface]
        # A stuck one keeps its sign, which a probe is then the quicker to find again.
        self._factors[surface] = now = factor or math.copysign(WEAKENED, before)
        return Change(SURFACES.index(surface), now / before, factor == STUCK)
