"""The look that all figures share, and their time axes with events marked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ...records import Flags, Floats
from ..flight import Flight
from ..metrics import runs
from .thinning import BINS, thin

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7b8490",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "#e6e9ed",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "text.parse_math": False,  # names are the user's text
    "svg.fonttype": "none",
    "svg.hashsalt": "pcac",  # the same bag gives the same page
    "pdf.fonttype": 42,  # journals refuse Type 3
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#7f7f7f")
INK = "#1c232b"
PALE = "#b4bcc6"
RED = "#c62828"
DASHED: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 3)), "linewidth": 0.9}

WIDTH = 9.0  # in, as are the margins
LEFT, RIGHT, BOTTOM, GAP, LEGEND_ROW = 0.85, 0.2, 0.45, 0.2, 0.2
_LEGEND_LETTERS = 110  # in a row

_SPANS = {
    "learning": "#8ecae6",
    "relearning": "#f4b942",
    "failed": "#7b1fa2",
    "failsafe": RED,
    "dropout": "#59636e",
    "disengaged": "#009e73",
}
_INSTANTS: dict[str, tuple[str, Any]] = {
    "fault": (RED, "-."),
    "lost": (RED, "-"),
    "reset": ("#59636e", ":"),
    "clock_reset": ("#59636e", "-."),
}


@dataclass(frozen=True)
class Plot:
    name: str  # of its files
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Trace:
    """One of the flights in a report."""

    label: str
    flight: Flight
    color: str


def traces_of(flights: Mapping[str, Flight]) -> list[Trace]:
    pairs = enumerate(flights.items())
    return [Trace(label, flight, COLORS[i % len(COLORS)]) for i, (label, flight) in pairs]


class Sheet:
    """A figure and its legend. Margins are fixed: automatic layout would triple the time."""

    def __init__(self, height: float) -> None:
        self.figure = Figure(figsize=(WIDTH, height))
        self._places: list[tuple[Axes, tuple[float, float, float, float]]] = []
        self._legend: dict[tuple[str, str], Any] = {}

    def panel(self, left: float, bottom: float, width: float, height: float) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1))
        axes.yaxis.set_major_locator(MaxNLocator(max(4, round(3 * height)), steps=[1, 2, 5, 10]))
        axes.yaxis.set_label_coords(-(LEFT - 0.25) / width, 0.5)
        axes.xaxis.set_label_coords(0.5, -0.25 / height)
        axes.set_title("", y=1.0)  # a given height spares the search for one
        self._places.append((axes, (left, bottom, width, height)))
        return axes

    def add_to_legend(self, label: str, handle: Any) -> None:
        """The colour keeps a flight apart from a mark of the same name."""
        label = label if len(label) <= 60 else f"\u2026{label[-59:]}"
        color = str(handle.get_color()) if isinstance(handle, Line2D) else ""
        self._legend.setdefault((label, color), handle)

    def finish(self, name: str, title: str, caption: str) -> Plot:
        entries = sorted(self._legend, key=lambda entry: entry[1] not in COLORS)  # data first
        labels = [label for label, _ in entries]
        fits = sum(len(label) + 7 for label in labels) <= _LEGEND_LETTERS + 15
        columns = len(labels) if fits else _LEGEND_LETTERS // (max(map(len, labels)) + 6)
        rows = math.ceil(len(labels) / max(1, columns))
        height = self.figure.get_figheight() + 0.15 + rows * LEGEND_ROW
        self.figure.set_figheight(height)
        for axes, (left, bottom, wide, high) in self._places:
            axes.set_position((left / WIDTH, bottom / height, wide / WIDTH, high / height))
        if labels:
            legend = self.figure.legend(
                [self._legend[entry] for entry in entries],
                ["-"] * len(labels),  # some Matplotlibs drop a label that begins with _
                loc="upper left",
                bbox_to_anchor=(LEFT / WIDTH, 1),
                borderaxespad=0,
                ncols=columns,
                columnspacing=1.3,
                handletextpad=0.5,
            )
            for text, label in zip(legend.get_texts(), labels, strict=True):
                text.set_text(label)
            for line in legend.get_lines():
                line.set(linewidth=1.3, alpha=1)
        return Plot(name, title, caption, self.figure)


class Timeline(Sheet):
    """Panels, one above another, on the time axis that every figure of the report has."""

    def __init__(self, traces: Sequence[Trace], heights: Sequence[float], about: str = "") -> None:
        """`about` names a loop or a signal, to mark the phases of its own loops only."""
        top = BOTTOM + sum(heights) + GAP * (len(heights) - 1)
        super().__init__(top)
        self._traces, self._about = traces, about
        self.bins = max(60, BINS // len(traces))  # keeps a comparison as small as one flight
        times = [trace.flight.time for trace in traces]
        self._start = min(time[0] for time in times)
        self._end = max(self._start + 0.1, *(time[-1] for time in times))
        self.panels: list[Axes] = []
        for height in heights:
            axes = self.panel(LEFT, top - height, WIDTH - LEFT - RIGHT, height)
            axes.set_xlim(self._start, self._end + 0.002 * (self._end - self._start))
            axes.tick_params(labelbottom=len(self.panels) == len(heights) - 1)
            self.panels.append(axes)
            top -= height + GAP
        self.panels[-1].set_xlabel("Time (s)")

    def line(self, axes: Axes, time: Floats, values: Floats, label: str = "", **style: Any) -> None:
        (line,) = axes.plot(*thin(time, values, self.bins), scalex=False, **style)
        if label:
            self.add_to_legend(label, line)

    def finish(self, name: str, title: str, caption: str) -> Plot:
        for trace in self._traces:
            self._mark_spans(trace.flight)
            self._mark_instants(trace.flight)
        return super().finish(name, title, caption)

    def _mark_spans(self, flight: Flight) -> None:
        """Phases are a strip along the top; trouble shades every panel."""
        for kind, flags in _conditions(flight, self._about):
            spans = self._visible_spans(flight.time, flags, flight.sample_time)
            if not spans or (kind == "learning" and len(self._traces) > 1):
                continue
            strip = kind in ("learning", "relearning")
            low, high, alpha = (1.0, 1.04, 1.0) if strip else (0.0, 1.0, 0.16)
            boxes = [[(a, low), (a, high), (b, high), (b, low)] for a, b in spans]
            look: dict[str, Any] = {"facecolor": _SPANS[kind], "alpha": alpha, "linewidth": 0}
            for axes in self.panels[:1] if strip else self.panels:
                place = axes.get_xaxis_transform()
                shade = PolyCollection(boxes, transform=place, clip_on=not strip, **look)
                axes.add_collection(shade, autolim=False)
            self.add_to_legend(kind, Patch(**look))

    def _visible_spans(self, time: Floats, flags: Flags, step: float) -> list[tuple[float, float]]:
        """None is too narrow to see, and those that would touch are joined."""
        least = (self._end - self._start) / self.bins
        spans: list[tuple[float, float]] = []
        for first, after in runs(flags):
            start, end = time[first], max(time[after - 1] + step, time[first] + least)
            if spans and start <= spans[-1][1] + least:
                start = spans.pop()[0]
            spans.append((start, end))
        return spans

    def _mark_instants(self, flight: Flight) -> None:
        for kind, (color, dashes) in _INSTANTS.items():
            times = sorted({event.time for event in flight.events if event.kind == kind})
            if not times:
                continue
            x, y = np.repeat(times, 3), np.tile([0, 1, np.nan], len(times))
            for axes in self.panels:
                place = axes.get_xaxis_transform()
                mark = Line2D(x, y, color=color, linestyle=dashes, linewidth=1, transform=place)
                axes.add_artist(mark)
            self.add_to_legend(kind.replace("_", " "), mark)


def _conditions(flight: Flight, about: str) -> Iterator[tuple[str, Flags]]:
    own = [loop for name, loop in flight.loops.items() if about in (name, *loop.outputs)]
    loops = own or flight.loops.values()
    for kind in ("learning", "relearning", "failed"):
        times = np.concatenate([[], *(loop.time[loop.phase == kind] for loop in loops)])
        yield kind, np.isin(flight.time, times)
    yield from flight.flags.items()


def use_log_scale(axes: Axes) -> None:
    """Whole decades only, with plain labels."""
    axes.set_yscale("log")
    low, high = axes.dataLim.intervaly
    if not 0 < low <= high < math.inf:
        low = high = 1.0
    first, last = math.floor(math.log10(low)), math.floor(math.log10(high)) + 1
    axes.set_ylim(10.0**first, 10.0**last)
    _set_ticks(axes, [10.0**power for power in range(last, first - 1, (first - last) // 4)])


def use_symlog_if_needed(axes: Axes, usual: float) -> bool:
    """If a transient dwarfs the `usual` size, turns the axis logarithmic beyond that size."""
    peak = float(np.abs(axes.dataLim.intervaly).max())
    if not 0 < 12 * usual < peak < math.inf:
        return False
    last = math.floor(math.log10(peak))
    first = max(round(math.log10(usual)), last - 6)
    axes.set_yscale("symlog", linthresh=10.0**first)
    axes.set_ylim(-1.5 * peak, 1.5 * peak)
    sizes = [10.0**power for power in range(last, first - 1, (first - last - 1) // 2)]
    _set_ticks(axes, [*(-size for size in sizes), 0.0, *sizes])
    return True


def _set_ticks(axes: Axes, ticks: list[float]) -> None:
    axes.set_yticks(ticks)
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}".replace("-", "\u2212")))
