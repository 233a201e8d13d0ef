"""The node of one control loop."""

import os
import time
from importlib import import_module
from typing import Any

from ..errors import InputError
from ..files.schema import unknown
from ..records import LoopStatus
from ..scenario import blocks, wiring
from .base import FlightNode
from .claims import in_turn
from .health import ERROR, OK, WARN, Health
from .node_list import LOOP_PREFIX

_LEVELS = {"relearning": WARN, "failed": ERROR}
_LONGEST_COMPILATION = 300.0  # s


class LoopNode(FlightNode):
    def start(self) -> None:
        name = self._loop_name()
        self.settings = self.settings.model_copy(update={"loop": name})
        self.shows = ("loop", "sample_time", "autopilot", f"loops.{name}")
        import_module("numba")  # slow, and needs no turn
        # Building compiles the kernels. In turn, the first loop fills the cache for the others.
        with in_turn(f"{__file__} {os.environ.get('NUMBA_CACHE_DIR')}", _LONGEST_COMPILATION):
            self._loop = blocks.build_loop(self.scenario, name)
        self._status: LoopStatus | None = None
        self._send_request = self.sender(wiring.request_topic(name))
        self._send_status = self.sender(wiring.status_topic(name))
        self.gather(wiring.loop_inputs(self.scenario), self._step)

    def health(self) -> Health:
        if (status := self._status) is None:
            return Health(message="waiting for the first step")
        values = {"solver_failures": status.solver_failures, "step_time": status.step_time}
        return Health(_LEVELS.get(status.phase, OK), status.phase, values)

    def _loop_name(self) -> str:
        names = wiring.loop_names(self.scenario)
        if (chosen := self.settings.loop) and chosen not in names:
            raise InputError(f"parameter loop: {unknown('loop', chosen, names)}")
        name = chosen or self.get_name().removeprefix(LOOP_PREFIX)
        if name in names or len(names) == 1:
            return name if name in names else names[0]
        raise InputError(f"the parameter `loop` is missing; give one of: {', '.join(names)}")

    def _step(self, step: int, time_ns: int, *inputs: Any) -> None:
        start = time.perf_counter()
        request = self._loop.step(*inputs)
        step_time = time.perf_counter() - start
        self._send_request(step, request, time_ns)
        before, status = self._status, self._loop.status()
        status.step_time = step_time
        self._status = status
        self._send_status(step, status, time_ns)
        if before and before.phase != status.phase:
            if status.phase == "failed":
                self.get_logger().warning(f"{', '.join(request.controls)}: the loop has failed")
            self.report_health()
