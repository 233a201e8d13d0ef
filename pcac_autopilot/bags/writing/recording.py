"""The bag of a live flight, which must outlast a full disk and the death of its recorder."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import RunError
from ...scenario.config import Scenario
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
        self._writer: BagWriter | None = None
        self._unflushed: dict[bytes, tuple[str, int]] = {}
        self._open()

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
