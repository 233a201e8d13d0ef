"""Chooses the folder of a run, and never one that holds another."""

import itertools
import re
import tempfile
import time
from pathlib import Path

from ..errors import InputError

RUN_FILES = ("bag", "summary.json", "report.html", "model.yaml")


def claim_run_folder(out: Path | None, name: str) -> Path:
    """Creates `out`, or else a new folder under runs/ that is named for the scenario."""
    try:
        return _claim(out.expanduser()) if out else _new_folder(name)
    except OSError as error:
        raise InputError(
            f"{out or 'runs'}: cannot hold the run: {error.strerror}; choose another output folder"
        ) from None


def folder_name(name: str) -> str:
    """A scenario's or campaign's name, made safe as one part of a path."""
    return re.sub(r"[^\w-]+", "_", name)[:60]


def _claim(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name in RUN_FILES:
        if (folder / name).exists():
            raise InputError(
                f"{folder} already holds a run ({name}), and a run is never overwritten; "
                "choose another output folder"
            )
    tempfile.TemporaryFile(dir=folder).close()  # fails here, before any node starts, if unwritable
    return folder.resolve()


def _new_folder(name: str) -> Path:
    stem = folder_name(name) + time.strftime("_%Y%m%d_%H%M%S")
    folder = Path("runs", stem)
    folder.parent.mkdir(exist_ok=True)
    for attempt in itertools.count(2):
        try:
            folder.mkdir()
            break
        except FileExistsError:
            folder = Path("runs", f"{stem}_{attempt}")
    return folder.resolve()
