"""Finds the scenarios, aircraft, campaigns and message definitions that the package ships."""

from functools import cache
from pathlib import Path

from ..errors import InputError, RunError


@cache
def share_folder() -> Path:
    """The folder that holds config/ and msg/: in a wheel, a checkout or a colcon install."""
    package = Path(__file__).resolve().parents[1]
    installed = (prefix / "share" / package.name for prefix in package.parents)
    for folder in (package / "share", package.parent, *installed):
        if (folder / "config" / "scenarios").is_dir():
            return folder
    raise RunError(f"the shipped files are missing from {package}; install the package again")


def shipped(kind: str) -> dict[str, Path]:
    """The files of config/<kind>, by name."""
    return {path.stem: path for path in sorted((share_folder() / "config" / kind).glob("*.yaml"))}


def find_file(kind: str, name_or_file: str | Path, folder: Path = Path()) -> Path:
    """A user's file, relative to `folder`, or else the shipped file of that name."""
    path = folder / Path(name_or_file).expanduser()
    if path.is_file():
        return path
    known = shipped(kind)
    if str(name_or_file) in known:
        return known[str(name_or_file)]
    raise InputError(
        f"'{name_or_file}' is not a file, nor one of the shipped {kind}: {', '.join(known)}"
    )
