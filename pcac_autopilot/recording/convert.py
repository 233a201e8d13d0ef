"""Records to messages and back, by field name.

A message is its record's fields, plus `step` and the stamp, which belong to the engine.
"""

import array
import dataclasses
import typing
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from .definitions import CODES, HEADER, TIME, Field, fields
from .standard import as_fields

Record = TypeVar("Record")
_Build = Callable[[Any, int, int], Any]  # from a record, its step and its stamp


def stamp_ns(step: int, sample_time: float) -> int:
    """The simulated time of a step."""
    return round(step * sample_time * 1e9)


class Converter:
    """Makes messages of the classes that `lookup` gives for names like std_msgs/msg/Header."""

    def __init__(self, lookup: Callable[[str], Any], namespace: str = "") -> None:
        self._lookup = lookup
        self._namespace = namespace
        self._builder = cache(self._message_builder)

    def to_message(self, type_name: str, record: Any, step: int = 0, time_ns: int = 0) -> Any:
        """Odometry and TFMessage take a frames.Odometry, String a str, and Clock only the time."""
        record = as_fields(type_name, record, self._namespace)
        return self._builder(type_name)(record, step, time_ns)

    def _message_builder(self, type_name: str) -> _Build:
        make = self._lookup(type_name)
        if type_name == TIME:
            return lambda record, step, ns: make(sec=ns // 10**9, nanosec=ns % 10**9)
        if type_name == HEADER:
            stamp = self._builder(TIME)
            return lambda record, step, ns: make(
                stamp=stamp(record, step, ns), frame_id=getattr(record, "frame_id", "")
            )
        parts = [(field.name, self._field_builder(field)) for field in fields(type_name)]
        return lambda record, step, ns: make(**{key: part(record, step, ns) for key, part in parts})

    def _field_builder(self, field: Field) -> _Build:
        name = field.name
        if name == "step":
            return lambda record, step, ns: step
        if field.type in (HEADER, TIME):
            return self._builder(field.type)
        if "/" not in field.type:
            cast = _cast(field)
            return lambda record, step, ns: cast(getattr(record, name))
        nested = self._builder(field.type)
        if field.many:
            return lambda record, step, ns: [nested(one, step, ns) for one in getattr(record, name)]
        return lambda record, step, ns: nested(getattr(record, name), step, ns)


def _cast(field: Field) -> Callable[[Any], Any]:
    """rclpy takes exact types only: no int for a float, and no NumPy bool."""
    if not field.many:
        return {"string": str, "bool": bool, "float32": float, "float64": float}.get(
            field.type, int
        )
    if field.type in ("string", "bool") or field.length:
        return list
    code = CODES[field.type]
    return lambda values: array.array(code, np.asarray(values, code).tobytes())


def to_record(record_class: type[Record], message: Any) -> Record:
    """A field that the message lacks, as one from an older release may, takes its default."""
    parts = _record_parts(typing.cast(type, record_class))
    return record_class(
        **{name: cast(getattr(message, name)) for name, cast in parts if hasattr(message, name)}
    )


@cache
def _record_parts(record_class: type) -> list[tuple[str, Callable[[Any], Any]]]:
    return [(name, _from_field(hint)) for name, hint in typing.get_type_hints(record_class).items()]


def _from_field(hint: Any) -> Callable[[Any], Any]:
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return lambda message: to_record(hint, message)
    if hint in (float, int, bool):
        return hint
    if typing.get_origin(hint) is tuple:
        element = typing.get_args(hint)[0]
        return lambda values: tuple(map(element, values))
    if hint is str or typing.get_origin(hint) is typing.Literal:
        return str
    return lambda values: np.array(values, dtype=float)
