"""The adapter node of a `Vehicle`. It steps on the vehicle's own clock."""

import math

from ..events import ENGINE, Event
from ..frames import to_odometry
from ..pilot import ANSWERS
from ..records import Applied, Targets
from ..scenario import adjusting, blocks
from ..vehicles.engagement import HANDING_BACK, State
from .runtime import topics
from .runtime.base import FlightNode
from .runtime.health import ERROR, OK, WARN, Health
from .runtime.operator import serve_operator

_POLL_INTERVAL = 0.003  # s; rclpy cannot wait on a socket


class MavlinkNode(FlightNode):
    shown_parameters = ("record", "duration", "sample_time", "plant")

    def start(self) -> None:
        # A restarted node begins in the shadow, as the vehicle took over when it died.
        last_step = self.board.step() if self.board else None
        first_step = 0 if last_step is None else last_step + topics.QUEUE
        self._companion = companion = blocks.build_companion(self.scenario, first_step)
        self._trouble: str | None = None
        self._handed_back: str | None = None
        self._has_begun = False
        self.receive("applied", Applied, self._on_applied)
        self.receive("command", Targets, self._on_targets)
        for topic in ("state", topics.SENT, "/tf", "handover"):
            self.sender(topic)
        for change in adjusting.unless_given(self.scenario, companion.limits).items():
            self.sender("events")(0, adjusting.offer_event(*change))
        vehicle, set_up = companion.vehicle, companion.vehicle.check()
        answers = ANSWERS | {  # a call returns before the vehicle has answered
            "engaged": f"asking {vehicle.name} for the controls",
            "disengaged": f"handing back to {vehicle.name}; the event `disengaged` confirms it",
        }
        serve_operator(self, lambda: companion, None, self._announce_events, answers)
        self.create_timer(_POLL_INTERVAL, self._poll, clock=self.steady_clock)
        for line in (*set_up.faults, *set_up.advice):
            self.get_logger().warning(line)
        self.get_logger().info(f"watching {vehicle.label}, until it is in the air")

    def tick(self) -> None:
        companion = self._companion
        if self.stop_cause and self.board:
            self.board.post("ending", Event("interrupted", ENGINE, self.stop_cause))
        if self.board and companion.may_close and (loss := companion.loss):
            self.board.post("crash", Event("lost", "plant", loss))
        if self.board and companion.arbiter.state is not State.SHADOW and not companion.may_close:
            self.board.hold()
        super().tick()

    def is_needed(self) -> bool:
        return not self._companion.may_close

    def close(self) -> None:
        if self._companion.loss and not self.board:
            self.exit_status = 1
        self._companion.close()
        self._announce_events()

    def health(self) -> Health:
        companion, state = self._companion, self._companion.arbiter.state
        values = {"step": companion.step, "missed_steps": companion.missed_steps}
        found = {**values, "controls": state.name.lower(), **companion.vehicle.counts}
        if state in HANDING_BACK:
            return Health(WARN if state is State.RELEASING else ERROR, state.value, found)
        if trouble := companion.vehicle.trouble() or companion.loss:
            return Health(ERROR, trouble, found)
        if not self.roll_call.complete:
            return Health(OK, self.name_missing_nodes(), found)
        if state is State.SHADOW and self._handed_back:
            return Health(WARN, self._handed_back, found)
        return Health(OK, state.value if companion.airborne else "waiting for the take-off", found)

    def _poll(self) -> None:
        companion = self._companion
        is_over = companion.step + 1 >= (self.scenario.steps or math.inf)
        if self.ending or self.stop_cause or is_over:
            companion.end()
        sample = companion.poll(others_ready=self.roll_call.complete)
        if self.ending:
            return
        time_ns = self._announce_events()
        if sample:
            step, state, sent = sample
            if not self._has_begun:
                self._begin(sent)
            self.sender("state")(step, state, time_ns)
            self.sender(topics.SENT)(step, sent, time_ns)
            if self.bus:
                self.bus.deliver()
            self.post_step(step)
            if companion.airborne:
                self.sender("/tf")(step, to_odometry(state), time_ns)
        if is_over and companion.may_close:
            self.end_flight(companion.step, companion.ending(), time_ns)
        if (trouble := companion.vehicle.trouble()) != self._trouble and self._has_begun:
            self._trouble = trouble
            self.get_logger().warning(trouble or "the link is sound")
            self.report_health()

    def _begin(self, sent: Applied) -> None:
        self._has_begun = True
        self.sender("handover")(0, sent.controls)
        self.get_logger().info("the aircraft is in the air, and the shadow begins")
        if self.board:
            self.board.post("live", Event("live", "adapter", "the aircraft is in the air"))

    def _announce_events(self) -> int:
        """Returns the time."""
        time_ns: int = self.get_clock().now().nanoseconds
        if events := self._companion.take_events():
            self.announce(max(self._companion.step, 0), events, time_ns)
            for event in events:
                if event.kind in ("handed_back", "engaging"):
                    self._handed_back = event.text if event.kind == "handed_back" else None
            self.report_health()
        return time_ns

    def _on_applied(self, step: int, applied: Applied, time_ns: int) -> None:
        self._companion.take_applied(step, applied)

    def _on_targets(self, step: int, targets: Targets, time_ns: int) -> None:
        self._companion.take_targets(targets)
