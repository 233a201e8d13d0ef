"""Serialises records straight to CDR, the bytes that ROS sends.

Building message objects first would cost more than flying the step does.
"""

import itertools
import struct
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from .definitions import CODES, HEADER, TIME, Field, fields

LITTLE_ENDIAN = b"\x00\x01\x00\x00"  # alignment counts from the end of this prefix

_Put = Callable[[bytearray, Any, int, int], None]  # appends; takes a record, its step and its stamp
_STAMP = struct.Struct("<iI")
_COUNT = struct.Struct("<I")
_STEP = struct.Struct("<Q")
# The zeros that align a value, by its size and by the length so far, modulo 8.
_PADDING = {size: [bytes((4 - length) % size) for length in range(8)] for size in (1, 2, 4, 8)}
_TO_4, _TO_8 = _PADDING[4], _PADDING[8]


def encode(type_name: str, record: Any, step: int, time_ns: int) -> bytes:
    """`record` has an attribute for each field, except for `step` and the stamp."""
    out = bytearray(LITTLE_ENDIAN)
    for put in _plan(type_name):
        put(out, record, step, time_ns)
    return bytes(out)


@cache
def _plan(type_name: str) -> tuple[_Put, ...]:
    """Neighbouring numbers of one type are packed in one call."""
    plan: list[_Put] = []
    for code, run in itertools.groupby(_leaves(type_name, ""), _number_code):
        leaves = list(run)
        plan += [_numbers(code, [leaf.name for leaf in leaves])] if code else map(_other, leaves)
    if plan[:2] == [_put_header, _put_step]:
        plan[:2] = [_put_opening]
    return tuple(plan)


def _leaves(type_name: str, prefix: str) -> Iterator[Field]:
    """The fields in wire order, with nested messages opened and named by their path."""
    for field in fields(type_name):
        if field.name == "step":
            yield Field("step", "step")
        elif "/" in field.type and not field.many and field.type not in (HEADER, TIME):
            yield from _leaves(field.type, f"{prefix}{field.name}.")
        else:
            yield Field(prefix + field.name, field.type, field.many, field.length)


def _number_code(leaf: Field) -> str:
    return "" if leaf.many else CODES.get(leaf.type, "")


def _numbers(code: str, paths: list[str]) -> _Put:
    get, padding = attrgetter(*paths), _PADDING[struct.calcsize(f"<{code}")]
    pack = struct.Struct(f"<{len(paths)}{code}").pack

    def put_one(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        out += padding[len(out) & 7] + pack(get(record))

    def put_several(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        out += padding[len(out) & 7] + pack(*get(record))

    return put_one if len(paths) == 1 else put_several


def _other(leaf: Field) -> _Put:
    if put := {"step": _put_step, TIME: _put_stamp, HEADER: _put_header}.get(leaf.type):
        return put
    if leaf.type == "string":
        return _text(leaf)
    return _messages(leaf) if "/" in leaf.type else _array(leaf)


def _put_opening(out: bytearray, record: Any, step: int, time_ns: int) -> None:
    out += _opening(step, time_ns)


@lru_cache(maxsize=2)
def _opening(step: int, time_ns: int) -> bytes:
    """The header and step with which our messages begin. All those of one step share them."""
    return _header(time_ns, "") + bytes(3) + _STEP.pack(step)


def _put_step(out: bytearray, record: Any, step: int, time_ns: int) -> None:
    out += _TO_8[len(out) & 7] + _STEP.pack(step)


def _put_stamp(out: bytearray, record: Any, step: int, time_ns: int) -> None:
    out += _TO_4[len(out) & 7] + _STAMP.pack(*divmod(time_ns, 10**9))


def _put_header(out: bytearray, record: Any, step: int, time_ns: int) -> None:
    out += _TO_4[len(out) & 7] + _header(time_ns, getattr(record, "frame_id", ""))


@lru_cache(maxsize=8)
def _header(time_ns: int, frame_id: str) -> bytes:
    return _STAMP.pack(*divmod(time_ns, 10**9)) + _strings(frame_id)


def _text(leaf: Field) -> _Put:
    get = attrgetter(leaf.name)

    def put(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        out += _TO_4[len(out) & 7] + _strings(get(record))

    return put


@lru_cache(maxsize=256)
def _strings(value: str | tuple[str, ...]) -> bytes:
    if isinstance(value, str):
        data = value.encode(errors="replace") + b"\0"
        return _COUNT.pack(len(data)) + data
    out = _COUNT.pack(len(value))
    for text in value:
        out += _TO_4[len(out) & 7] + _strings(text)
    return out


def _array(leaf: Field) -> _Put:
    get, dtype = attrgetter(leaf.name), np.dtype(f"<{CODES[leaf.type]}")
    padding, counted, count = _PADDING[dtype.itemsize], not leaf.length, _COUNT.pack

    def put(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        values = np.asarray(get(record), dtype)
        if counted:
            out += _TO_4[len(out) & 7] + count(values.size)
        if values.size:
            out += padding[len(out) & 7] + values.tobytes()

    return put


def _messages(leaf: Field) -> _Put:
    get, plan = attrgetter(leaf.name), _plan(leaf.type)

    def put(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        out += _TO_4[len(out) & 7] + _COUNT.pack(len(get(record)))
        for nested, put_part in itertools.product(get(record), plan):
            put_part(out, nested, step, time_ns)

    return put
