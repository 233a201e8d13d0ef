"""The guidance node of the autopilot."""

from ..errors import InputError
from ..records import Applied, Targets
from ..scenario import blocks
from ..signals import AircraftState
from .runtime.base import FlightNode
from .runtime.health import WARN, Health


class GuidanceNode(FlightNode):
    shown_parameters = ("autopilot",)

    def start(self) -> None:
        guidance = blocks.build_guidance(self.scenario)
        if guidance is None:
            raise InputError(f"{self.scenario.name} has no autopilot, so it needs no guidance node")
        self._guidance = guidance
        self._send = self.sender("reference")
        self.sender("events")
        self.gather(("state", "command", "applied"), self._step)

    def health(self) -> Health:
        if warnings := self._guidance.warnings:
            return Health(WARN, "; ".join(warning.text for warning in warnings))
        return Health()

    def _step(
        self, step: int, time_ns: int, state: AircraftState, targets: Targets, applied: Applied
    ) -> None:
        self._send(step, self._guidance.step(state, targets, applied), time_ns)
        if events := self._guidance.take_events():
            self.announce(step, events, time_ns)
            self.report_health()
