"""Finds errors that stay, large departures from a command, and a route that was not flown."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import scoring
from ...records import Flags, Floats
from ...signals import ANGULAR
from ..flight import Flight
from ..metrics import runs, scoring_start, signal_error
from ..route import FlownRoute
from ..units import figures, signal_unit, words
from .finding import Finding, worst

#: The error that may stay, in SI. For any other signal: 3 deg or deg/s, or 1 m/s or m/s2.
_LIMITS = {"altitude": 5.0, "heading": math.radians(8.0), "bank": math.radians(5.0)}
_AIRSPEED_SHARE = 0.1
_PATIENCE = 15.0  # s, or half of what is scored of a short flight
_SHORTEST = 3.0  # s
_PROGRESS = 0.3  # of the limit, by which an error that is being closed shrinks in that time
_DEPARTURE, _BAD = 4.0, 6.0  # times the limit


def error_limit(flight: Flight, signal: str) -> float:
    if signal == "airspeed":
        return max(_AIRSPEED_SHARE * (scoring.peak(flight["airspeed_cmd"]) or 0.0), 1.0)
    return _LIMITS.get(signal, math.radians(3.0) if signal in ANGULAR else 1.0)


def findings(flight: Flight, route: FlownRoute | None) -> Iterator[Finding]:
    for signal in flight.commanded:
        error = np.where(flight.flags["disengaged"], np.nan, signal_error(flight, signal))
        stays = _lasting(flight, signal, error)
        yield from worst(list(_findings(flight, signal, error, stays, "stayed", _BAD)))
        # A route's heading command leaps ahead at each corner.
        if not (stays.any() or (route and signal == "heading")):
            away = _departures(flight, signal, error)
            yield from worst(list(_findings(flight, signal, error, away, "went", 2 * _BAD)))
    if route and (count := sum(route.reached)) < len(route.reached):
        missed = route.reached.index(False)
        text = f"waypoint {missed + 1} was not reached, and {count} of {len(route.reached)} were"
        text = text if count else f"no waypoint was reached, of {len(route.reached)}"
        start, end = route.leg_times(flight.time, missed)
        yield Finding("warning" if count else "bad", start, end, "ground_track", text)


def _lasting(flight: Flight, signal: str, error: Floats) -> Flags:
    """The rows of each window in which the error is large, keeps its sign and does not shrink."""
    first, found = int(flight.time.searchsorted(scoring_start(flight))), np.zeros(len(error), bool)
    size = min(round(_PATIENCE / flight.sample_time), (len(error) - first) // 2)
    if size * flight.sample_time < _SHORTEST or size < 3:
        return found
    limit = error_limit(flight, signal)
    # A small command that is ignored is an error too.
    asked = scoring.peak(flight[f"{signal}_cmd"] - flight[f"{signal}_cmd"][0]) or 0.0
    limit = min(limit, 0.8 * asked) if asked > limit / 2 else limit
    windows, third = sliding_window_view(error[first:], size)[:: size // 3], size // 3
    side = np.sign(windows.mean(axis=1, keepdims=True))
    early, middle, late = (
        (side * windows[:, n * third :][:, :third]).mean(axis=1) for n in range(3)
    )
    stays = (np.min([early, middle, late], axis=0) > limit) & (late > early - _PROGRESS * limit)
    stays &= late > middle - _PROGRESS * limit / 2  # nor is it a step that came in the window
    for start in first + third * np.flatnonzero(stays):
        found[start : start + size] = True
    return found


def _departures(flight: Flight, signal: str, error: Floats) -> Flags:
    """Where the error is far beyond what a jump in the command or the hand-over has left."""
    limit, command = error_limit(flight, signal), flight[f"{signal}_cmd"]
    jumps = np.abs(scoring.tracking_error(signal, command[1:], command[:-1]))
    jumps = np.r_[0.0, np.where(jumps > limit / 2, jumps, 0.0)]
    found = np.zeros(len(error), bool)
    for first, after in runs(np.abs(error) > limit):
        size = np.abs(error[first:after])
        taken_over = first == 0 or np.isnan(error[first - 1])
        allowed = np.cumsum(jumps[first:after]) + size[0] * taken_over
        found[first:after] = (size > allowed + _DEPARTURE * limit).any()
    return found


def _findings(
    flight: Flight, signal: str, error: Floats, rows: Flags, verb: str, bad: float
) -> Iterator[tuple[float, Finding]]:
    symbol, scale = signal_unit(signal)
    for first, after in runs(rows):
        size = scoring.peak(error[first:after]) or 0.0
        text = (
            f"the {words(signal)} {verb} off its command, by up to {figures(size * scale)} {symbol}"
        )
        start, end = flight.time[[first, after - 1]].tolist()
        is_bad = size > bad * error_limit(flight, signal)
        yield size, Finding("bad" if is_bad else "warning", start, end, signal, text)
