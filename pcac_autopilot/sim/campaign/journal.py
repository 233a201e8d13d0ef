"""The results so far, kept so that an interrupted campaign resumes."""

import fcntl
import json
from pathlib import Path
from typing import Any

from ...errors import InputError, RunError

FORMAT_VERSION = 1


class Journal:
    """One JSON line a finished job: its name, a digest of its input, and its result."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "journal.jsonl"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("a+b", buffering=0)
        except OSError as error:
            text = f"{folder}: cannot hold the campaign: {error.strerror}; choose another --out"
            raise InputError(text) from None
        try:
            self._lock()
            self._entries = self._read()
        except InputError:
            self.close()
            raise

    def result(self, job: str, digest: str) -> Any:
        """None if the job has not been done."""
        entry = self._entries.get(job)
        if entry and entry["digest"] != digest:
            raise InputError(
                f"{self._path.parent} holds {job} with other settings, and results are never "
                "overwritten; choose another --out"
            )
        return entry["result"] if entry else None

    def add(self, job: str, digest: str, result: Any) -> None:
        entry = {"version": FORMAT_VERSION, "job": job, "digest": digest, "result": result}
        try:
            self._file.write(json.dumps(entry).encode() + b"\n")
        except OSError as error:
            raise RunError(f"{self._path}: cannot be written: {error.strerror}") from None
        self._entries[job] = entry

    def close(self) -> None:
        self._file.close()

    def _lock(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            text = (
                f"another campaign is running in {self._path.parent}; wait, or choose another --out"
            )
            raise InputError(text) from None

    def _read(self) -> dict[str, Any]:
        self._file.seek(0)
        data = self._file.read()
        if data and not data.endswith(b"\n"):
            self._file.write(b"\n")
        entries = {}
        for line in data.splitlines():
            try:
                entry = json.loads(line)
                version, job = entry["version"], entry["job"]
            except (ValueError, KeyError, TypeError):
                continue  # cut short by a kill or a full disk, so that job is done again
            if version > FORMAT_VERSION:
                raise InputError(f"{self._path} is from a newer release; upgrade the package")
            entries[job] = entry
        return entries
