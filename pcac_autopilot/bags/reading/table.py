"""Decodes all the messages of a topic at once, a field at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..definitions import CODES, Definitions, Field
from .contents import Topic

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Table:
    """A row a message. Columns are named by path, as in `controls.elevator`.

    A sequence of numbers is a matrix, padded with NaN past each row's entry in `lengths`.
    """

    columns: dict[str, NDArray[Any]]
    lengths: dict[str, Indices]
    order: Indices

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def take(self, rows: Indices) -> "Table":
        if np.array_equal(rows, np.arange(len(self))):
            return self
        columns = {name: column[rows] for name, column in self.columns.items()}
        lengths = {name: column[rows] for name, column in self.lengths.items()}
        return Table(columns, lengths, self.order[rows])

    def row_of(self, step: int) -> int | None:
        """For a table whose steps rise."""
        row = int(self["step"].searchsorted(step))
        return row if row < len(self) and self["step"][row] == step else None

    def message(self, row: int) -> SimpleNamespace:
        """One row, with its fields as attributes."""
        message = SimpleNamespace()
        for path, column in self.columns.items():
            *parents, name = path.split(".")
            owner = message
            for parent in parents:
                owner = vars(owner).setdefault(parent, SimpleNamespace())
            length = self.lengths.get(path)
            setattr(owner, name, column[row] if length is None else column[row, : length[row]])
        return message


def decode(topic: Topic, definitions: Definitions) -> Table:
    """Leaves out the messages that do not fit the definition."""
    cursor = _Cursor(topic)
    columns, lengths = {}, {}
    for field in _leaves(topic.type, definitions):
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
    return Table(columns, lengths, np.array(topic.order)).take(cursor.fitting())


def _leaves(type_name: str, definitions: Definitions, prefix: str = "") -> Iterator[Field]:
    for field in definitions[type_name]:
        if field.type in definitions and not field.many:
            yield from _leaves(field.type, definitions, f"{prefix}{field.name}.")
        else:
            yield Field(prefix + field.name, field.type, field.many, field.length)


class _Cursor:
    """A position in every message. One that passes its message's end reads nonsense, safely."""

    def __init__(self, topic: Topic) -> None:
        self._data = topic.data or bytearray(8)
        lengths = np.array(topic.lengths)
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
    return data[4:-1].decode(errors="replace")


def _strings(data: bytes) -> tuple[str, ...]:
    found = []
    while data:
        end = 4 + int.from_bytes(data[:4], "little")
        found.append(_string(data[:end]))
        data = data[end + -end % 4 :]
    return tuple(found)
