"""The codec for CDR, the bytes that ROS sends. No other module knows that format."""

from .columns import decode_columns
from .decoding import decode, stamp_of, step_of
from .encoding import encode
from .wire import body_of, pack_string

__all__ = ["body_of", "decode", "decode_columns", "encode", "pack_string", "stamp_of", "step_of"]
