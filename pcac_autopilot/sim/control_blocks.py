"""The blocks between a state and the loops' requests, called in order in this process."""

import time
from typing import Any

from ..autopilot.reference import Reference
from ..events import Event
from ..records import Request
from ..scenario import blocks, wiring
from ..scenario.config import Scenario


class ControlBlocks:
    """With `internals` off, the loops' requests and statuses are not added to the records."""

    def __init__(self, scenario: Scenario, internals: bool = True) -> None:
        self.commands = blocks.build_commands(scenario)
        self.guidance = blocks.build_guidance(scenario)
        self._loops = {
            name: blocks.build_loop(scenario, name) for name in wiring.loop_names(scenario)
        }
        self._loop_inputs = wiring.loop_inputs(scenario)
        self._internals = internals
        self._reference: Reference | None = None

    def step(self, step: int, records: dict[str, Any]) -> dict[str, Request]:
        """`records` has `state` and `applied`, and gets what each block makes of them, by topic."""
        state = records["state"]
        records["command"] = targets = self.commands.step(step, state, self._reference)
        if self.guidance:
            self._reference = self.guidance.step(state, targets, records["applied"])
            records["reference"] = self._reference
        inputs = [records[topic] for topic in self._loop_inputs]
        requests = {}
        for name, loop in self._loops.items():
            start = time.perf_counter()
            requests[name] = loop.step(*inputs)
            step_time = time.perf_counter() - start
            if self._internals:
                records[wiring.request_topic(name)] = requests[name]
                records[wiring.status_topic(name)] = status = loop.status()
                status.step_time = step_time
        return requests

    def take_events(self) -> list[Event]:
        return self.commands.take_events() + (self.guidance.take_events() if self.guidance else [])
