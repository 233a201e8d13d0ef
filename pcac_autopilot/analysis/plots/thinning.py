"""Min-max decimation: cuts a long curve down, and keeps its peaks and its events whole."""

import numpy as np

from ...records import Flags, Floats, Indices

BEFORE, AFTER = 2.0, 8.0  # s about an event
_EVENTS_SHARE = 0.7  # of a curve's points, at most
# A diverged simulation can give numbers whose differences overflow on the way to the page.
LARGEST = 1e30


def extremes(values: Floats, bins: int) -> Indices:
    """The first and the last index, and those of each bin's least and greatest value."""
    if len(values) <= 2 * bins:
        return np.arange(len(values))
    width = -(-len(values) // bins)
    rows = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = np.arange(len(rows)) * width
    ends = [0, len(values) - 1]
    return np.unique(np.r_[ends, starts + rows.argmin(axis=1), starts + rows.argmax(axis=1)])


def near_events(time: Floats, events: Floats, most: int) -> Flags:
    """The samples about the events, whose windows shrink alike if there are over `most`."""
    if not len(events):
        return np.zeros(len(time), bool)
    padded = np.r_[-np.inf, np.sort(events), np.inf]
    following = padded.searchsorted(time, "right")
    reach = np.minimum((time - padded[following - 1]) / AFTER, (padded[following] - time) / BEFORE)
    return (reach <= 1) & (reach < np.partition(reach, most)[most] if most < len(time) else True)


def thin(time: Floats, values: Floats, points: int, events: Floats) -> tuple[Floats, Floats]:
    """To about that many points. A NaN breaks the curve at each gap that is wide enough to see."""
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < 2:
        return time[rows], values[rows].clip(-LARGEST, LARGEST)
    step, time, values = np.diff(time).min(), time[rows], values[rows].clip(-LARGEST, LARGEST)
    whole = near_events(time, events, int(_EVENTS_SHARE * points)) | (len(rows) <= points)
    bins = max((points - int(whole.sum())) // 2, 1)
    gaps = np.flatnonzero(np.diff(time) > 1.5 * step)
    gaps = np.sort(gaps[np.argsort(-np.diff(time)[gaps], kind="stable")[: max(points // 20, 1)]])
    kept = np.union1d(extremes(values, bins), np.r_[np.flatnonzero(whole), gaps, gaps + 1])
    breaks = np.searchsorted(kept, gaps + 1)
    return np.insert(time[kept], breaks, time[gaps] + step), np.insert(values[kept], breaks, np.nan)


def thin_track(east: Floats, north: Floats, points: int) -> Indices:
    return np.union1d(extremes(east, points // 4), extremes(north, points // 4))
