"""One of the paper's loops: a bare PCAC between named signals and named controls."""

import math
from collections.abc import Mapping

import numpy as np

from ...control.config import PcacConfig
from ...control.pcac import Pcac
from ...records import Applied, Floats, LoopStatus, Phase, Request, Targets
from ...signals import AircraftState, wrap_angle

# The paper's loops have no phases, so these only describe them: a loop counts as learning until
# this long after its outputs first move, which is when the paper's coefficients settle.
LEARNING_TIME = 5.0  # s
FAILURES_IN_A_ROW = 10


class PaperLoop:
    """Flies on deviations from its first sample, each multiplied by its entry in `scales`."""

    def __init__(
        self,
        config: PcacConfig,
        outputs: tuple[str, ...],
        inputs: tuple[str, ...],
        scales: Mapping[str, float],
        sample_time: float,
    ) -> None:
        self._config = config
        self._outputs = outputs
        self._inputs = inputs
        self._sample_time = sample_time
        self._output_scales = np.array([scales[name] for name in outputs])
        self._input_scales = [scales[name] for name in inputs]
        self._tracked = list(config.tracked)
        self._heading = outputs.index("heading") if "heading" in outputs else None
        self._input_origin: list[float] = []
        self._resets = 0
        self._reset()

    def _reset(self) -> None:
        self._pcac = Pcac(self._config)
        self._output_origin: Floats | None = None
        self._last_time = math.nan
        self._last_heading = math.nan
        self._steps_with_data = 0
        self._failures_in_a_row = 0

    def reweigh(self, config: PcacConfig) -> None:
        self._config = config
        self._pcac._reweigh(config)

    def step(self, state: AircraftState, targets: Targets, applied: Applied) -> Request:
        if applied.resets != self._resets:
            self._resets = applied.resets
            self._reset()
        measured = [getattr(state, name) for name in self._outputs]
        if not math.isfinite(sum(measured)):
            return Request(self._inputs, ())
        held = [getattr(applied.controls, name) for name in self._inputs]
        if self._heading is not None:
            measured[self._heading] = self._unwrapped(measured[self._heading])
        if self._output_origin is None:
            self._output_origin = np.array(measured)
            self._input_origin = self._input_origin or held
        if abs(state.time - self._last_time - self._sample_time) > self._sample_time / 2:
            self._pcac.forget_history()
        self._last_time = state.time

        channels = list(zip(self._input_origin, self._input_scales, strict=True))
        y = (measured - self._output_origin) * self._output_scales
        u = [(now - origin) * scale for now, (origin, scale) in zip(held, channels, strict=True)]
        wanted = self._pcac.step(y, u, self._preview(targets, self._output_origin)).tolist()
        self._count(y)
        values = [origin + u / scale for u, (origin, scale) in zip(wanted, channels, strict=True)]
        return Request(self._inputs, tuple(values))

    def status(self) -> LoopStatus:
        pcac = self._pcac
        return LoopStatus(
            self._phase(),
            self._outputs,
            self._inputs,
            self._config.order,
            self._sample_time,
            pcac.theta,
            pcac.identification_error,
            pcac.forgetting_factor,
            pcac.solver_status,
            pcac.solver_failures,
        )

    def _unwrapped(self, heading: float) -> float:
        """A linear model cannot take the jump of a full turn that a compass makes."""
        if abs(heading - self._last_heading) > math.pi:
            heading = self._last_heading + wrap_angle(heading - self._last_heading)
        self._last_heading = heading
        return heading

    def _preview(self, targets: Targets, origin: Floats) -> Floats:
        """The commands r_{k+1} to r_{k+horizon}, in the loop's units."""
        ahead = targets.values.reshape(-1, len(targets.names))[1 : self._config.horizon + 1]
        preview = np.empty((len(ahead), len(self._tracked)))
        for column, output in enumerate(self._tracked):
            wanted = ahead[:, targets.names.index(self._outputs[output])]
            preview[:, column] = (wanted - origin[output]) * self._output_scales[output]
        return preview

    def _count(self, y: Floats) -> None:
        if self._steps_with_data or y.any():
            self._steps_with_data += 1
        failed = self._pcac.solver_status == "failed"
        self._failures_in_a_row = self._failures_in_a_row + 1 if failed else 0

    def _phase(self) -> Phase:
        if self._failures_in_a_row >= FAILURES_IN_A_ROW:
            return "failed"
        if self._steps_with_data * self._sample_time < LEARNING_TIME:
            return "learning"
        return "relearning" if self._pcac.forgetting_factor < 1.0 else "tracking"
