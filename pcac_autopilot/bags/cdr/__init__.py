"""The codec for CDR, the bytes that ROS sends. No other module knows that format."""

from .columns import decode_columns
from .decoding import decode, decoder, stamp_of, step_of
from .encoding import encode, encoder
from .wire import body_of, pack_string

__all__ = [
    "body_of",
    "decode",
    "decode_columns",
    "encode",
    "pack_string",
    "prepare",
    "stamp_of",
    "step_of",
]


def prepare(type_name: str, kind: type | None = None) -> None:
    """Does now what a first message would: reading definitions takes many steps' time."""
    encoder(type_name) if kind is None else decoder(kind)
