"""Reads an MCAP file from its start, so that it needs no index and survives a missing end.

The mcap library's reader gives up at the first damage, and is too slow for an hour of flight.
"""

import io
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import lz4.frame
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from ..writing.mcap_file import MAGIC, MESSAGE
from ..writing.metadata import FORMAT_KEY
from .contents import Contents, Topic

_FRAME = struct.Struct("<BQ")  # opcode and length
_MESSAGE_FRAME = struct.Struct("<BQH")  # and a message's channel
_CHUNK_HEAD = struct.Struct("<QQQII")  # times, size, checksum, length of the compression's name
_READ = frozenset({Opcode.SCHEMA, Opcode.CHANNEL, Opcode.MESSAGE, Opcode.CHUNK, Opcode.METADATA})
_DAMAGE = (struct.error, ValueError, RuntimeError, McapError, zstandard.ZstdError)
_MAX_CHUNK_BYTES = 2**30


def scan(path: Path, name: str, contents: Contents) -> None:
    with path.open("rb") as file:
        _Scan(contents).read(file, path.stat().st_size, name)


class _Scan:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._schemas: dict[int, records.Schema] = {}
        self._topics: dict[int, Topic] = {}
        self._damaged = 0

    def read(self, file: BinaryIO, size: int, name: str) -> None:
        self._read_summary(file, size)
        file.seek(len(MAGIC))
        if not self._read_records(file, size):
            self._contents.notes.append(
                f"{name} is cut off, as when its recorder is killed; all before the cut was read."
            )
        if self._damaged:
            self._contents.notes.append(f"{name}: left out {self._damaged} damaged part(s).")

    def _read_summary(self, file: BinaryIO, size: int) -> None:
        """It repeats the topics, whose first mention may lie in a damaged chunk."""
        file.seek(max(0, size - 28))
        footer = file.read()
        start = int.from_bytes(footer[:8], "little")
        if footer.endswith(MAGIC) and len(MAGIC) < start < size:
            file.seek(start)
            self._read_records(file, size)

    def _read_records(self, file: BinaryIO, size: int) -> bool:
        """Whether they came to a proper end."""
        while len(frame := file.read(_FRAME.size)) == _FRAME.size:
            opcode, length = _FRAME.unpack(frame)
            left = size - file.tell()
            if left < 0:  # still being recorded: this was added since the file was opened
                break
            if opcode in (0, Opcode.DATA_END, Opcode.FOOTER):  # a power cut can leave zeros
                return opcode != 0
            if opcode not in _READ:
                file.seek(min(length, left), io.SEEK_CUR)
            elif length <= left or opcode == Opcode.CHUNK:
                try:
                    self._take(opcode, file.read(min(length, left)), whole=length <= left)
                except _DAMAGE:
                    self._damaged += length <= left
            else:
                break
        return False

    def _take(self, opcode: int, body: bytes, whole: bool = True) -> None:
        if opcode == Opcode.CHUNK:
            self._take_chunk(_unpacked(body, whole))
        elif opcode == Opcode.MESSAGE:
            if topic := self._topics.get(int.from_bytes(body[:2], "little")):
                self._contents.add(topic, body[MESSAGE.size - _FRAME.size :])
        elif opcode == Opcode.SCHEMA:
            schema = _parsed(records.Schema, body)
            self._schemas[schema.id] = schema
        elif opcode == Opcode.CHANNEL:
            self._take_channel(_parsed(records.Channel, body))
        elif opcode == Opcode.METADATA:
            metadata = _parsed(records.Metadata, body)
            if metadata.name == FORMAT_KEY:
                self._contents.format_version = metadata.metadata.get("version")

    def _take_channel(self, channel: records.Channel) -> None:
        schema = self._schemas.get(channel.schema_id)
        text = (
            schema.data.decode(errors="replace") if schema and schema.encoding == "ros2msg" else ""
        )
        type_name = schema.name if schema else "no type"
        self._topics[channel.id] = self._contents.topic(channel.topic, type_name, text)

    def _take_chunk(self, data: bytes) -> None:
        add, topics, is_message = self._contents.add, self._topics, int(Opcode.MESSAGE)
        frame, head, size = _MESSAGE_FRAME.unpack_from, MESSAGE.size, len(data)
        start = 0
        while start + _MESSAGE_FRAME.size <= size:
            opcode, length, channel = frame(data, start)
            end = start + 9 + length
            if end > size:
                return
            if opcode == is_message and channel in topics:
                add(topics[channel], data[start + head : end])
            elif opcode in (Opcode.SCHEMA, Opcode.CHANNEL):
                self._take(opcode, data[start + 9 : end])
            start = end


def _parsed(record_class: Any, body: bytes) -> Any:
    return record_class.read(ReadDataStream(io.BytesIO(body)))


def _unpacked(chunk: bytes, whole: bool) -> bytes:
    """A chunk's records; of one that is cut off, as many as are there."""
    _, _, size, crc, name_length = _CHUNK_HEAD.unpack_from(chunk)
    name_end = _CHUNK_HEAD.size + name_length
    compression, data = chunk[_CHUNK_HEAD.size : name_end], chunk[name_end + 8 :]
    if size > _MAX_CHUNK_BYTES or compression not in (b"", b"zstd", b"lz4"):
        raise ValueError("not a chunk")
    if compression == b"zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data).read(size)
    elif compression == b"lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, size)
    if whole and crc and crc != zlib.crc32(data):
        raise ValueError("wrong checksum")
    return data
