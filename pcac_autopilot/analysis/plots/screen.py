"""Packs charts as data for report.js."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...records import Floats
from .chart import TIME, Chart, Curve, Panel
from .thinning import LARGEST, thin, thin_track

POINTS = 1_600_000  # on the whole page, at under 5 bytes each
_TRACK_POINTS = 20_000
_LEVELS = 2**14  # across a curve's usual range; finer detail is noise, and would not compress
_LOG_DIGITS = 10  # binary


def pack(charts: Sequence[Chart], events: Floats) -> dict[str, Any]:
    """Each distinct array is kept once, in `arrays`, and named by its index there."""
    timed = [c for chart in charts for p in chart.panels if p.x_label == TIME for c in p.curves]
    points, arrays = _allowance(timed), dict[str, int]()

    def stored(values: Floats) -> int:
        # Bytes of like significance side by side compress far better.
        planes = values.astype("<f4").view(np.uint8).reshape(-1, 4).T.tobytes()
        return arrays.setdefault(base64.b64encode(zlib.compress(planes)).decode(), len(arrays))

    def packed(curve: Curve, panel: Panel) -> dict[str, Any]:
        found = {"label": curve.label, **curve.pen._asdict(), "scaling": curve.scaling}
        x, y = curve.x, curve.y.clip(-LARGEST, LARGEST)
        if panel.x_label == TIME:
            x, y = thin(x, y, max(round(points * curve.detail), 50), events)
            return found | {"ms": stored(_intervals(x)), "y": stored(_rounded(y, panel))}
        if curve.time is not None:
            kept = thin_track(x, y, _TRACK_POINTS)
            x, y, found["ms"] = x[kept], y[kept], stored(_intervals(curve.time[kept]))
        return found | {"x": stored(x), "y": stored(y), "texts": list(curve.texts)}

    described = [
        {
            "name": chart.name,
            "marks": [
                {**mark._asdict(), "pen": None, **mark.pen._asdict()} for mark in chart.marks
            ],
            "panels": [
                vars(panel) | {"curves": [packed(curve, panel) for curve in panel.curves]}
                for panel in chart.panels
            ],
        }
        for chart in charts
    ]
    times = [time for curve in timed for time in curve.x[[0, -1]].tolist()] or [0.0]
    span = [min(times), max(*times, min(times) + 0.1)]
    return {"charts": described, "arrays": list(arrays), "span": span, "timeLabel": TIME}


def _allowance(curves: Sequence[Curve]) -> float:
    """The points for a curve of full detail. What short curves leave goes to the long ones."""
    left, shares = float(POINTS), sum(curve.detail for curve in curves)
    for curve in sorted(curves, key=lambda curve: len(curve.x) / curve.detail):
        if len(curve.x) / curve.detail > left / shares:
            return left / shares
        left, shares = left - len(curve.x), shares - curve.detail
    return float(POINTS) * 1e3


def _intervals(time: Floats) -> Floats:
    """In milliseconds. They repeat, so they compress to nothing."""
    return np.diff(np.round(1e3 * time, 3), prepend=0.0).round(3)


def _rounded(values: Floats, panel: Panel) -> Floats:
    known = values[np.isfinite(values)]
    if panel.log_y or panel.linear_within:
        mantissas, exponents = np.frexp(values)
        return np.ldexp(np.round(np.ldexp(mantissas, _LOG_DIGITS)), exponents - _LOG_DIGITS)
    if not len(known) or not (usual := np.ptp(np.percentile(known, [2, 98]))) > 1e-30:
        return values
    quantum = 2.0 ** np.floor(np.log2(usual / _LEVELS))
    return np.round(values / quantum) * quantum
