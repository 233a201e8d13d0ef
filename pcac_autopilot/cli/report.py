"""`pcac report`."""

from pathlib import Path

from ..analysis import report
from .console import say, show_notes


def write_report(bags: list[Path], out: Path, figures: Path | None, namespace: str | None) -> None:
    show_notes(report.write_report(bags, out, figures, namespace))
    say(f"report   {out}" + (f"\nfigures  {figures}" if figures else ""))
