"""What a chart shows. The page draws it with uPlot, and `--figures` with Matplotlib."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

import numpy as np

from ...records import Flags, Floats, Mode
from ..flight import Flight
from ..judging.verdict import Judgement
from ..metrics import learning_span, runs
from .thinning import LARGEST

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#7f7f7f")
INK, PALE, RED, GREY = "#1c232b", "#b4bcc6", "#c62828", "#59636e"
DASHES: tuple[tuple[float, ...], ...] = ((), (6, 3), (2, 2), (8, 3, 2, 3))
TIME = "Time (s)"

_SPANS = {
    "learning": "#8ecae6",
    "relearning": "#f4b942",
    "failed": "#7b1fa2",
    "failsafe": RED,
    "dropout": GREY,
    "disengaged": "#009e73",
    **{"takeoff": "#56b4e9", "hold": "#cc79a7", "return": "#6b4c9a", "approach": "#0072b2"},
    **{"flare": "#e69f00", "go_around": "#d55e00", "landed": "#7f7f7f"},
}
_INSTANTS = {"fault": (RED, 3), "lost": (RED, 0), "reset": (GREY, 2), "clock_reset": (GREY, 3)}
_MOST_SPANS = 2000  # of a kind; beyond it the nearest are joined


class Trace(NamedTuple):
    """One of the flights in a report."""

    label: str
    flight: Flight
    judgement: Judgement


class Pen(NamedTuple):
    color: str
    width: float = 1.2  # points; 0 for markers alone
    dashes: tuple[float, ...] = ()
    marker: str = ""  # o, s or x


COMMAND = Pen(INK, 0.9, (4, 3))
FAINT = Pen(PALE, 0.7)


@dataclass
class Curve:
    label: str  # empty for none in the legend
    x: Floats
    y: Floats
    pen: Pen
    scaling: bool = True  # whether the axis makes room for it
    detail: float = 1.0  # its share of the points that a long flight is thinned to
    texts: Sequence[str] = ()  # one at each point
    time: Floats | None = None  # of each point, on a map


@dataclass
class Panel:
    y_label: str
    curves: list[Curve] = field(default_factory=list)
    height: float = 1.3  # in
    x_label: str = TIME
    log_x: bool = False
    log_y: bool = False
    linear_within: float = 0.0  # if not 0, the axis is logarithmic beyond this size
    compass: bool = False  # its values are shown from 0 to 360
    to_scale: bool = False  # a map: x need not rise, and a unit is as long either way


class Mark(NamedTuple):
    """Stretches of time; or instants, which end where they start."""

    label: str
    pen: Pen
    spans: list[tuple[float, float]]
    strip: bool = False  # along the top, and not over the whole panel


@dataclass
class Chart:
    name: str  # of its files, and its anchor
    title: str
    caption: str
    panels: list[Panel]
    marks: list[Mark] = field(default_factory=list)
    side_by_side: bool = False


def pens(count: int, width: float = 1.2) -> list[Pen]:
    """Earlier curves are wider and later ones dashed, so that none hides another that agrees."""
    widths = width * np.linspace(1.0 + 0.7 * min(count - 1, 3), 1.0, count)
    return [
        Pen(COLORS[i % len(COLORS)], float(own), DASHES[i % len(DASHES)])
        for i, own in enumerate(widths)
    ]


def marks(traces: Sequence[Trace], about: str = "") -> list[Mark]:
    """`about` names a loop or a signal, to mark the phases of its own loops only."""
    found = []
    for _, flight, _ in traces:
        for kind, flags in _conditions(flight, about):
            if flags.any() and (kind != "learning" or len(traces) == 1):
                strip = kind in ("learning", "relearning")
                found.append(
                    Mark(kind.replace("_", "-"), Pen(_SPANS[kind], 0), _spans(flight, flags), strip)
                )
        for kind, (color, dashes) in _INSTANTS.items():
            if times := sorted({event.time for event in flight.events if event.kind == kind}):
                pen = Pen(color, 1.0, DASHES[dashes])
                found.append(Mark(kind.replace("_", " "), pen, [(t, t) for t in times]))
    return found


def _conditions(flight: Flight, about: str) -> Iterator[tuple[str, Flags]]:
    own = [loop for name, loop in flight.loops.items() if about in (name, *loop.outputs)]
    loops, learning = own or flight.loops.values(), np.zeros(len(flight.time), bool)
    for began, done in filter(None, (learning_span(flight, loop) for loop in loops)):
        learning |= (flight.time >= began) & (flight.time < (np.inf if done is None else done))
    yield "learning", learning
    for kind in ("relearning", "failed"):
        times = np.concatenate([[], *(loop.time[loop.phase == kind] for loop in loops)])
        yield kind, np.isin(flight.time, times)
    yield from flight.flags.items()
    yield from ((mode, flight.in_modes(mode)) for mode in get_args(Mode) if mode in _SPANS)


def _spans(flight: Flight, flags: Flags) -> list[tuple[float, float]]:
    firsts, afters = runs(flags).T
    starts, ends = flight.time[firsts], flight.time[afters - 1] + flight.sample_time
    kept = np.sort(np.argsort(ends[:-1] - starts[1:], kind="stable")[: _MOST_SPANS - 1])
    pairs = np.column_stack([starts[np.r_[0, kept + 1]], ends[np.r_[kept, -1]]]).round(6)
    return [(start, end) for start, end in pairs.tolist()]


def transient_knee(curves: Sequence[Curve], usual: float) -> float:
    """If a transient dwarfs the `usual` size, where the axis should turn logarithmic; else 0."""
    peak = max((np.abs(c.y[np.isfinite(c.y)]).max(initial=0) for c in curves), default=0.0)
    if not 0 < 12 * usual < peak:
        return 0.0
    return float(10.0 ** max(round(np.log10(usual)), np.floor(np.log10(min(peak, LARGEST))) - 6))
