"""`pcac replay`."""

from pathlib import Path

from ..analysis.replay import compare_identification, replay
from ..scenario.loading import load_scenario
from .console import say, show_notes, show_table


def replay_requests(bag: Path, namespace: str | None) -> bool:
    """True if every request matches."""
    result = replay(bag, namespace)
    show_notes(result.notes)
    say("\n".join(result.lines))
    return result.matches


def compare_settings(bag: Path, scenario: str, namespace: str | None) -> None:
    result = compare_identification(bag, load_scenario(scenario), namespace)
    show_notes(result.notes)
    show_table(result.columns, result.rows)
