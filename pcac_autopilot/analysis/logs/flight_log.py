"""A logged flight on the autopilot's own time grid, whatever it was read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...autopilot.timing import SAMPLE_TIME
from ...errors import InputError
from ...records import Floats

LEAST_RATE = 9.0  # Hz; under it a small aircraft's short period and roll mode are aliased
LONGEST_GAP = 0.5  # s, between samples that are joined
_BACK, _AHEAD = 5.0, 3600.0  # s: a stamp that moves farther is of another boot, or damaged
_WRAPPING = ("bank", "heading")

#: Rows of a time in seconds and then values.
Series = Sequence[Sequence[float]]


@dataclass
class FlightLog:
    """`controls` of a row are those that led to its state. NaN is what was not logged."""

    signals: dict[str, Floats]  # by the names of AircraftState
    controls: Floats  # a column for each control
    aircraft: str
    from_arduplane: bool
    start: float = 0.0  # s on the log's own clock, of the first row
    notes: list[str] = field(default_factory=list)


def resample(
    path: Path, signals: Mapping[tuple[str, ...], Series], controls: Series, remedy: str
) -> FlightLog:
    """`remedy` says how to log faster."""
    tables = {names: _in_order(rows, len(names)) for names, rows in signals.items()}
    rates = next(table for names, table in tables.items() if "pitch_rate" in names)
    sticks = _in_order(controls, 4)
    for what, table in (("angular rates", rates), ("servo outputs", sticks)):
        if len(table) < 2:
            raise InputError(f"{path}: has no {what}; {remedy}")
        if (rate := 1 / np.median(np.diff(table[:, 0]))) < LEAST_RATE:
            raise InputError(
                f"{path}: its rate is too low: {what} come at {rate:.1f} Hz, and 10 or more are "
                f"needed; {remedy}"
            )
    grid = np.arange(rates[0, 0], rates[-1, 0], SAMPLE_TIME)
    columns = {
        name: _interpolated(grid, table[:, 0], table[:, 1 + index], name in _WRAPPING)
        for names, table in tables.items()
        for index, name in enumerate(names)
    }
    # Held, since a later output has already answered the state that it would explain.
    rows = np.maximum(np.searchsorted(sticks[:, 0], grid + SAMPLE_TIME / 4) - 1, 0)
    held = np.where((grid - sticks[rows, 0] < LONGEST_GAP)[:, None], sticks[rows, 1:], np.nan)
    return FlightLog(columns, held, path.name, True, float(rates[0, 0]))


def _in_order(rows: Series, width: int) -> Floats:
    """The longest stretch whose clock runs on. A reboot or a damaged stamp ends one."""
    table = np.array(rows, dtype=float).reshape(-1, 1 + width)
    table = table[np.isfinite(table[:, 0])]
    changes = np.diff(table[:, 0])
    breaks = np.flatnonzero((changes < -_BACK) | (changes > _AHEAD))
    table = max(np.split(table, breaks + 1), key=len)
    return table[np.unique(table[:, 0], return_index=True)[1]]


def _interpolated(grid: Floats, times: Floats, values: Floats, wraps: bool) -> Floats:
    known = np.isfinite(values)
    times, values = times[known], values[known]
    if len(times) < 2:
        return np.full(len(grid), np.nan)
    period, values = float(np.median(np.diff(times))), np.unwrap(values) if wraps else values
    found = np.interp(grid, times, values)
    if period < SAMPLE_TIME / 2:  # the mean about each step, so that no vibration aliases
        areas = np.r_[0.0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)]
        starts, ends = (np.clip(grid + side * SAMPLE_TIME / 2, *times[[0, -1]]) for side in (-1, 1))
        area = np.interp(ends, times, areas) - np.interp(starts, times, areas)
        np.divide(area, ends - starts, out=found, where=ends > starts)
    after = np.clip(np.searchsorted(times, grid), 1, len(times) - 1)
    longest = max(LONGEST_GAP, 2.5 * period)
    found[(times[after] - times[after - 1] > longest) | (grid > times[-1] + longest)] = np.nan
    return (found + np.pi) % (2 * np.pi) - np.pi if wraps else found
