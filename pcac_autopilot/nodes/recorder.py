"""The recorder node: every message of the flight, as it was sent, into a rosbag2."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from std_msgs.msg import UInt64

from ..bags.cdr import decode, pack_string, stamp_of, step_of
from ..bags.convert import stamp_ns
from ..bags.standard import as_fields
from ..bags.writing.writer import LATCHED, BagWriter
from ..files.runs import claim_run_folder
from ..frames import to_odometry
from ..records import Event
from ..signals import AircraftState
from .runtime import topics
from .runtime.base import TICK, FlightNode

_WITHOUT_STEP = ("odom", "/clock", "/tf")
_FLUSH_INTERVAL = 0.25  # s
_SPARE_DEPTH = 16  # for a slow disk, and for the other aircraft on /tf
_LOCKSTEP_TIMEOUT = 15.0  # s after the ending, for messages that are sure to come
_REAL_TIME_TIMEOUT = 0.5  # s, for those of a loop that may be dead


class RecorderNode(FlightNode):
    shown_parameters = ("out", "report")
    batch_delay = 0.01
    niceness = 10

    def start(self) -> None:
        out = Path(self.settings.out) if self.settings.out else None
        self._folder = claim_run_folder(out, self.scenario.name)
        self._writer: BagWriter | None = None
        self._early: list[tuple[str, int, bytes]] = []
        self._last_step: int | None = None  # of the flight, once its ending has come
        self._acknowledged = -topics.WINDOW
        self._quiet_since: float | None = None
        self._flushed_at = 0.0
        self._recorded = self.create_publisher(
            UInt64, topics.RECORDED, topics.transient_local_qos(topics.RECORDED)
        )
        self._latest: dict[str, int] = {}
        for topic, type_name in self.types.items():
            if message_class := topics.message_class(type_name):
                if topic != "events":
                    self._latest[topic] = -1
                name = topics.wire_name(topic, self.get_namespace())
                qos = self.qos(topic)
                qos.depth *= _SPARE_DEPTH
                self.create_subscription(
                    message_class, name, self._callback_for(topic), qos, raw=True
                )
        if not self.board:
            self.expect("state")

    def listen(self) -> None:
        """It has subscribed to everything already."""

    def tick(self) -> None:
        if self._writer and time.monotonic() > self._flushed_at + _FLUSH_INTERVAL:
            self._flushed_at = time.monotonic()
            self._writer.flush()
        super().tick()

    def may_exit(self) -> bool:
        """A tick after the last step is whole, since events travel apart from their step."""
        timeout = _REAL_TIME_TIMEOUT if self.scenario.external else _LOCKSTEP_TIMEOUT
        if self.since_ending() > timeout:
            if not self.scenario.external:
                self.get_logger().warning(f"the last steps of {self._slowest_topic()} never came")
            return True
        if self._quiet_since is None and self._last_complete_step() >= (self._last_step or 0):
            self._quiet_since = time.monotonic()
        return self._quiet_since is not None and time.monotonic() > self._quiet_since + TICK / 2

    def close(self) -> None:
        if self._writer is None:
            return
        with self._writer as writer:
            if self.ending is None:
                self.ending = self._interruption()
                writer.write("events", max(self._latest["state"], 0), self.ending)
        self.recorded = (self._folder, self.ending)
        if self.board:
            self.board.post("recorded", self.ending)
        else:
            self.exit_status = int(self.ending.kind != "completed")

    def _interruption(self) -> Event:
        own = Event("interrupted", "recorder", self.stop_cause or "the recorder failed")
        if self.board is None:
            return own
        self.board.post("ending", own)
        return self.board.read("ending") or own

    def _callback_for(self, topic: str) -> Callable[[bytes], None]:
        if topic == "/tf":
            return partial(self._take_transform, self._body_frame())
        return partial(self._take, topic)

    def _body_frame(self) -> bytes:
        anywhere = to_odometry(AircraftState(0.0))
        odometry = as_fields(self.types["odom"], anywhere, self.get_namespace())
        return pack_string(odometry.child_frame_id)

    def _take_transform(self, body_frame: bytes, data: bytes) -> None:
        if body_frame in data:  # and not another aircraft's
            self._take("/tf", data)

    def _take(self, topic: str, data: bytes) -> None:
        step = self._step_of(topic, data)
        self._write(topic, step, data)
        if topic == "events":
            self._on_raw_event(step, data)
        elif topic in LATCHED:
            self._latest.pop(topic, None)
            if topic == "scenario" and not self.board:
                self.compare_scenario(data)
        else:
            self._latest[topic] = step
        if step >= self._acknowledged + topics.WINDOW // 2 and not self.scenario.external:
            self._acknowledge()

    def _acknowledge(self) -> None:
        whole = self._last_complete_step()
        if whole >= max(0, self._acknowledged + topics.WINDOW // 2):
            self._acknowledged = whole
            self._recorded.publish(UInt64(data=whole))

    def _last_complete_step(self) -> int:
        return min(self._latest.values())

    def _slowest_topic(self) -> str:
        return min(self._latest, key=self._latest.__getitem__)

    def _write(self, topic: str, step: int, data: bytes) -> None:
        """The bag begins with the first state, so a run that never starts leaves none."""
        self._early.append((topic, stamp_ns(step, self.scenario.sample_time), data))
        if self._writer is None and topic == "state":
            self.heard("state")
            self._writer = BagWriter(self._folder / "bag", self.scenario, self.get_namespace())
        if self._writer:
            for message in self._early:
                self._writer.write_raw(*message)
            self._early.clear()

    def _on_raw_event(self, step: int, data: bytes) -> None:
        if self.ending is None:
            self._last_step = step
            self.on_event(decode(Event, data)[1])

    def _step_of(self, topic: str, data: bytes) -> int:
        if topic in LATCHED:
            return 0
        if topic in _WITHOUT_STEP:
            return round(stamp_of(self.types[topic], data) / self.scenario.sample_time)
        return step_of(data)
