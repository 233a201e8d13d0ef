"""Finds the files of a bag and reads them in order. metadata.yaml only says which to expect."""

import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import zstandard

from ...errors import InputError
from ...files.document import parse
from ...files.text import read_text
from ..writing.mcap_file import MAGIC
from ..writing.metadata import FORMAT_VERSION
from . import mcap_scan, sqlite_scan
from .contents import Contents

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_METADATA = "metadata.yaml"


def read_bag(bag: Path) -> Contents:
    """`bag` is a bag's folder, one of its files, or the folder of a run."""
    contents = Contents()
    try:
        for path in _files(bag, contents.notes):
            _read_file(path, path.name, contents)
    except OSError as error:
        raise InputError(f"{error.filename or bag}: cannot be read: {error.strerror}") from None
    if not contents.topics:
        raise InputError(f"{bag}: holds no topics. {' '.join(contents.notes)}".strip())
    version = contents.format_version or ""
    if version.isdecimal() and int(version) > FORMAT_VERSION:
        raise InputError(
            f"{bag}: format {version} is newer than this release reads ({FORMAT_VERSION}); "
            "upgrade the package"
        )
    return contents


def refuse_to_replace_a_bag(output: Path) -> None:
    """A slip on the command line must not cost a flight."""
    if output.name.endswith(_ENDINGS) or output.name == _METADATA:
        raise InputError(f"{output}: is named as a bag's files are; choose another name")
    with suppress(OSError):  # writing to it will say what is wrong
        if output.is_dir():
            raise InputError(f"{output}: is a folder; give the name of a file")


def _files(bag: Path, notes: list[str]) -> list[Path]:
    if bag.name == _METADATA:
        bag = bag.parent
    if not bag.exists():
        raise InputError(f"{bag}: no such bag; give a bag's folder, or its .mcap or .db3 file")
    if not bag.is_dir():
        return [bag]
    # Names with a leading dot are what macOS leaves beside files on a memory card.
    names = {p.name for p in bag.iterdir() if p.name.endswith(_ENDINGS) and p.name[0] != "."}
    if not names and (bag / "bag").is_dir():
        return _files(bag / "bag", notes)
    if not names:
        raise InputError(f"{bag}: holds no .mcap or .db3 file; give the folder of one bag")
    notes += _missing_files(bag, names)
    # A recorder killed while it compressed a file leaves the whole one beside the unfinished.
    names -= {f"{name}.zstd" for name in names}
    return [bag / name for name in sorted(names, key=_numeric_order)]


def _numeric_order(name: str) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _missing_files(folder: Path, present: set[str]) -> list[str]:
    if not (folder / _METADATA).exists():
        return [f"There is no {_METADATA}, so the bag may not have been closed."]
    try:
        information = parse(read_text(folder / _METADATA), _METADATA).data
        listed = information["rosbag2_bagfile_information"]["relative_file_paths"]
        names = [Path(path).name for path in listed]
    except (InputError, KeyError, TypeError):
        return [f"{_METADATA} cannot be read, so every file of the folder was used."]
    return [
        f"{name} is listed in {_METADATA}, and is missing."
        for name in names
        if not {name, name.removesuffix(".zstd")} & present
    ]


def _read_file(path: Path, name: str, contents: Contents) -> None:
    with path.open("rb") as file:
        start = file.read(len(sqlite_scan.MAGIC))
    if start.startswith(MAGIC):
        mcap_scan.scan(path, name, contents)
    elif start == sqlite_scan.MAGIC:
        sqlite_scan.scan(path, name, contents)
    elif path.suffix == ".zstd":
        _read_compressed(path, contents)
    else:
        contents.notes.append(f"{name} is {'not an MCAP or SQLite file' if start else 'empty'}.")


def _read_compressed(path: Path, contents: Contents) -> None:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "plain")
        with path.open("rb") as source, plain.open("wb") as target:
            try:
                reader = zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True)
                shutil.copyfileobj(reader, target)
            except zstandard.ZstdError:
                contents.notes.append(f"{path.name} could be decompressed only in part.")
        _read_file(plain, path.name, contents)
