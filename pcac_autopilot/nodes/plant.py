"""The node of a built-in plant. It sets the pace of a flight in lockstep, and ends it."""

import time

from std_msgs.msg import UInt64

from ..frames import to_odometry
from ..records import Applied, Targets
from ..scenario import blocks
from ..scenario.referee import Referee
from ..signals import Controls
from .runtime import topics
from .runtime.base import FlightNode
from .runtime.health import WARN, Health

_STALL_TIME = 15.0  # s


class PlantNode(FlightNode):
    shown_parameters = ("realtime", "record", "duration", "sample_time", "seed", "plant", "lost")

    def start(self) -> None:
        self._plant = blocks.build_plant(self.scenario)
        self._referee = Referee(self.scenario)
        self._step = 0
        self._controls: Controls | None = None  # of this step, once they have come
        self._recorded = -1 if self.settings.record else None
        self._has_begun = False
        self._epoch: float | None = None
        self._stepped_at = time.monotonic()
        self._warned = False
        self._pacing_timer = self.create_timer(1.0, self._advance, clock=self.steady_clock)
        self._pacing_timer.cancel()
        for topic in ("state", "truth", "odom", "/tf", "/clock"):
            self.sender(topic)
        self.gather(("applied", "command"), self._on_inputs)
        self.create_subscription(
            UInt64, topics.RECORDED, self._on_recorded, topics.transient_local_qos(topics.RECORDED)
        )
        self.sender("handover")(0, self._plant.handover)

    def on_roll_call(self) -> None:
        if not self._has_begun and self.roll_call.complete:
            self._has_begun = True
            self._publish()

    def close(self) -> None:
        self._plant.close()

    def health(self) -> Health:
        if not self._has_begun:
            return Health(message=self.name_missing_nodes())
        if self.ending or time.monotonic() < self._stepped_at + _STALL_TIME:
            self._warned = False
            return Health(values={"step": self._step})
        awaited = "the recorder" if self._controls else "the controls or the command"
        message = f"step {self._step} is waiting for {awaited}"
        # The saturation names a loop that holds up the controls.
        if not self._warned and (self._controls or self._step > 1):
            self._warned = True
            self.get_logger().warning(message)
        return Health(WARN, message, {"step": self._step})

    def _on_inputs(self, step: int, time_ns: int, applied: Applied, targets: Targets) -> None:
        if step != self._step or self.ending:
            return
        if ending := self._referee.ending(step, self._plant.truth, targets):
            self.end_flight(step, ending)
            return
        self._controls = applied.controls
        self._advance()

    def _on_recorded(self, message: UInt64) -> None:
        self._recorded = message.data
        self._advance()

    def _advance(self) -> None:
        if self._controls is None or self._ahead_of_recorder() or self._ahead_of_wall_clock():
            return
        events = self._plant.advance(self._controls)
        self._controls = None
        self._step += 1
        self.announce(self._step, events)
        self._publish()

    def _ahead_of_recorder(self) -> bool:
        return self._recorded is not None and self._step >= self._recorded + topics.WINDOW

    def _ahead_of_wall_clock(self) -> bool:
        """Sets the timer if so. Time counts from the loops' first answer: they are ready then."""
        if not self.settings.realtime or self._step == 0:
            return False
        now, sample_time = time.monotonic(), self.scenario.sample_time
        if self._epoch is None:
            self._epoch = now - self._step * sample_time
        wait = self._epoch + (self._step + 1) * sample_time - now
        if wait <= 0:
            self._pacing_timer.cancel()
            return False
        self._pacing_timer.timer_period_ns = max(1, round(wait * 1e9))
        self._pacing_timer.reset()
        return True

    def _publish(self) -> None:
        step, truth = self._step, self._plant.truth
        self._stepped_at = time.monotonic()
        self.sender("state")(step, self._plant.measured)
        self.post_step(step)
        self.sender("truth")(step, truth)
        odometry = to_odometry(truth)
        self.sender("odom")(step, odometry)
        self.sender("/tf")(step, odometry)
        self.sender("/clock")(step, step * self.scenario.sample_time)
