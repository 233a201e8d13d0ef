"""`pcac report`, `pcac export` and `pcac replay`."""

from collections.abc import Iterable
from pathlib import Path

from .console import say, show_table, warn


def write_report(bags: list[Path], out: Path, figures: Path | None, namespace: str | None) -> None:
    from ..analysis import report

    _tell(report.write_report(bags, out, figures, namespace))
    say(f"report   {out}" + (f"\nfigures  {figures}" if figures else ""))


def export_table(bag: Path, csv: Path, namespace: str | None) -> None:
    from ..analysis.export import write_csv

    _tell(write_csv(bag, csv, namespace))
    warn(str(csv), "wrote")  # not on stdout, where --csv /dev/stdout puts the table


def replay_requests(bag: Path, namespace: str | None) -> bool:
    """True if every request matches."""
    from ..analysis.replay import replay

    result = replay(bag, namespace)
    _tell(result.notes)
    say("\n".join(result.lines))
    return result.matches


def compare_settings(bag: Path, scenario: str, namespace: str | None) -> None:
    from ..analysis.replay import compare_identification
    from ..scenario.loading import load_scenario

    result = compare_identification(bag, load_scenario(scenario), namespace)
    _tell(result.notes)
    show_table(result.columns, result.rows)


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        warn(note)
