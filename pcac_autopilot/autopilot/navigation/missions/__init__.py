"""Reads a ground station's mission as the keys of a `route`."""

from pathlib import Path
from typing import Any

from ....errors import InputError
from ....files.text import read_text
from . import plan, waypoints
from .items import MissionError, route_keys

#: By how a file of that format begins.
_READERS = {"{": plan.parse, "QGC WPL": waypoints.parse}


def read_mission(path: Path) -> dict[str, Any]:
    """Raises InputError, with the line and the item, for what cannot be flown."""
    text = read_text(path)
    for opening, parse in _READERS.items():
        if text.lstrip(' \t\n"').upper().startswith(opening):
            try:
                return route_keys(parse(text))
            except MissionError as error:
                line = f", line {error.line}" if error.line else ""
                raise InputError(f"{path}{line}: {error}") from None
    raise InputError(f"{path} is neither a QGroundControl plan nor a `QGC WPL` list of waypoints")
