"""The node of one control loop."""

import time
from typing import Any

from ..errors import InputError
from ..files.schema import unknown
from ..records import LoopStatus
from ..scenario import blocks, wiring
from .runtime.base import FlightNode
from .runtime.claims import compiling_alone
from .runtime.health import ERROR, OK, WARN, Health

_LEVELS = {"relearning": WARN, "failed": ERROR}


class LoopNode(FlightNode):
    def choose_role(self) -> str:
        self._name = name = self._loop_name()
        self.settings = self.settings.model_copy(update={"loop": name})
        self.shown_parameters = ("loop", "sample_time", "autopilot", f"loops.{name}")
        return wiring.LOOP_PREFIX + name

    def start(self) -> None:
        name = self._name
        with compiling_alone():
            self._loop = blocks.build_loop(self.adjustable.scenario, name)
        self._status: LoopStatus | None = None
        self._unreported: tuple[int, int, float] | None = None  # a step, its stamp and its time
        self._send_request = self.sender(wiring.request_topic(name))
        self._send_status = self.sender(wiring.status_topic(name))
        synchronizer = self.gather(wiring.loop_inputs(self.scenario), self._step)
        synchronizer.watch = self._report_status

    def tick(self) -> None:
        self._report_status()
        super().tick()

    def health(self) -> Health:
        if (status := self._status) is None:
            return Health(message="waiting for the first step")
        values = {"solver_failures": status.solver_failures, "step_time": status.step_time}
        return Health(_LEVELS.get(status.phase, OK), status.phase, values)

    def _loop_name(self) -> str:
        names = wiring.loop_names(self.scenario)
        if (chosen := self.settings.loop) and chosen not in names:
            raise InputError(f"parameter loop: {unknown('loop', chosen, names)}")
        name = chosen or self.get_name().removeprefix(wiring.LOOP_PREFIX)
        if name in names or len(names) == 1:
            return name if name in names else names[0]
        raise InputError(f"the parameter `loop` is missing; give one of: {', '.join(names)}")

    def _step(self, step: int, time_ns: int, *inputs: Any) -> None:
        if self.take_adjustments(step, time_ns):
            blocks.reweigh(self._loop, self.adjustable.scenario, self._name)
        start = time.perf_counter()
        request = self._loop.step(*inputs)
        self._unreported = (step, time_ns, time.perf_counter() - start)
        self._send_request(step, request, time_ns)
        # With an aircraft waiting, the core goes to the other loops until the controls are out.
        if not self.scenario.external:
            self._report_status()
        elif self.bus:
            self.bus.defer(self._report_status, step, None, time_ns)

    def _report_status(self, *occasion: Any) -> None:
        if self._unreported is None:
            return
        before, status = self._status, self._loop.status()
        step, time_ns, status.step_time = self._unreported
        self._status, self._unreported = status, None
        self._send_status(step, status, time_ns)
        if before and before.phase != status.phase:
            if status.phase == "failed":
                self.get_logger().warning("the loop has failed; the events say why")
            self.report_health()
