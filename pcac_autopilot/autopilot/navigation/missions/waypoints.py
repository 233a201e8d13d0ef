"""Mission Planner's and MAVProxy's format: `QGC WPL 110`, and then a line for each item."""

import math
import re

from . import commands
from .items import Item, Mission, MissionError

_COLUMNS = "number, current, frame, command, 4 parameters, latitude, longitude and altitude"
_LEAST_CELLS, _MOST_CELLS = 11, 12  # the last says whether to go on, which is always done
_WHOLE = 1e9  # beyond any number of an item, a frame or a command


def parse(text: str) -> Mission:
    lines = [(at, line.partition("#")[0].strip()) for at, line in enumerate(text.split("\n"), 1)]
    _, *items = [(at, line) for at, line in lines if line.strip(",; \t")]
    found = [_item(at, line) for at, line in items]
    if found and (found[0].number, found[0].command) == (0, commands.WAYPOINT):
        return Mission(found[0], found[1:])
    return Mission(Item(0, 0, commands.WAYPOINT, commands.ABSOLUTE, (0.0,) * 7), found)


def _item(line: int, text: str) -> Item:
    cells = _cells(text)
    if not _LEAST_CELLS <= len(cells) <= _MOST_CELLS:
        raise MissionError(line, f"has {len(cells)} columns, and needs these 11: {_COLUMNS}")
    number, _, frame, command, *parameters = (_number(line, cell) for cell in cells[:_LEAST_CELLS])
    if any(value % 1 or abs(value) > _WHOLE for value in (number, frame, command)):
        raise MissionError(line, "its number, frame and command must be whole numbers")
    return Item(int(number), line, int(command), int(frame), tuple(parameters))


def _cells(text: str) -> list[str]:
    """Commas separate the cells only where nothing else does. Otherwise they are decimal points."""
    cells = re.split(r"[;\s]+", text.replace('"', "").strip(",; \t"))
    if len(cells) < _LEAST_CELLS or cells[0].endswith(","):
        return re.split(r"\s*,\s*", " ".join(cells))
    return [cell.replace(",", ".") for cell in cells]


def _number(line: int, cell: str) -> float:
    try:
        value = float(cell.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.inf
    if math.isinf(value):
        raise MissionError(line, f"{cell[:30]!r} is not a number")
    return 0.0 if math.isnan(value) else value
