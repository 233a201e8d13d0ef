"""Min-max decimation: cuts a long curve down to what a plot can show, and keeps its peaks."""

import numpy as np

from ...records import Floats, Indices

BINS = 700  # about one to a pixel of the page
# A diverged simulation can give numbers whose differences overflow on the way to the page.
_LARGEST = 1e30


def extremes(values: Floats, bins: int) -> Indices:
    """The first and the last index, and those of each bin's least and greatest value."""
    if len(values) <= 2 * bins:
        return np.arange(len(values))
    width = -(-len(values) // bins)
    rows = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = np.arange(len(rows)) * width
    ends = [0, len(values) - 1]
    return np.unique(np.r_[ends, starts + rows.argmin(axis=1), starts + rows.argmax(axis=1)])


def thin(time: Floats, values: Floats, bins: int) -> tuple[Floats, Floats]:
    """A NaN breaks the curve at each gap in the data that is wide enough to see."""
    known = np.isfinite(values)
    time, values = time[known], values[known].clip(-_LARGEST, _LARGEST)
    if len(time) < 2:
        return time, values
    intervals = np.diff(time)
    gaps = np.flatnonzero(intervals > max(2.5 * np.median(intervals), np.ptp(time) / bins))
    kept = np.union1d(extremes(values, bins), np.r_[gaps, gaps + 1])
    breaks = np.searchsorted(kept, gaps + 1)
    return np.insert(time[kept], breaks, time[gaps]), np.insert(values[kept], breaks, np.nan)
