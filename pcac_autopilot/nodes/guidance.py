"""The guidance node of the autopilot."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..records import Applied, Targets
from ..scenario import blocks
from ..scenario.config import AUTOPILOT_COMMANDS
from ..signals import AircraftState
from .runtime.base import FlightNode
from .runtime.claims import compiling_alone
from .runtime.health import WARN, Health


class GuidanceNode(FlightNode):
    shown_parameters = ("autopilot",)

    def start(self) -> None:
        with compiling_alone():
            guidance = blocks.build_guidance(self.adjustable.scenario)
        if guidance is None:
            raise InputError(f"{self.scenario.name} has no autopilot, so it needs no guidance node")
        self._guidance = guidance
        self._send = self.sender("reference")
        self._synchronizer = self.gather(("state", "command", "applied"), self._step)
        self._command: tuple[int, Targets] | None = None  # the latest, with its step
        self._holding = False
        if self.scenario.external:
            self._synchronizer.watch = self._bridge_commands

    def health(self) -> Health:
        warnings = [warning.text for warning in self._guidance.warnings]
        warnings += ["the commands node is silent, so its last command is held"] * self._holding
        return Health(WARN, "; ".join(warnings)) if warnings else Health()

    def _bridge_commands(self, topic: str, step: int, record: Any, time_ns: int) -> None:
        """An aircraft must not go to its failsafe for want of a new command."""
        if topic == "command":
            self._command, self._holding = (step, record), False
        elif topic == "state" and self._command and step > self._command[0] + 1:
            self._holding, (_, last) = True, self._command
            held = [last.now(name) if name in AUTOPILOT_COMMANDS else 0.0 for name in last.names]
            navigation = last.navigation
            if navigation.law == "ground":  # nothing steers any more, so it must not go on
                navigation = replace(navigation, throttle=0.0)
            self._synchronizer.fill(
                "command", step, Targets(last.names, np.array(held), navigation), time_ns
            )

    def _step(
        self, step: int, time_ns: int, state: AircraftState, targets: Targets, applied: Applied
    ) -> None:
        if self.take_adjustments(step, time_ns) and (config := self.adjustable.scenario.autopilot):
            self._guidance.set_limits(config)
        self._send(step, self._guidance.step(state, targets, applied), time_ns)
        if events := self._guidance.take_events():
            self.announce(step, events, time_ns)
            self.report_health()
