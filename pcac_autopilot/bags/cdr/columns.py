"""Decodes many messages of one type at once, a field at a time, for reading bags."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...records import Indices
from ..definitions import Definitions, Field
from .wire import CODES, leaves, unpack_string


def decode_columns(
    type_name: str, definitions: Definitions, bodies: bytearray, sizes: Sequence[int]
) -> tuple[dict[str, NDArray[Any]], dict[str, Indices], Indices]:
    """The columns by path, each sequence's lengths, and the rows that fit the definition.

    `bodies` are the messages without their prefixes, end to end, each padded to a multiple of 8.
    """
    cursor = _Cursor(bodies, sizes)
    columns, lengths = {}, {}
    for field in leaves(type_name, definitions.__getitem__):
        if "header." in field.name and field.type == "string":
            cursor.skip_string()
        elif field.type == "string":
            columns[field.name] = cursor.texts(field)
        elif field.many:
            columns[field.name], lengths[field.name] = cursor.sequence(field)
        elif "header." in field.name:
            cursor.numbers(CODES[field.type])
        else:
            columns[field.name] = cursor.numbers(CODES[field.type])
    return columns, lengths, cursor.fitting()


class _Cursor:
    """A position in every message. One that passes its message's end reads nonsense, safely."""

    def __init__(self, bodies: bytearray, sizes: Sequence[int]) -> None:
        self._data = bodies or bytearray(8)
        lengths = np.array(sizes)
        padded = lengths + -lengths % 8
        self._at = np.cumsum(padded) - padded
        self._end = self._at + lengths

    def fitting(self) -> Indices:
        spare = self._end - self._at
        return np.flatnonzero((spare >= 0) & (spare < 4))  # DDS pads to a multiple of 4

    def numbers(self, code: str, present: Any = True) -> NDArray[Any]:
        dtype = np.dtype(f"<{code}")
        size = dtype.itemsize
        index = -(-self._at // size)
        self._at = np.where(present, (index + 1) * size, self._at)
        return np.frombuffer(self._data, dtype).take(index, mode="clip")

    def sequence(self, field: Field) -> tuple[NDArray[Any], Indices]:
        counts = self._counts(field, np.dtype(CODES[field.type]).itemsize)
        values = np.full((len(counts), counts.max(initial=0)), np.nan, order="F")
        for column in range(values.shape[1]):
            present = column < counts
            np.copyto(values[:, column], self.numbers(CODES[field.type], present), where=present)
        return values, counts

    def skip_string(self, present: Any = True) -> None:
        length = self.numbers("I", present)
        self._at = self._at + np.where(present, length, 0)

    def texts(self, field: Field) -> NDArray[np.object_]:
        """Texts repeat from step to step, so each different one is parsed once."""
        counts = self._counts(field, 4) if field.many else np.ones(len(self._at), np.int64)
        starts = self._at + -self._at % 4
        for item in range(counts.max(initial=0)):
            self.skip_string(item < counts)
        spans = zip(starts.tolist(), np.minimum(self._at, self._end).tolist(), strict=True)
        parse, data = cache(_strings if field.many else _string), self._data
        return np.fromiter((parse(bytes(data[a:b])) for a, b in spans), object, len(starts))

    def _counts(self, field: Field, item_size: int) -> Indices:
        if field.length:
            return np.full(len(self._at), field.length)
        counts = self.numbers("I").astype(np.int64)
        too_many = self._at + counts * item_size > self._end
        self._at = np.where(too_many, self._end + 1, self._at)
        return np.where(too_many, 0, counts)


def _string(data: bytes) -> str:
    return unpack_string(data, 0)[0]


def _strings(data: bytes) -> tuple[str, ...]:
    found, at = [], 0
    while at < len(data):
        text, at = unpack_string(data, at)
        found.append(text)
    return tuple(found)
