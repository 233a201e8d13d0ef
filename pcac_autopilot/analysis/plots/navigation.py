"""The chart of the approach, in profile and in plan."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..flight import Flight
from ..landing import FlownLanding
from ..metrics import runs
from .chart import COMMAND, INK, RED, Chart, Curve, Panel, Pen, Trace, pens

_ALONG = "Past the aim point (m)"
_ROLL_OUT = 3.0  # s of it that are shown


def approach(traces: Sequence[Trace]) -> Iterator[Chart]:
    """The last final approach of each flight, up to its touchdown."""
    profile = Panel("Height (m)", height=2.0, x_label=_ALONG)
    plan = Panel("Right of the centre line (m)", height=1.5, x_label=_ALONG)
    for (label, flight, judgement), pen in zip(traces, pens(len(traces)), strict=True):
        landing = judgement.landing
        if not (landing and len(rows := _final_rows(flight, landing))):
            continue
        along, across = landing.along_and_across(flight)
        known = rows[np.isfinite(along[rows])]
        rows = known[along[known] >= np.maximum.accumulate(along[known])]  # a plot's x must rise
        height = flight.true("altitude") - landing.ground
        if "height_true" in flight:
            height = flight["height_true"]
        shown = label if len(traces) > 1 else "flown"
        profile.curves.append(Curve(shown, along[rows], height[rows], pen))
        plan.curves.append(Curve(shown, along[rows], across[rows], pen))
        if touchdown := landing.touchdown:
            x, cross = np.array([touchdown.along]), Pen(RED, 0, marker="x")
            profile.curves.append(Curve("touchdown", x, np.zeros(1), cross))
            plan.curves.append(Curve("touchdown", x, np.array([touchdown.across]), cross))
    if not profile.curves:
        return
    ends = np.sort(np.concatenate([[0.0], *(curve.x for curve in plan.curves)]))[[0, -1]]
    for panel, line in ((profile, "runway"), (plan, "centre line")):
        panel.curves.append(Curve(line, ends, np.zeros(2), COMMAND))
        panel.curves.append(Curve("aim point", np.zeros(1), np.zeros(1), Pen(INK, 0, marker="o")))
    caption = "The last final approach, from the side and from above. Neither is to scale."
    yield Chart("approach", "Approach", caption, [profile, plan])


def _final_rows(flight: Flight, landing: FlownLanding) -> np.ndarray:
    end = landing.touchdown.time + _ROLL_OUT if landing.touchdown else flight.time[-1]
    finals = [event.time for event in flight.events if event.kind == "final" and event.time < end]
    flares = flight.time[runs(flight.in_modes("flare"))[:, 0]].tolist()
    start = (finals or flares or [np.inf])[-1]
    return np.flatnonzero((flight.time >= start) & (flight.time <= end))
