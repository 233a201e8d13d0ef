"""Writes an indexed MCAP file, a chunk at a time.

The mcap library's own writer keeps an index entry in memory for every chunk, and we end a chunk
twice a second of flight. So this one spools that index to disk, and packs the messages itself.
"""

import contextlib
import struct
import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

MAGIC = b"\x89MCAP0\r\n"
#: Opcode, length, channel, sequence, log time, publish time.
MESSAGE = struct.Struct("<BQHIQQ")

_MESSAGE_OPCODE = int(Opcode.MESSAGE)


class McapFile:
    """Whatever stops it, the file holds every chunk that `flush` has ended."""

    def __init__(self, path: Path, library: str) -> None:
        with contextlib.ExitStack() as files:
            self._file = files.enter_context(path.open("xb", buffering=0))
            self._chunk_index = files.enter_context(
                tempfile.TemporaryFile(dir=path.parent, buffering=0)
            )
            self._size = 0
            self._append(MAGIC + _packed(records.Header("ros2", library)))
            self._files = files.pop_all()
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._schemas: dict[str, records.Schema] = {}
        self._channels: list[records.Channel] = []
        self._metadata_index: list[records.MetadataIndex] = []
        self._chunk = bytearray()
        self._places: defaultdict[int, list[int]] = defaultdict(list)  # time, offset, time, ...
        self._chunks = 0
        self.counts: Counter[int] = Counter()
        self.start_ns = self.end_ns = 0

    def add_channel(self, topic: str, type_name: str, definition: str, **metadata: str) -> int:
        if type_name not in self._schemas:
            schema = records.Schema(
                len(self._schemas) + 1, definition.encode(), "ros2msg", type_name
            )
            self._schemas[type_name] = schema
            self._append(_packed(schema))
        schema_id = self._schemas[type_name].id
        channel = records.Channel(len(self._channels) + 1, topic, "cdr", metadata, schema_id)
        self._channels.append(channel)
        self._append(_packed(channel))
        return channel.id

    def add_metadata(self, name: str, values: dict[str, str]) -> None:
        data = _packed(records.Metadata(name, values))
        self._metadata_index.append(records.MetadataIndex(self._size, len(data), name))
        self._append(data)

    def add_message(self, channel: int, time_ns: int, data: bytes) -> None:
        self._places[channel] += (time_ns, len(self._chunk))
        length = MESSAGE.size - 9 + len(data)
        self._chunk += MESSAGE.pack(_MESSAGE_OPCODE, length, channel, 0, time_ns, time_ns) + data

    def flush(self) -> None:
        """Ends the chunk and hands it to the operating system."""
        if not self._chunk:
            return
        content, places = self._chunk, self._places
        self._chunk, self._places = bytearray(), defaultdict(list)
        times = [time for entries in places.values() for time in entries[::2]]
        start, end = min(times), max(times)
        self._write_chunk(content, places, start, end)
        self.start_ns = min(self.start_ns, start) if self._chunks else start
        self.end_ns = max(self.end_ns, end)
        self._chunks += 1
        self.counts.update({channel: len(entries) // 2 for channel, entries in places.items()})

    def finish(self) -> None:
        """Writes the summary, which lets readers seek."""
        self._append(_packed(records.DataEnd(0)))
        summary_start, crc, offsets = self._size, 0, []
        for opcode, blocks in self._summary():
            start = self._size
            for block in blocks:
                crc = zlib.crc32(block, crc)
                self._append(block)
            offsets.append(records.SummaryOffset(opcode, start, self._size - start))
        tail = _packed(*offsets, records.Footer(summary_start, self._size, 0))[:-4]
        self._append(tail + struct.pack("<I", zlib.crc32(tail, crc)) + MAGIC)

    def close(self) -> None:
        self._files.close()

    def _write_chunk(
        self, content: bytearray, places: dict[int, list[int]], start: int, end: int
    ) -> None:
        squeezed = self._compressor.compress(content)
        chunk = _packed(
            records.Chunk("zstd", squeezed, end, start, zlib.crc32(content), len(content))
        )
        index, offsets = b"", {}
        for channel, entries in places.items():
            offsets[channel] = self._size + len(chunk) + len(index)
            size = 8 * len(entries)
            layout = f"<BQHI{len(entries)}Q"
            index += struct.pack(layout, Opcode.MESSAGE_INDEX, 6 + size, channel, size, *entries)
        entry = records.ChunkIndex(
            chunk_length=len(chunk),
            chunk_start_offset=self._size,
            compression="zstd",
            compressed_size=len(squeezed),
            message_end_time=end,
            message_index_length=len(index),
            message_index_offsets=offsets,
            message_start_time=start,
            uncompressed_size=len(content),
        )
        self._append(chunk + index)
        _write_all(self._chunk_index, _packed(entry))

    def _summary(self) -> list[tuple[Opcode, Iterable[bytes]]]:
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=dict(self.counts),
            chunk_count=self._chunks,
            message_count=self.counts.total(),
            message_end_time=self.end_ns,
            message_start_time=self.start_ns,
            metadata_count=len(self._metadata_index),
            schema_count=len(self._schemas),
        )
        self._chunk_index.seek(0)
        return [
            (Opcode.SCHEMA, [_packed(*self._schemas.values())]),
            (Opcode.CHANNEL, [_packed(*self._channels)]),
            (Opcode.STATISTICS, [_packed(statistics)]),
            (Opcode.CHUNK_INDEX, iter(lambda: self._chunk_index.read(2**16), b"")),
            (Opcode.METADATA_INDEX, [_packed(*self._metadata_index)]),
        ]

    def _append(self, data: bytes) -> None:
        _write_all(self._file, data)
        self._size += len(data)


def _write_all(file: Any, data: bytes) -> None:
    """An unbuffered file may take only part, as when the disk is nearly full."""
    while data:
        data = data[file.write(data) :]


def _packed(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return builder.end()
