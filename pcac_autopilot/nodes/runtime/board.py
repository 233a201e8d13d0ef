"""A blackboard: a folder in which a run's nodes and their supervisor post notes to each other.

It works alike under `pcac fly` and `ros2 launch`, and when DDS or a node is dead.
"""

import fcntl
import json
import os
import shutil
import tempfile
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from ...records import Event

VARIABLE = "PCAC_BOARD"
# The kinds of note that a node posts as it exits.
BAD_INPUT, FAILED, SIGNALLED = "bad input", "failed", "signalled"


class Board:
    """Best effort: a note that cannot be written never stops a flight."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._handle = os.open(folder, os.O_RDONLY)

    @classmethod
    def create(cls) -> "Board":
        """A new board, which this process owns for as long as it lives."""
        board = cls(Path(tempfile.mkdtemp(prefix="pcac_run_")))
        fcntl.flock(board._handle, fcntl.LOCK_EX)
        return board

    @classmethod
    def inherited(cls) -> "Board | None":
        """None for a node that was started by hand."""
        return cls(Path(os.environ[VARIABLE])) if VARIABLE in os.environ else None

    def wait_for_owner_exit(self) -> None:
        fcntl.flock(self._handle, fcntl.LOCK_SH)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def close(self) -> None:
        self.remove()
        os.close(self._handle)

    def post_step(self, step: int) -> None:
        with suppress(OSError):
            file = os.open(self.folder / "step", os.O_WRONLY | os.O_CREAT, 0o600)
            try:
                os.write(file, b"%20d" % step)
            finally:
                os.close(file)

    def step(self) -> int | None:
        """The latest step that was posted; None before the first."""
        try:
            return int((self.folder / "step").read_bytes())
        except (OSError, ValueError):
            return None

    def post(self, name: str, event: Event) -> None:
        """The first note of a name stands."""
        draft = self.folder / f"{name}.{os.getpid()}"
        with suppress(OSError):
            draft.write_text(json.dumps(astuple(event)))
            try:
                (self.folder / f"{name}.json").hardlink_to(draft)
            finally:
                draft.unlink()

    def read(self, name: str) -> Event | None:
        try:
            return Event(*json.loads((self.folder / f"{name}.json").read_text()))
        except OSError:
            return None

    def withdraw(self, name: str) -> None:
        (self.folder / f"{name}.json").unlink(missing_ok=True)
