"""What the four adaptive loops share: resets, gaps and their status."""

import math

import numpy as np

from ...control.robust.rate_pcac import RatePcac
from ...records import Applied, Floats, LoopStatus, Phase, Request
from ..config import AutopilotConfig
from ..reference import Reference
from ..timing import LONGEST_GAP, SAMPLE_TIME, is_gap
from .tuning import LOOPS

#: Raised by any change that makes a loop answer recorded inputs differently.
REVISION = 5


class AdaptiveLoop:
    """If `delayed`, as in the paper, `applied` is about to act; otherwise it has just acted."""

    pcac: RatePcac
    phase: Phase
    _last_phase: Phase

    def __init__(self, config: AutopilotConfig, name: str, delayed: bool) -> None:
        self._layout = LOOPS[name]
        self._index = list(LOOPS).index(name)
        self._controls = (self._layout.control,)
        self._delayed, self._config = delayed, config
        self._pace = config.pace("airspeed" if name == "speed" else name)
        self._resets: int | None = None
        self._time, self._blank_steps = math.nan, 0
        saved = config.model.loops.get(name) if config.model else None
        self._saved_airspeed = config.model.airspeed if config.model else None
        # Before version 3 a surface loop had another model, which helps only as an axis model.
        current = config.model and (config.model.version >= 3 or name == "speed")
        fits = saved and current and saved.outputs == self._layout.outputs
        self._start_afresh(np.array(saved.theta) if saved and fits else None)
        self.phase = self._last_phase = "tracking" if saved else "learning"
        self._restart()

    def step(self, reference: Reference, applied: Applied) -> Request:
        if math.isnan(stick := reference.stick(self._controls[0])):
            return self._step(reference, applied, applied.engaged)
        if reference.usable:  # it learns from the fixed law as from a pilot
            self._step(reference, applied, False)
        return Request(self._controls, (stick,))

    def _step(self, reference: Reference, applied: Applied, engaged: bool) -> Request:
        if applied.resets != self._resets:
            if self._resets is not None:
                self._start_afresh(None)
                self._restart()
            self._resets = applied.resets
        if reference.usable:
            if reference.restarted or is_gap(self._time, reference.state.time):
                self._restart()
            self._time, self._blank_steps = reference.state.time, 0
            self._last_phase = self.phase
            self.phase = reference.phases[self._index] if reference.phases else "failed"
        else:
            self._blank_steps += 1
            if self._blank_steps * SAMPLE_TIME > LONGEST_GAP:
                self.phase = "failed"
        flying = engaged and self._controls[0] not in applied.failsafe
        return self._fly(reference, applied, flying)

    def status(self) -> LoopStatus:
        pcac, tuning = self.pcac, self._layout.tuning
        return LoopStatus(
            self.phase,
            self._layout.outputs,
            self._controls,
            tuning.order,
            tuning.sample_time,
            self._theta(),
            pcac.identification_error,
            pcac.forgetting_factor,
            pcac.solver_status,
            pcac.solver_failures,
            revision=REVISION,
        )

    def freeze(self, theta: Floats) -> None:
        """For analysis: flies on these coefficients, as its status gives them."""
        self._start_afresh(theta)
        self._restart()

    def _start_afresh(self, saved: Floats | None) -> None:
        raise NotImplementedError

    def _restart(self) -> None:
        self.pcac.forget_history()

    def _fly(self, reference: Reference, applied: Applied, flying: bool) -> Request:
        raise NotImplementedError

    def _theta(self) -> Floats:
        return self.pcac.theta
