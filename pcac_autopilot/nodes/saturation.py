"""The saturation node: it decides when a step's controls are final."""

import time
from collections import defaultdict
from dataclasses import replace
from functools import partial

from ..actuation import MISSES_BEFORE_FAILSAFE
from ..autopilot.saturation import Saturation
from ..bags.cdr import decode
from ..bags.convert import stamp_ns
from ..events import Event
from ..records import Applied, Request
from ..scenario import blocks, wiring
from ..signals import AircraftState, Controls
from ..vehicles.odometry.config import ExternalPlant
from .runtime import topics
from .runtime.base import FlightNode
from .runtime.health import ERROR, OK, WARN, Health
from .runtime.operator import serve_operator

_STALL_TIME = 10.0  # s


class SaturationNode(FlightNode):
    """In lockstep, applied_k waits for state_k and for every request of step k - 1.

    With an external aircraft it goes out on whichever comes first. The adapter then says at each
    tick what it has sent, which stands wherever the loops did not have the controls.
    """

    shown_parameters = ("sample_time", "engaged", "pilot_timeout", "failsafe")

    def start(self) -> None:
        self._saturation: Saturation | None = None
        self._loops = wiring.loop_controls(self.scenario)
        self._step = -1  # of the latest applied
        self._plant_step, self._plant_ns = -1, 0
        self._loops_fly = True
        self._requests: defaultdict[int, dict[str, Request]] = defaultdict(dict)  # by step
        self._answered = dict.fromkeys(self._loops, -1)  # each loop's latest step, even if late
        self._silence = dict.fromkeys(self._loops, 0)  # steps since then
        self._missed = dict.fromkeys(self._loops, 0)
        self._stepped_at = time.monotonic()
        self._warned_at_step = -1
        self._replaced: set[str] = set()
        self._send = self.sender("applied")
        for loop in self._loops:
            self.receive(wiring.request_topic(loop), Request, partial(self._on_request, loop))
        if self.scenario.external:
            plant = self.scenario.plant
            handover = plant.handover.controls() if isinstance(plant, ExternalPlant) else Controls()
            self._saturation = blocks.build_saturation(self.scenario, handover)
            self.receive(topics.SENT, Applied, partial(self._on_sent, self._saturation))
        else:
            self.messaging.subscribe("handover", self._on_handover)
            self.receive("state", AircraftState, self._on_state)
            serve_operator(self, lambda: self._saturation, self._on_pilot)

    def on_roll_call(self) -> None:
        for loop in self._loops.keys() - self._replaced:
            if node := self.roll_call.foreign.get(wiring.LOOP_PREFIX + loop):
                self._replaced.add(loop)
                text = f"the node {node} stands in for loop {loop}"
                self.announce(0, [Event("replaced", wiring.LOOP_PREFIX + loop, text)])

    def health(self) -> Health:
        if self._saturation is None or self._step < 0:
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
        silent = ", ".join(filter(self._is_awaited, self._loops))
        if (
            self.scenario.external
            or not silent
            or time.monotonic() < self._stepped_at + _STALL_TIME
        ):
            return None
        message = f"step {self._step} is waiting for loop {silent}"
        if self._warned_at_step != self._step:
            self._warned_at_step = self._step
            hint = "; a request must carry the `step` of its inputs" if self._replaced else ""
            self.get_logger().warning(message + hint)
        return message

    def _on_handover(self, data: bytes) -> None:
        if self._saturation is None:
            self._saturation = blocks.build_saturation(self.scenario, decode(Controls, data)[1])
            self._decide()

    def _on_state(self, step: int, state: AircraftState, time_ns: int) -> None:
        self._plant_step, self._plant_ns = step, time_ns
        self._decide()

    def _on_sent(self, saturation: Saturation, step: int, sent: Applied, time_ns: int) -> None:
        self._plant_step, self._plant_ns, self._loops_fly = step, time_ns, sent.engaged
        saturation.obey(sent)
        if step <= self._step:
            self._decide()
        elif self._step < 0 or sent.failsafe or not (sent.engaged and saturation.applied.engaged):
            before = saturation.applied
            saturation.take_over(sent, first=self._step < 0)
            self._silence = dict.fromkeys(self._loops, 0)
            self._publish(saturation, step, before)
        else:
            self._apply(saturation, step)

    def _on_request(self, loop: str, step: int, request: Request, time_ns: int) -> None:
        """A node that does not wait for `applied` may answer a step before that is out."""
        if step > max(self._plant_step, 0) + topics.QUEUE:
            return
        self._answered[loop], self._silence[loop] = step, 0
        if step >= self._step:
            self._requests[step][loop] = _in_order(request, self._loops[loop])
            self._decide()

    def _decide(self) -> None:
        if self._saturation is None or self._plant_step < 0 or self.ending:
            return
        if self._step < 0:
            self._publish(self._saturation, self._plant_step, self._saturation.applied)
        if self.scenario.external:
            due = self._loops_fly and self._plant_step == self._step in self._requests
        else:
            due = self._plant_step > self._step
        if due and not any(map(self._is_awaited, self._loops)):
            self._apply(self._saturation, self._step + 1)

    def _is_awaited(self, loop: str) -> bool:
        """A loop that has been silent long enough for the failsafe holds up no other."""
        given_up = self.scenario.external and self._silence[loop] > MISSES_BEFORE_FAILSAFE
        return self._answered[loop] < self._step and not given_up

    def _apply(self, saturation: Saturation, step: int) -> None:
        before, requests = saturation.applied, self._requests[self._step]
        for loop in self._loops:
            self._missed[loop] += loop not in requests
            self._silence[loop] += 1
        saturation.step(requests)
        self._publish(saturation, step, before)

    def _publish(self, saturation: Saturation, step: int, before: Applied) -> None:
        self._step, self._stepped_at = step, time.monotonic()
        time_ns = self._plant_ns + stamp_ns(step - self._plant_step, self.scenario.sample_time)
        self.announce(step, saturation.take_events(), time_ns)
        self._send(step, saturation.applied, time_ns)
        for past in [past for past in self._requests if past < step]:
            del self._requests[past]
        if saturation.applied.failsafe != before.failsafe:
            self.report_health()

    def _on_pilot(self, controls: Controls) -> None:
        if self._saturation:
            self._saturation.pilot(controls)


def _in_order(request: Request, controls: tuple[str, ...]) -> Request:
    """A user's node may list its controls in any order."""
    named = request.controls
    if named == controls or sorted(named) != sorted(controls) or len(request.values) != len(named):
        return request
    values = tuple(request.values[named.index(name)] for name in controls)
    return replace(request, controls=controls, values=values)
