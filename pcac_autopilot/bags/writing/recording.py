"""The bag of a live flight, which must outlast a full disk and the death of its recorder."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import RunError
from ...events import Event
from ...scenario import wiring
from ...scenario.config import Scenario
from .. import cdr
from ..convert import stamp_ns
from ..standard import as_fields
from .metadata import Part
from .writer import LATCHED, BagWriter

RETRY_INTERVAL = 5.0  # s
# A new recorder is given these again, and a new file must get those that an old one lost.
_KEPT = {*LATCHED, "events", "/tf_static"}


@dataclass
class Progress:
    """What is safe on disk, for the next recorder to go on from."""

    parts: list[Part] = field(default_factory=list)
    kept: set[bytes] = field(default_factory=set)


class Recording:
    """Raises nothing in flight. After a failure it sets `trouble`, and later tries a new file."""

    def __init__(
        self,
        folder: Path,
        scenario: Scenario,
        namespace: str,
        extra_topics: Mapping[str, str],
        progress: Progress,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.progress = progress
        self.trouble: str | None = None
        self._arguments = (folder, scenario, namespace, extra_topics)
        self._clock, self._retry_at = clock, clock()
        self._types, self._troubled = wiring.topics(scenario), False
        self._writer: BagWriter | None = None
        self._unflushed: dict[bytes, tuple[str, int]] = {}
        self._open()

    def write(self, topic: str, step: int, record: Any) -> None:
        _, scenario, namespace, _ = self._arguments
        type_name, time_ns = self._types[topic], stamp_ns(step, scenario.sample_time)
        fields = as_fields(type_name, record, namespace)
        self.write_raw(topic, time_ns, cdr.encode(type_name, fields, step, time_ns))

    def take_events(self) -> list[Event]:
        """One, if the trouble has begun or ended since the last call."""
        was_troubled, self._troubled = self._troubled, self.trouble is not None
        if self._troubled == was_troubled:
            return []
        if self.trouble:
            return [Event("not_recording", "recorder", f"{self.trouble}; the flight goes on")]
        return [Event("recovered", "recorder", "it records again")]

    def write_raw(self, topic: str, time_ns: int, data: bytes) -> None:
        if topic in _KEPT:
            if data in self.progress.kept or data in self._unflushed:
                return
            self._unflushed[data] = (topic, time_ns)
        if self._writer:
            self._writer.add(topic, time_ns, data)

    def flush(self) -> None:
        if self._writer is None and self._clock() >= self._retry_at:
            self._open()
        if writer := self._writer:
            try:
                writer.flush()
            except RunError as error:
                self._fail(error)
            else:
                self.trouble, self.progress.parts = None, writer.parts
                self.progress.kept.update(self._unflushed)
                self._unflushed.clear()

    def close(self) -> None:
        """Raises RunError if the end of the flight could not be recorded."""
        self._retry_at = self._clock()
        self.flush()
        if self._writer is None:
            raise RunError(str(self.trouble))
        self._writer.close()

    def _open(self) -> None:
        try:
            self._writer = BagWriter(*self._arguments, earlier=self.progress.parts)
        except RunError as error:
            self._fail(error)
        else:
            for data, (topic, time_ns) in self._unflushed.items():
                self._writer.add(topic, time_ns, data)

    def _fail(self, error: RunError) -> None:
        self._writer, self._retry_at = None, self._clock() + RETRY_INTERVAL
        self.trouble = str(error)
        # A file with no whole chunk holds nothing, and one of them would come with every try.
        listed = {part.name for part in self.progress.parts if part.counts}
        self.progress.parts = [part for part in self.progress.parts if part.counts]
        with suppress(OSError):
            (self._arguments[0] / BagWriter.file_name(len(listed))).unlink()
