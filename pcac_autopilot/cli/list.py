"""`pcac list`."""

from pathlib import Path

from ..files.document import parse
from ..files.shipped import shipped
from ..files.text import read_text
from ..plants.catalog import aircraft_names
from .console import show_table


def show_shipped() -> None:
    for title, kind in (("Scenario", "scenarios"), ("Campaign", "campaigns")):
        rows = [(name, _description(path)) for name, path in shipped(kind).items()]
        show_table((title, "What it shows"), rows, numeric=False)
    rows = [(kind, ", ".join(names)) for kind, names in aircraft_names().items()]
    show_table(("Plant type", "Aircraft"), rows, numeric=False)


def _description(path: Path) -> str:
    return str(parse(read_text(path), str(path)).data.get("description", ""))
