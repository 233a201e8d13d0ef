"""The operator's typed lines, for a flight that has no ROS to carry them."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue


def typed_lines() -> Callable[[], list[str]]:
    """Returns a function that gives the lines since its last call, and never waits."""
    lines: SimpleQueue[str] = SimpleQueue()

    def read() -> None:
        # Not through sys.stdin, whose lock would hold up the interpreter's exit.
        pending = b""
        with suppress(OSError, ValueError, AttributeError):
            while data := os.read(sys.stdin.fileno(), 4096):
                *whole, pending = (pending + data).split(b"\n")
                for line in whole:
                    lines.put(line.decode(errors="replace"))

    threading.Thread(target=read, daemon=True).start()
    return lambda: [lines.get() for _ in range(lines.qsize())]
