"""Writes what is made from a bag: whole or not at all, and never over a bag."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, RunError


def refuse_to_replace_a_bag(path: Path) -> None:
    if path.suffix in (".mcap", ".db3", ".zstd") or path.name == "metadata.yaml":
        raise InputError(f"{path}: is named as a bag's files are; choose another name")
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where a parent is unreadable)
        raise InputError(f"{path}: is a folder; give the name of a file")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yields a file that takes the place of `path` once it is complete."""
    try:
        if path.exists() and not path.is_file():  # a pipe, or /dev/stdout
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"{path}: cannot be written: {error.strerror}") from None
