"""The node of one control loop."""

import os
import time
from functools import partial
from importlib import import_module
from typing import Any

from ..errors import InputError
from ..files.schema import unknown
from ..records import LoopStatus
from ..scenario import blocks, wiring
from .runtime.base import FlightNode
from .runtime.claims import exclusive
from .runtime.health import ERROR, OK, WARN, Health
from .runtime.synchronizer import StepSynchronizer
from .runtime.topics import RECORDS

_LEVELS = {"relearning": WARN, "failed": ERROR}
_LONGEST_COMPILATION = 300.0  # s


class LoopNode(FlightNode):
    def start(self) -> None:
        name = self._loop_name()
        self.settings = self.settings.model_copy(update={"loop": name})
        self.shown_parameters = ("loop", "sample_time", "autopilot", f"loops.{name}")
        import_module("numba")  # slow, and needs no lock
        # Building compiles the kernels. Under the lock, the first loop caches them for the rest.
        with exclusive(f"{__file__} {os.environ.get('NUMBA_CACHE_DIR')}", _LONGEST_COMPILATION):
            self._loop = blocks.build_loop(self.scenario, name)
        self._status: LoopStatus | None = None
        self._unreported: tuple[int, int, float] | None = None  # a step, its stamp and its time
        self._send_request = self.sender(wiring.request_topic(name))
        self._send_status = self.sender(wiring.status_topic(name))
        inputs = wiring.loop_inputs(self.scenario)
        self._synchronizer = StepSynchronizer(inputs, self._step)
        for topic in inputs:
            self.receive(topic, RECORDS[topic], partial(self._on_input, topic))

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

    def _on_input(self, topic: str, step: int, record: Any, time_ns: int) -> None:
        self._report_status()
        self._synchronizer.add(topic, step, record, time_ns)

    def _step(self, step: int, time_ns: int, *inputs: Any) -> None:
        start = time.perf_counter()
        request = self._loop.step(*inputs)
        self._unreported = (step, time_ns, time.perf_counter() - start)
        self._send_request(step, request, time_ns)
        # With an aircraft waiting, the core goes to the other loops until the controls are out.
        if not self.scenario.external:
            self._report_status()

    def _report_status(self) -> None:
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
