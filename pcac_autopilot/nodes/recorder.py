"""The recorder node: every message of the flight, as it was sent, into a rosbag2."""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import UInt64

from ..bags.cdr import decode, encode, pack_string, stamp_of, step_of
from ..bags.convert import stamp_ns
from ..bags.standard import as_fields
from ..bags.writing.recording import Progress, Recording
from ..bags.writing.writer import LATCHED, BagWriter
from ..events import Event, is_normal_end
from ..files.runs import claim_run_folder
from ..frames import to_odometry
from ..scenario import wiring
from ..signals import AircraftState
from .runtime import topics
from .runtime.base import TICK, FlightNode
from .runtime.health import ERROR, Health

_WITHOUT_STEP = ("odom", "/clock", "/tf")
_FLUSH_INTERVAL = 0.25  # s
_SPARE_DEPTH = 16  # for a slow disk, and for the other aircraft on /tf
_LOCKSTEP_TIMEOUT = 15.0  # s after the ending, for messages that are sure to come
_REAL_TIME_LINGER = 0.5  # s, for the safe values, and for those of a loop that may be dead
_ENDING_TIMEOUT = 2.0  # s after a signal, to learn whether it ends the flight or only this node
_BATCH_DELAY = 0.01  # s


class RecorderNode(FlightNode):
    shown_parameters = ("out", "report")
    niceness = 10

    def start(self) -> None:
        self._progress: Progress | None = self.restored("progress")
        out = Path(self.settings.out) if self.settings.out else None
        # A restarted recorder finds its own bag in the folder, which its supervisor has claimed.
        is_claimed = out and self._progress
        self._folder = out if out and is_claimed else claim_run_folder(out, self.scenario.name)
        self._types = wiring.topics(self.scenario)
        self._writer: BagWriter | Recording | None = None
        self._early: list[tuple[str, int, bytes]] = []
        self._early_raw: dict[str, bytes] = {}
        self._last_step: int | None = None  # of the flight, once its ending has come
        self._acknowledged = -1
        self._quiet_since: float | None = None
        self._stopped_at: float | None = None
        self._flushed_at = self._state_at = 0.0
        self._trouble: str | None = None
        self._recorded = self.create_publisher(
            UInt64, topics.RECORDED, topics.transient_local_qos(topics.RECORDED)
        )
        self._latest: dict[str, int] = {}
        for topic, type_name in self._types.items():
            if topics.message_class(type_name):
                if topic != "events":
                    self._latest[topic] = -1
                self.messaging.subscribe(topic, self._callback_for(topic), _SPARE_DEPTH)
        for topic, type_name in wiring.raw_topics(self.scenario).items():
            self._subscribe_raw(topic, type_name)
        self.batch_delay = _BATCH_DELAY * self.scenario.external
        if not self.board:
            self.expect("state")
        elif self._progress:
            self._latest["state"] = self.board.step() or 0
            self._open()

    def listen(self) -> None:
        """It has subscribed to everything already."""

    def on_roll_call(self) -> None:
        """A user's node need publish no status, and its requests arrive before the next step."""
        for loop in wiring.loop_names(self.scenario):
            if wiring.LOOP_PREFIX + loop in self.roll_call.foreign:
                self._latest.pop(wiring.request_topic(loop), None)
                self._latest.pop(wiring.status_topic(loop), None)

    def health(self) -> Health:
        return Health(ERROR, self._trouble) if self._trouble else Health()

    def tick(self) -> None:
        if self._writer and time.monotonic() > self._flushed_at + _FLUSH_INTERVAL:
            self._flushed_at = time.monotonic()
            self._writer.flush()
            if isinstance(self._writer, Recording):
                self._note_progress(self._writer)
        if self._progress and self.board and not self.ending:  # it may have ended meanwhile
            ending = self.board.ending()
            if ending and ending.kind != "interrupted" and self.board.read("ending"):
                self._end_with(ending)
        super().tick()

    def may_stop(self) -> bool:
        """An external aircraft has yet to be sent its safe values."""
        if not (self.scenario.external and self._writer):
            return True
        self._stopped_at = self._stopped_at or time.monotonic()
        goes_on = self.board and not self.board.read("ending")
        return time.monotonic() > self._stopped_at + (
            _ENDING_TIMEOUT if goes_on else _REAL_TIME_LINGER
        )

    def may_exit(self) -> bool:
        """A tick after the last step is whole, since events travel apart from their step."""
        if self.scenario.external:
            return self.since_ending() > _REAL_TIME_LINGER
        if self.since_ending() > _LOCKSTEP_TIMEOUT:
            self.get_logger().warning(f"the last steps of {self._slowest_topic()} never came")
            return True
        if self._quiet_since is None and self._last_complete_step() >= (self._last_step or 0):
            self._quiet_since = time.monotonic()
        return self._quiet_since is not None and time.monotonic() > self._quiet_since + TICK / 2

    def close(self) -> None:
        if self._writer is None:
            return
        with closing(self._writer) as writer:
            if self.ending is None and (ending := self._interruption()):
                self._end_with(ending)
        if isinstance(writer, Recording):
            self.save("progress", writer.progress)
        if self.ending is None:
            return
        self.recorded = (self._folder, self.ending)
        if self.board:
            self.board.post("recorded", self.ending)
        else:
            stopped = self.scenario.external and self.ending.kind == "interrupted"
            self.exit_status = int(not (stopped or is_normal_end(self.ending, False)))

    def _interruption(self) -> Event | None:
        """None if a live flight goes on without this node, which is then restarted."""
        own = Event("interrupted", "recorder", self.stop_cause or "the recorder failed")
        if self.board is None:
            return self.crash or own
        if not self.scenario.external:
            self.board.post("ending", own)
        elif not self.board.folder.is_dir():  # the nodes have lost their supervisor
            return self.crash or own
        elif not self.board.read("ending"):
            return None
        return self.board.ending() or own

    def _end_with(self, ending: Event) -> None:
        step = max(self._latest["state"], (self.board and self.board.step()) or 0)
        time_ns = stamp_ns(step, self.scenario.sample_time)
        self._take("events", encode(self._types["events"], ending, step, time_ns))

    def _note_progress(self, recording: Recording) -> None:
        self.save("progress", recording.progress)
        if events := recording.take_events():
            self._trouble = recording.trouble
            self.announce(max(self._latest["state"], 0), events)
            self.report_health()

    def _subscribe_raw(self, topic: str, type_name: str) -> None:
        """Best effort, which hears any publisher and holds none up."""
        depth = topics.QUEUE * _SPARE_DEPTH
        name, qos = topic, QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        if topic in wiring.OPERATOR_TOPICS:
            name, qos = topics.copy_of(topic), QoSProfile(depth=depth)
        elif topic in topics.KEPT:
            qos = topics.transient_local_qos(topic)
        if message_class := topics.message_class(type_name):
            take = partial(self._take_raw, topic)
            self.create_subscription(message_class, name, take, qos, raw=True)

    def _take_raw(self, topic: str, data: bytes) -> None:
        """Logged within the step in which it came. Of what came before step 0, the last is."""
        if self._writer:
            sample_time, step = self.scenario.sample_time, max(self._latest["state"], 0)
            within = min(time.monotonic() - self._state_at, sample_time) / sample_time
            self._writer.write_raw(topic, round((step + within) * sample_time * 1e9), data)
        elif topic in topics.KEPT:
            self._early.append((topic, 0, data))
        else:
            self._early_raw[topic] = data

    def _callback_for(self, topic: str) -> Callable[[bytes], None]:
        if topic == "/tf":
            return partial(self._take_transform, self._body_frame())
        return partial(self._take, topic)

    def _body_frame(self) -> bytes:
        anywhere = to_odometry(AircraftState(0.0))
        odometry = as_fields(self._types["odom"], anywhere, self.get_namespace())
        return pack_string(odometry.child_frame_id)

    def _take_transform(self, body_frame: bytes, data: bytes) -> None:
        if body_frame in data:  # and not another aircraft's
            self._take("/tf", data)

    def _take(self, topic: str, data: bytes) -> None:
        step = self._step_of(topic, data)
        if self.roll_call.foreign and step <= self._latest.get(topic, -1):
            return  # it was repeated for a user's node
        if topic == "events":
            self._on_raw_event(step, data)
        elif topic in LATCHED:
            self._latest.pop(topic, None)
            if topic == "scenario" and not self.board:
                self.compare_scenario(data)
        elif topic in self._latest:
            self._latest[topic] = step
        self._write(topic, step, data)
        if step > self._acknowledged and not self.scenario.external:
            self._acknowledge()

    def _acknowledge(self) -> None:
        if (whole := self._last_complete_step()) > self._acknowledged:
            self._acknowledged = whole
            self._recorded.publish(UInt64(data=whole))

    def _last_complete_step(self) -> int:
        return min(self._latest.values())

    def _slowest_topic(self) -> str:
        return min(self._latest, key=self._latest.__getitem__)

    def _write(self, topic: str, step: int, data: bytes) -> None:
        """The bag begins with the first state, so a run that never starts leaves none."""
        self._early.append((topic, stamp_ns(step, self.scenario.sample_time), data))
        if topic == "state":
            self._state_at = time.monotonic()
            if self._writer is None:
                self._open()
        if self._writer:
            for message in self._early:
                self._writer.write_raw(*message)
            self._early.clear()

    def _open(self) -> None:
        self.heard("state")
        arguments = (self._folder / "bag", self.scenario, self.get_namespace())
        if not self.scenario.external:
            self._writer = BagWriter(*arguments)
            return
        progress = self._progress or Progress()
        self.save("progress", progress)
        self._writer = Recording(*arguments, wiring.raw_topics(self.scenario), progress)
        for topic, data in self._early_raw.items():
            self._take_raw(topic, data)

    def _on_raw_event(self, step: int, data: bytes) -> None:
        if self.ending is None:
            self._last_step = step
            self.on_event(step, decode(Event, data)[1])

    def _step_of(self, topic: str, data: bytes) -> int:
        if topic in LATCHED:
            return 0
        if topic in _WITHOUT_STEP:
            return round(stamp_of(self._types[topic], data) / self.scenario.sample_time)
        return step_of(data)
