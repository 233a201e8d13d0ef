"""Messages to records, by field name; `cdr.encode` goes the other way.

A message is its record's fields, plus `step` and the stamp, which belong to the engine.
"""

import dataclasses
import typing
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

Record = TypeVar("Record")


def stamp_ns(step: int, sample_time: float) -> int:
    """The simulated time of a step."""
    return round(step * sample_time * 1e9)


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
        element = _from_field(typing.get_args(hint)[0])
        return lambda values: tuple(map(element, values))
    if hint is str or typing.get_origin(hint) is typing.Literal:
        return str
    return lambda values: np.array(values, dtype=float)
