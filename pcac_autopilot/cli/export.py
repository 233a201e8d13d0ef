"""`pcac export`."""

from pathlib import Path

from ..analysis.export import write_csv
from .console import show_notes, warn


def export_table(bag: Path, csv: Path, namespace: str | None) -> None:
    show_notes(write_csv(bag, csv, namespace))
    warn(str(csv), "wrote")  # not on stdout, where --csv /dev/stdout puts the table
