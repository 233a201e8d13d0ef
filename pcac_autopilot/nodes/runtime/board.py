"""A blackboard: a folder in which a run's nodes and their supervisor post notes to each other.

It works alike under `pcac fly` and `ros2 launch`, and when DDS or a node is dead.
"""

import fcntl
import json
import os
import pickle
import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from ...events import Event

VARIABLE = "PCAC_BOARD"
# The kinds of note that a node posts as it exits.
BAD_INPUT, FAILED, SIGNALLED = "bad input", "failed", "signalled"
#: The process that holds every node but the recorder.
COMPOSED = "composed"
# In memory, where there is such a folder, so that a full disk costs no note.
_MEMORY = "/dev/shm"
_HOLD_TIME = 0.5  # s; five of a node's ticks


class Board:
    """Best effort: a note that cannot be written never stops a flight."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._handle = os.open(folder, os.O_RDONLY)

    @classmethod
    def create(cls) -> "Board":
        """A new board, which this process owns for as long as it lives."""
        parent = _MEMORY if os.access(_MEMORY, os.W_OK) else None
        board = cls(Path(tempfile.mkdtemp(prefix="pcac_run_", dir=parent)))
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

    def ending(self) -> Event | None:
        """However a flight is ended, it is lost if its aircraft has crashed."""
        ending = self.read("ending")
        return ending and (self.read("crash") or ending)

    def hold(self) -> None:
        """Asks every node to stay, whatever signal it gets. It lapses unless it is repeated."""
        self.save("hold", time.monotonic() + _HOLD_TIME)

    def is_held(self) -> bool:
        return bool(time.monotonic() < (self.load("hold") or 0.0))

    def post_restart(self, name: str, cause: str) -> None:
        self._withdraw(name)
        self.post(f"{name}.restart", Event("restarted", name, f"{cause}, and was restarted"))

    def take_restart(self, name: str) -> Event | None:
        note = self.read(f"{name}.restart")
        self._withdraw(f"{name}.restart")
        return note

    def save(self, name: str, value: Any) -> None:
        """A checkpoint. Only its owner can enter the folder, so a pickle in it can be trusted."""
        draft = self.folder / f"{name}.draft"
        with suppress(OSError):
            draft.write_bytes(pickle.dumps(value))
            draft.replace(self.folder / f"{name}.pickle")

    def load(self, name: str) -> Any:
        try:
            return pickle.loads((self.folder / f"{name}.pickle").read_bytes())
        except OSError:
            return None

    def _withdraw(self, name: str) -> None:
        (self.folder / f"{name}.json").unlink(missing_ok=True)
