"""The layout of little-endian CDR, which the encoder and both decoders follow.

After a prefix of four bytes come the fields in order, with nested messages in line. A number is
aligned to its own size, counted from the end of the prefix. A string or a sequence begins with a
32-bit count, and a string's includes its closing zero.
"""

import itertools
import struct
from collections.abc import Callable, Iterable, Iterator

from ..definitions import Field

PREFIX = b"\x00\x01\x00\x00"  # the byte order, then two bytes of options
COUNT = struct.Struct("<I")
STAMP = struct.Struct("<iI")  # seconds and nanoseconds
STEP = struct.Struct("<Q")
#: The `struct` and NumPy code of each primitive type.
CODES = {
    "bool": "?",
    "byte": "B",
    "char": "B",
    "int8": "b",
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}


def body_of(message: bytes) -> bytes | None:
    """What follows the prefix; None for anything but little-endian CDR."""
    return message[4:] if message[:2] == PREFIX[:2] else None


def leaves(
    type_name: str,
    fields_of: Callable[[str], Iterable[Field]],
    unopened: tuple[str, ...] = (),
    prefix: str = "",
) -> Iterator[Field]:
    """The fields in wire order, with nested messages opened and named by their path."""
    for field in fields_of(type_name):
        if "/" in field.type and not field.many and field.type not in unopened:
            yield from leaves(field.type, fields_of, unopened, f"{prefix}{field.name}.")
        else:
            yield Field(prefix + field.name, field.type, field.many, field.length)


def number_runs(fields: Iterable[Field]) -> Iterator[tuple[str, list[Field]]]:
    """Groups neighbouring numbers of one type under its code, and other fields under "".

    No padding lies within such a run, so one call of `struct` packs or unpacks it.
    """
    for code, run in itertools.groupby(fields, _number_code):
        yield code, list(run)


def pack_string(text: str) -> bytes:
    data = text.encode(errors="replace") + b"\0"
    return COUNT.pack(len(data)) + data


def unpack_string(data: bytes, at: int) -> tuple[str, int]:
    """The string at the next aligned offset, and the offset after it. Damage never raises."""
    start = at + -at % 4 + 4
    end = start + int.from_bytes(data[start - 4 : start], "little")
    return data[start : end - 1].decode(errors="replace"), end


def _number_code(field: Field) -> str:
    return "" if field.many else CODES.get(field.type, "")
