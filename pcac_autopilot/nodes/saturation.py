"""The saturation node: it decides when a step's controls are final, and takes operators' calls."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from std_srvs.srv import Trigger

from ..actuation import MISSES_BEFORE_FAILSAFE
from ..autopilot.saturation import Saturation
from ..bags.cdr import decode
from ..bags.convert import to_record
from ..records import Request
from ..scenario import blocks, wiring
from ..signals import AircraftState, Controls
from .runtime.base import FlightNode
from .runtime.health import ERROR, OK, WARN, Health
from .runtime.topics import message_class

_STALL_TIME = 10.0  # s


class SaturationNode(FlightNode):
    """In lockstep, applied_k waits for state_k and for every request of step k - 1.

    With an external aircraft it goes out on whichever comes first.
    """

    shown_parameters = ("sample_time", "engaged", "failsafe")

    def start(self) -> None:
        self._saturation: Saturation | None = None
        self._loops = wiring.loop_names(self.scenario)
        self._step = -1  # of the latest applied
        self._state_step, self._state_ns = -1, 0
        self._requests: dict[str, Request] = {}  # of self._step
        self._answered: dict[str, int] = {}  # each loop's latest step, even if that came late
        self._missed = dict.fromkeys(self._loops, 0)
        self._stepped_at = time.monotonic()
        self._warned_at_step = -1
        self._send = self.sender("applied")
        self.sender("events")
        self.subscribe("handover", self._on_handover)
        self.receive("state", AircraftState, self._on_state)
        for loop in self._loops:
            self.receive(wiring.request_topic(loop), Request, partial(self._on_request, loop))
        controls = message_class(self.types["handover"])
        self.create_subscription(controls, "pilot", self._on_pilot, qos_profile_sensor_data)
        self._serve("engage", Saturation.engage, "the autopilot has the controls")
        self._serve("disengage", Saturation.disengage, "the pilot has the controls")
        self._serve("reset", Saturation.reset, "the loops start afresh")

    def health(self) -> Health:
        if self._saturation is None:
            return Health(message="waiting for the hand-over")
        applied = self._saturation.applied
        values = {"step": self._step, "engaged": applied.engaged}
        values |= {f"missed_{loop}": count for loop, count in self._missed.items()}
        if applied.failsafe:
            return Health(ERROR, f"failsafe: {', '.join(applied.failsafe)}", values)
        if stall := self._stall():
            return Health(WARN, stall, values)
        return Health(OK, "engaged" if applied.engaged else "disengaged", values)

    def _stall(self) -> str | None:
        silent = ", ".join(loop for loop in self._loops if loop not in self._requests)
        if (
            self.scenario.external
            or not silent
            or time.monotonic() < self._stepped_at + _STALL_TIME
        ):
            return None
        message = f"step {self._step} is waiting for loop {silent}"
        if self._warned_at_step != self._step:
            self._warned_at_step = self._step
            hint = " (the first flight compiles the loops' code)" if self._step == 0 else ""
            self.get_logger().warning(message + hint)
        return message

    def _on_handover(self, data: bytes) -> None:
        if self._saturation is None:
            self._saturation = blocks.build_saturation(self.scenario, decode(Controls, data)[1])
            self._decide()

    def _on_state(self, step: int, state: AircraftState, time_ns: int) -> None:
        self._state_step, self._state_ns = step, time_ns
        self._decide()

    def _on_request(self, loop: str, step: int, request: Request, time_ns: int) -> None:
        self._answered[loop] = step
        if step == self._step:
            self._requests[loop] = request
            self._decide()

    def _decide(self) -> None:
        if self._saturation is None or self._state_step < 0 or self.ending:
            return
        state_is_here = self._state_step > self._step
        if self._step < 0:
            self._answered = dict.fromkeys(self._loops, self._state_step)
            self._publish(self._saturation, self._state_step)
        elif not self.scenario.external:
            if state_is_here and len(self._requests) == len(self._loops):
                self._apply(self._saturation, self._step + 1)
        elif state_is_here:
            self._apply(self._saturation, self._state_step)
        elif self._requests and not any(map(self._is_awaited, self._loops)):
            self._apply(self._saturation, self._step + 1)

    def _is_awaited(self, loop: str) -> bool:
        """A loop that has been silent long enough for the failsafe holds up no other."""
        silence = self._step - self._answered[loop]
        return loop not in self._requests and silence <= MISSES_BEFORE_FAILSAFE

    def _apply(self, saturation: Saturation, step: int) -> None:
        failsafe = saturation.applied.failsafe
        for loop in self._loops:
            self._missed[loop] += loop not in self._requests
        saturation.step(self._requests)
        self._publish(saturation, step)
        if saturation.applied.failsafe != failsafe:
            self.report_health()

    def _publish(self, saturation: Saturation, step: int) -> None:
        self._step, self._requests, self._stepped_at = step, {}, time.monotonic()
        ahead = round((step - self._state_step) * self.scenario.sample_time * 1e9)
        self.announce(step, saturation.take_events(), self._state_ns + ahead)
        self._send(step, saturation.applied, self._state_ns + ahead)

    def _on_pilot(self, message: Any) -> None:
        if self._saturation:
            self._saturation.pilot(to_record(Controls, message))

    def _serve(self, name: str, action: Callable[[Saturation], None], answer: str) -> None:
        def respond(request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            if self._saturation:
                action(self._saturation)
            response.success = self._saturation is not None
            response.message = answer if self._saturation else "no aircraft has been heard from yet"
            return response

        self.create_service(Trigger, name, respond)
