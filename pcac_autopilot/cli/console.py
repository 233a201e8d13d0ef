"""Terminal output. Users' text is printed as it is, never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeRemainingColumn,
)
from rich.table import Table


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _printable(text: str) -> str:
    """Keeps a file's control characters from driving the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def say(text: str) -> None:
    _console().print(_printable(text), soft_wrap=True)


def warn(text: str, label: str = "note") -> None:
    _console(stderr=True).print(f"{label}: {_printable(text)}", soft_wrap=True)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        warn(note)


def show_table(columns: Sequence[str], rows: Iterable[Sequence[str]], numeric: bool = True) -> None:
    """With `numeric`, every column but the first is aligned right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, column in enumerate(columns):
        right = numeric and index > 0
        table.add_column(_printable(column), justify="right" if right else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(_printable, row))
    _console().print(table)


@contextmanager
def progress_bar(shown: bool = True) -> Iterator[Callable[[str, int, int | None], None]]:
    """Yields a function that takes a stage's title, how much of it is done, and its size."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    with Progress(
        *columns, console=_console(stderr=True), refresh_per_second=4, disable=not shown
    ) as progress:
        tasks: dict[str, TaskID] = {}

        def update(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                tasks[stage] = progress.add_task(_printable(stage), total=total)
            progress.update(tasks[stage], completed=done)

        yield update
