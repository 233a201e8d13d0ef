"""The commands node: the scenario's profiles and route, and an operator's setpoints."""

import math
from typing import Any

from ..records import Event
from ..scenario import blocks
from ..scenario.loading import scenario_text
from ..signals import AircraftState
from .runtime.base import FlightNode
from .runtime.topics import message_class


class CommandsNode(FlightNode):
    shown_parameters = ("sample_time", "route")

    def start(self) -> None:
        self._commands = blocks.build_commands(self.scenario)
        self._send = self.sender("command")
        self.sender("events")
        self.sender("scenario")(0, scenario_text(self.scenario))
        self.receive("state", AircraftState, self._on_state)
        setpoint = message_class("pcac_autopilot/msg/Setpoint")
        self.create_subscription(setpoint, "setpoint", self._on_setpoint, 10)

    def on_event(self, event: Event) -> None:
        super().on_event(event)
        if event.kind == "engaged":
            self._commands.engage()

    def _on_state(self, step: int, state: AircraftState, time_ns: int) -> None:
        targets = self._commands.step(step, state)
        self.announce(step, self._commands.take_events(), time_ns)
        self._send(step, targets, time_ns)

    def _on_setpoint(self, setpoint: Any) -> None:
        """A field that the sender left out is 0, which only a heading can mean."""
        altitude, airspeed = setpoint.altitude, setpoint.airspeed
        if altitude == 0:
            self.get_logger().warning("a setpoint's altitude of 0 m is ignored")
            altitude = math.nan
        if airspeed <= 0:
            self.get_logger().warning(f"a setpoint's airspeed of {airspeed:g} m/s is ignored")
            airspeed = math.nan
        self._commands.override(altitude, setpoint.heading, airspeed)
