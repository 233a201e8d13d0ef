"""Reads one record at a time straight from CDR, for the nodes.

rclpy's message objects cost more to build than a control step does to compute.
"""

import struct
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, get_origin, get_type_hints

import numpy as np

from ..definitions import HEADER, PACKAGE, Field, fields
from .wire import COUNT, PREFIX, STAMP, STEP, number_runs, unpack_string

_BODY = len(PREFIX)
_HEADER = struct.Struct(STAMP.format + "I")  # and the length of the frame's name

# Reads at an offset, adds what it read to the values by field name, and returns the next offset.
_Get = Callable[[bytes, int, dict[str, Any]], int]


def decode(kind: type, data: bytes) -> tuple[int, Any, int]:
    """The step, the record and the stamp of the message that is named as `kind` is."""
    step, record, time_ns, _ = decoder(kind)(data[_BODY:], 0)
    return step, record, time_ns


def step_of(data: bytes) -> int:
    """Of any message that begins with a header and a step."""
    values: dict[str, Any] = {}
    at = _get_header(data[_BODY:], 0, values)
    return int(STEP.unpack_from(data, _BODY + at + -at % 8)[0])


def stamp_of(type_name: str, data: bytes) -> float:
    """In seconds, of a message that begins with a stamp or with a sequence of such messages."""
    at = _BODY + (COUNT.size if fields(type_name)[0].many else 0)
    seconds, nanoseconds = STAMP.unpack_from(data, at)
    return float(seconds + nanoseconds * 1e-9)


@cache
def decoder(kind: type) -> Callable[[bytes, int], tuple[int, Any, int, int]]:
    hints = get_type_hints(kind)
    plan: list[_Get] = []
    for code, run in number_runs(fields(PACKAGE + kind.__name__)):
        if code:
            plan.append(_numbers(code, [field.name for field in run]))
        else:
            plan += [_other(field, hints.get(field.name)) for field in run]

    def read(data: bytes, at: int) -> tuple[int, Any, int, int]:
        values: dict[str, Any] = {}
        for get in plan:
            at = get(data, at, values)
        step, time_ns = values.pop("step", 0), values.pop("header", 0)
        return step, kind(**values), time_ns, at

    return read


def _numbers(code: str, names: list[str]) -> _Get:
    layout, size = struct.Struct(f"<{len(names)}{code}"), struct.calcsize(f"<{code}")

    def get(data: bytes, at: int, values: dict[str, Any]) -> int:
        at += -at % size
        values.update(zip(names, layout.unpack_from(data, at), strict=True))
        return at + layout.size

    return get


def _other(field: Field, hint: Any) -> _Get:
    if field.type == HEADER:
        return _get_header
    name = field.name
    read_record = decoder(hint) if "/" in field.type else None

    def get_record(data: bytes, at: int, values: dict[str, Any]) -> int:
        assert read_record
        _, values[name], _, at = read_record(data, at)
        return at

    def get_text(data: bytes, at: int, values: dict[str, Any]) -> int:
        values[name], at = unpack_string(data, at)
        return at

    def get_texts(data: bytes, at: int, values: dict[str, Any]) -> int:
        count, at = _count(data, at)
        texts = []
        for _ in range(count):
            text, at = unpack_string(data, at)
            texts.append(text)
        values[name] = tuple(texts)
        return at

    def get_floats(data: bytes, at: int, values: dict[str, Any]) -> int:
        count, at = _count(data, at)
        at += -at % 8 if count else 0
        if as_tuple:
            values[name] = _floats(count).unpack_from(data, at)
        else:
            values[name] = np.frombuffer(data, "<f8", count, at).copy()
        return at + 8 * count

    def get_flags(data: bytes, at: int, values: dict[str, Any]) -> int:
        count, at = _count(data, at)
        values[name] = tuple(map(bool, data[at : at + count]))
        return at + count

    as_tuple = get_origin(hint) is tuple
    if field.many:
        return {"string": get_texts, "float64": get_floats, "bool": get_flags}[field.type]
    return get_text if field.type == "string" else get_record


def _get_header(data: bytes, at: int, values: dict[str, Any]) -> int:
    at += -at % 4
    seconds, nanoseconds, frame_length = _HEADER.unpack_from(data, at)
    values["header"] = seconds * 10**9 + nanoseconds
    return int(at + _HEADER.size + frame_length)


def _count(data: bytes, at: int) -> tuple[int, int]:
    at += -at % 4
    return COUNT.unpack_from(data, at)[0], at + 4


@lru_cache(maxsize=16)
def _floats(count: int) -> struct.Struct:
    return struct.Struct(f"<{count}d")
