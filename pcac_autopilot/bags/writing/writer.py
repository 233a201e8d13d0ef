"""Records a flight as a standard rosbag2 with MCAP storage."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from ...errors import InputError, RunError
from ...files.text import write_whole
from ...scenario import wiring
from ...scenario.config import Scenario
from .. import cdr, definitions
from ..convert import stamp_ns
from ..standard import as_fields
from . import metadata
from .mcap_file import McapFile

LATCHED = frozenset({"scenario", "handover"})
_LATCHED_QOS = LATCHED | {"/tf_static"}
# Half of the second that a kill may cost; the rest is for messages still on their way here.
FLUSH_INTERVAL = 0.5  # s of flight


class BagWriter:
    """Creates `folder` and records the scenario's topics in it, and any `extra_topics`.

    Topics are named as `wiring.topics` names them, and stored under `namespace`. Given
    `earlier` parts, even none, it goes on with the bag in the folder, in a new file.
    """

    def __init__(
        self,
        folder: Path,
        scenario: Scenario,
        namespace: str = "",
        extra_topics: Mapping[str, str] | None = None,
        earlier: list[metadata.Part] | None = None,
    ) -> None:
        self._goes_on, self._earlier = earlier is not None, list(earlier or ())
        self._name = self.file_name(len(self._earlier))
        self._folder = Path(folder)
        self._namespace = namespace
        self._sample_time = scenario.sample_time
        self._types = wiring.topics(scenario) | dict(extra_topics or {})
        self._entries = {
            topic: metadata.topic_entry(
                full_name(topic, namespace), type_name, topic in _LATCHED_QOS
            )
            for topic, type_name in self._types.items()
        }
        self._states_in_chunk = max(1, int(FLUSH_INTERVAL / scenario.sample_time))
        self._states = self._step = self._time_ns = 0
        self._file = self._create()
        self._open = True
        with self._disk():
            self._file.add_metadata(metadata.FORMAT_KEY, {"version": str(metadata.FORMAT_VERSION)})
            self._channels = {topic: self._add_channel(topic) for topic in self._types}

    @staticmethod
    def file_name(number: int) -> str:
        return f"bag_{number}.mcap"

    @property
    def parts(self) -> list[metadata.Part]:
        """The bag's files, as far as they have been flushed."""
        file = self._file
        counts = {topic: n for topic, id_ in self._channels.items() if (n := file.counts[id_])}
        return [*self._earlier, metadata.Part(self._name, file.start_ns, file.end_ns, counts)]

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def write(self, topic: str, step: int, record: Any) -> None:
        """Records a block's record, stamped with the simulated time of its step."""
        if step != self._step:
            self._step, self._time_ns = step, stamp_ns(step, self._sample_time)
        type_name, time_ns = self._types[topic], self._time_ns
        fields = as_fields(type_name, record, self._namespace)
        self.write_raw(topic, time_ns, cdr.encode(type_name, fields, step, time_ns))

    def write_raw(self, topic: str, time_ns: int, data: bytes) -> None:
        """Records a serialised message."""
        if topic == "state":
            # Steps are counted because, in lockstep, no wall clock says how much has been flown.
            if self._states >= self._states_in_chunk:
                self.flush()
            self._states += 1
        self.add(topic, time_ns, data)

    def add(self, topic: str, time_ns: int, data: bytes) -> None:
        """The same, but nothing reaches the disk before the caller's `flush`."""
        self._file.add_message(self._channels[topic], time_ns, data)

    def flush(self) -> None:
        """Makes all so far safe from a kill. Call it on a timer if messages may stop coming."""
        self._states = 0
        if self._open:
            with self._disk():
                self._file.flush()

    def close(self) -> None:
        """Adds the indexes and metadata.yaml. Does nothing after an error or a first call."""
        self.flush()
        if not self._open:
            return
        file = self._file
        information = metadata.bag_information(self.parts, self._entries)
        text = yaml.safe_dump(information, sort_keys=False)
        with self._disk():
            file.add_metadata("rosbag2", {"serialized_metadata": text})
            file.finish()
        self._open = False
        file.close()
        text = f"rosbag2_bagfile_information:\n{textwrap.indent(text, '  ')}"
        write_whole(self._folder / "metadata.yaml", text)

    def _create(self) -> McapFile:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            if self._goes_on:
                # A recorder may have been killed before it had listed its file.
                (self._folder / self._name).unlink(missing_ok=True)
            elif any(self._folder.iterdir()):
                raise InputError(
                    f"{self._folder} is not empty, and a bag is never overwritten; "
                    "choose another output folder"
                )
            return McapFile(self._folder / self._name, "pcac_autopilot")
        except OSError as error:
            raise RunError(f"{self._folder}: cannot hold a bag: {error.strerror}") from None

    def _add_channel(self, topic: str) -> int:
        entry = self._entries[topic]
        return self._file.add_channel(
            entry["name"],
            entry["type"],
            definitions.full_text(entry["type"]),
            offered_qos_profiles=entry["offered_qos_profiles"],
            topic_type_hash=entry["type_description_hash"],
        )

    @contextmanager
    def _disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._open = False
            self._file.close()
            raise RunError(
                f"{self._folder}: recording stopped: {error.strerror}; "
                "`pcac report` can still read what was recorded"
            ) from None


def full_name(topic: str, namespace: str) -> str:
    if topic.startswith("/"):
        return topic
    return "/" + f"{namespace.strip('/')}/{topic}".lstrip("/")
