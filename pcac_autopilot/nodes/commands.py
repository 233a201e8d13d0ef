"""The commands node: the scenario's profiles and route, and an operator's setpoints and orders."""

import math
from functools import partial
from typing import Any, get_args

from std_srvs.srv import Trigger

from ..autopilot.navigation.modes import Order
from ..autopilot.reference import Reference
from ..events import Event
from ..scenario import blocks
from ..scenario.commands import FOLLOWED, CommandGenerator
from ..scenario.loading import scenario_text
from ..signals import AircraftState
from .runtime.base import FlightNode
from .runtime.operator import listen_to_operator


class CommandsNode(FlightNode):
    shown_parameters = ("sample_time", "route")

    def start(self) -> None:
        # A restarted node goes on with its setpoints, its route and the state it began from.
        saved = self.restored("commands") or (blocks.build_commands(self.scenario), -1)
        self._commands: CommandGenerator = saved[0]
        # The step of the last event that was followed. A restarted node hears the old ones again.
        self._followed_at = self._followed_before = int(saved[1])
        self._send = self.sender("command")
        self.sender("scenario")(0, scenario_text(self.scenario))
        self._waiting: tuple[int, AircraftState, int] | None = None
        self._reference: Reference | None = None
        self._referenced = -1  # its step
        # Navigation takes guidance's last word. A simulation waits for it, so both engines agree.
        self._lockstep = self.scenario.navigates and not self.scenario.external
        self.receive("state", AircraftState, self._on_state)
        if self.scenario.autopilot:
            self.receive("reference", Reference, self._on_reference)
            for order in get_args(Order):
                self.create_service(Trigger, order, partial(self._on_order, order))
        listen_to_operator(self, "setpoint", self._on_setpoint, 10)

    def tick(self) -> None:
        self._save()
        super().tick()

    def on_event(self, step: int, event: Event) -> None:
        super().on_event(step, event)
        if event.kind in FOLLOWED and step > self._followed_before:
            self._followed_at = step
            self._commands.follow(event)

    def _save(self) -> None:
        self.save("commands", (self._commands, self._followed_at))

    def _on_state(self, step: int, state: AircraftState, time_ns: int) -> None:
        if self._lockstep and self._referenced < step - 1:
            self._waiting = step, state, time_ns
            return
        targets = self._commands.step(step, state, self._reference)
        self.announce(step, self._commands.take_events(), time_ns)
        self._send(step, targets, time_ns)

    def _on_reference(self, step: int, reference: Reference, time_ns: int) -> None:
        self._reference, self._referenced = reference, step
        waiting, self._waiting = self._waiting, None
        if waiting:
            self._on_state(*waiting)

    def _on_order(self, order: Order, request: Any, response: Any) -> Any:
        refusal = self._commands.order(order)
        self._save()
        response.success, response.message = not refusal, refusal or f"{order} is ordered"
        return response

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
        self._save()
