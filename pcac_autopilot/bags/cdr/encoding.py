"""Serialises records straight to CDR.

Building message objects first would cost more than flying the step does.
"""

import itertools
import struct
from collections.abc import Callable
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from ..definitions import HEADER, TIME, Field, fields
from .wire import CODES, COUNT, PREFIX, STAMP, STEP, leaves, number_runs, pack_string

_Put = Callable[[bytearray, Any, int, int], None]  # appends; takes a record, its step and its stamp
# The zeros that align a value, by its size and by the length so far, modulo 8.
_PADDING = {size: [bytes((4 - length) % size) for length in range(8)] for size in (1, 2, 4, 8)}
_TO_4, _TO_8 = _PADDING[4], _PADDING[8]


def encode(type_name: str, record: Any, step: int, time_ns: int) -> bytes:
    """`record` has an attribute for each field, except for `step` and the stamp."""
    out = bytearray(PREFIX)
    for put in encoder(type_name):
        put(out, record, step, time_ns)
    return bytes(out)


@cache
def encoder(type_name: str) -> tuple[_Put, ...]:
    plan: list[_Put] = []
    for code, run in number_runs(map(_mark_step, leaves(type_name, fields, (HEADER, TIME)))):
        plan += [_numbers(code, [leaf.name for leaf in run])] if code else map(_other, run)
    if plan[:2] == [_put_header, _put_step]:
        plan[:2] = [_put_opening]
    return tuple(plan)


def _mark_step(leaf: Field) -> Field:
    """A step comes from the engine and not from the record, so it gets a type of its own."""
    return Field("step", "step") if leaf.name.rpartition(".")[2] == "step" else leaf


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
    return _header(time_ns, "") + bytes(3) + STEP.pack(step)


def _put_step(out: bytearray, record: Any, step: int, time_ns: int) -> None:
    out += _TO_8[len(out) & 7] + STEP.pack(step)


def _put_stamp(out: bytearray, record: Any, step: int, time_ns: int) -> None:
    out += _TO_4[len(out) & 7] + STAMP.pack(*divmod(time_ns, 10**9))


def _put_header(out: bytearray, record: Any, step: int, time_ns: int) -> None:
    out += _TO_4[len(out) & 7] + _header(time_ns, getattr(record, "frame_id", ""))


@lru_cache(maxsize=8)
def _header(time_ns: int, frame_id: str) -> bytes:
    return STAMP.pack(*divmod(time_ns, 10**9)) + _strings(frame_id)


def _text(leaf: Field) -> _Put:
    get = attrgetter(leaf.name)

    def put(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        out += _TO_4[len(out) & 7] + _strings(get(record))

    return put


@lru_cache(maxsize=256)
def _strings(value: str | tuple[str, ...]) -> bytes:
    if isinstance(value, str):
        return pack_string(value)
    out = COUNT.pack(len(value))
    for text in value:
        out += _TO_4[len(out) & 7] + _strings(text)
    return out


def _array(leaf: Field) -> _Put:
    get, dtype = attrgetter(leaf.name), np.dtype(f"<{CODES[leaf.type]}")
    padding, counted, count = _PADDING[dtype.itemsize], not leaf.length, COUNT.pack

    def put(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        values = np.asarray(get(record), dtype)
        if counted:
            out += _TO_4[len(out) & 7] + count(values.size)
        if values.size:
            out += padding[len(out) & 7] + values.tobytes()

    return put


def _messages(leaf: Field) -> _Put:
    get, plan = attrgetter(leaf.name), encoder(leaf.type)

    def put(out: bytearray, record: Any, step: int, time_ns: int) -> None:
        out += _TO_4[len(out) & 7] + COUNT.pack(len(get(record)))
        for nested, put_part in itertools.product(get(record), plan):
            put_part(out, nested, step, time_ns)

    return put
