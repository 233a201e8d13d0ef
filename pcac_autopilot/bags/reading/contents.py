"""What the files of a bag hold, still serialised."""

from array import array
from dataclasses import dataclass, field

import zstandard

from ..cdr import body_of
from ..definitions import PACKAGE

STRING = "std_msgs/msg/String"
_ZSTD = b"\x28\xb5\x2f\xfd"
_MAX_MESSAGE_BYTES = 2**26


@dataclass
class Topic:
    """Messages lie end to end, each on a multiple of 8, so NumPy can read a field of all."""

    name: str
    type: str
    definition: str = ""
    count: int = 0
    data: bytearray = field(default_factory=bytearray)
    lengths: array = field(default_factory=lambda: array("q"))
    order: array = field(default_factory=lambda: array("q"))  # among all the bag's messages

    def __post_init__(self) -> None:
        self.wanted = self.type.startswith(PACKAGE) or (
            self.type == STRING and self.name.rpartition("/")[2] == "scenario"
        )


class Contents:
    """Keeps the messages of our topics, and only counts the others."""

    def __init__(self) -> None:
        self.topics: dict[str, Topic] = {}
        self.notes: list[str] = []
        self.format_version: str | None = None
        self._kept = 0

    def topic(self, name: str, type_name: str, definition: str) -> Topic:
        return self.topics.setdefault(name, Topic(name, type_name, definition))

    def add(self, topic: Topic, message: bytes) -> None:
        topic.count += 1
        if not topic.wanted:
            return
        if message[:4] == _ZSTD:  # ros2 bag record --compression-mode message
            message = _decompressed(message)
        if (body := body_of(message)) is not None:
            length = len(body)
            topic.data += body + bytes(-length % 8)
            topic.lengths.append(length)
            topic.order.append(self._kept)
            self._kept += 1


def _decompressed(message: bytes) -> bytes:
    try:
        if zstandard.frame_content_size(message) > _MAX_MESSAGE_BYTES:
            return b""
        return zstandard.decompress(message, _MAX_MESSAGE_BYTES)
    except zstandard.ZstdError:
        return b""
