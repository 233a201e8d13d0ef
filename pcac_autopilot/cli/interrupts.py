"""Turns Ctrl-C and SIGTERM into a request to stop, so that files are closed whole."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_CAUSES = {signal.SIGINT: "stopped by Ctrl-C (SIGINT)", signal.SIGTERM: "stopped by SIGTERM"}


@contextmanager
def stop_requests() -> Iterator[Callable[[], str | None]]:
    """Yields a function that gives the cause, once a signal has come."""
    causes: list[str] = []

    def note(number: int, _frame: FrameType | None) -> None:
        causes.append(_CAUSES[signal.Signals(number)])

    before = {number: signal.signal(number, note) for number in _CAUSES}
    try:
        yield lambda: causes[0] if causes else None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
