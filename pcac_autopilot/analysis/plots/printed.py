"""Draws a chart with Matplotlib, as files for a paper."""

import re
import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...files.text import replacing
from .chart import TIME, Chart, Curve, Mark, Panel
from .thinning import LARGEST, thin, thin_track

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7b8490",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "text.parse_math": False,  # names are the user's text
    "pdf.fonttype": 42,  # journals refuse Type 3
}
_WIDTH, _DPI, _POINTS = 9.0, 300, 5000  # in; per inch; a curve
_LEGEND_LETTERS = 110  # in a row
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}".replace("-", "\N{MINUS SIGN}"))


def write_figure(chart: Chart, folder: Path) -> None:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters that the font lacks, and of empty axes
        figure, stem = _draw(chart), re.sub(r"[^\w-]", "_", chart.name)
        for kind in ("pdf", "png"):
            with replacing(folder / f"{stem}.{kind}") as file:
                figure.savefig(file, format=kind, dpi=_DPI)


def _draw(chart: Chart) -> Figure:
    heights, legend = [panel.height for panel in chart.panels], dict[tuple[str, str], Any]()
    height = (max(heights) if chart.side_by_side else sum(heights) + 0.15 * len(heights)) + 0.8
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    if chart.side_by_side:
        every = figure.subplots(1, len(heights), width_ratios=[1, 2], squeeze=False)
    else:
        every = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
    for axes, panel in zip(every.flat, chart.panels, strict=True):
        _scale(axes, panel)
        for curve in sorted(panel.curves, key=lambda curve: not curve.scaling):
            if not curve.scaling:
                axes.set_ylim(axes.get_ylim())
            line = _draw_curve(axes, panel, curve)
            if not (chart.side_by_side and panel.to_scale):
                legend.setdefault((curve.label, curve.pen.color), line)
        for mark in chart.marks:
            if not mark.strip or panel is chart.panels[0]:
                legend.setdefault((mark.label, ""), _draw_mark(axes, mark))
        axes.set_ylabel(panel.y_label)
        axes.set_xlabel(panel.x_label if chart.side_by_side or panel is chart.panels[-1] else "")
    figure.align_ylabels()
    if entries := [(label[-60:], handle) for (label, _), handle in legend.items() if label]:
        columns = max(_LEGEND_LETTERS // (max(len(label) for label, _ in entries) + 6), 1)
        # Some Matplotlibs drop a label that begins with _, unless it is set afterwards.
        handles, blanks = [handle for _, handle in entries], ["-"] * len(entries)
        box = figure.legend(handles, blanks, loc="outside upper left", ncols=columns)
        for text, (label, _) in zip(box.get_texts(), entries, strict=True):
            text.set_text(label)
    return figure


def _scale(axes: Axes, panel: Panel) -> None:
    if panel.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(_PLAIN)
    if panel.log_y:
        axes.set_yscale("log")
    elif panel.linear_within:
        axes.set_yscale("symlog", linthresh=panel.linear_within)
    if panel.log_y or panel.linear_within:
        axes.yaxis.set_major_formatter(_PLAIN)
        axes.tick_params("y", which="minor", left=False, labelleft=False)
    if panel.compass:
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 3, 4.5, 9, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 6) % 360:g}"))
    if panel.to_scale:
        axes.set_aspect("equal", adjustable="datalim")
    else:
        axes.margins(x=0)


def _draw_curve(axes: Axes, panel: Panel, curve: Curve) -> Any:
    (color, width, dashes, marker), x, y = curve.pen, curve.x, curve.y.clip(-LARGEST, LARGEST)
    if panel.x_label == TIME:
        x, y = thin(x, y, _POINTS, np.empty(0))
    elif curve.time is not None:
        x, y = x[kept := thin_track(x, y, _POINTS)], y[kept]
    for text, *place in zip(curve.texts, x, y, strict=False):
        axes.annotate(text, (place[0], place[1]), (5, 5), textcoords="offset points")
    style = (0, [length / width for length in dashes]) if dashes and width else "-" * bool(width)
    look: dict[str, Any] = {"linewidth": width, "linestyle": style, "marker": marker}
    return axes.plot(x, y, color=color, fillstyle="none", zorder=1 + curve.scaling, **look)[0]


def _draw_mark(axes: Axes, mark: Mark) -> Any:
    (color, width, dashes, _), place = mark.pen, axes.get_xaxis_transform()
    if width:
        style = (0, dashes) if dashes else "-"
        line: dict[str, Any] = {
            "color": color,
            "linewidth": width,
            "linestyle": style,
            "transform": place,
        }
        times, limits = [time for time, _ in mark.spans], axes.get_ylim()
        lines = axes.vlines(times, 0, 1, **line)
        axes.set_ylim(limits)
        return lines
    bars, limits = [(start, end - start) for start, end in mark.spans], axes.get_ylim()
    band, alpha = ((1.0, 0.04), 1.0) if mark.strip else ((0.0, 1.0), 0.16)
    look: dict[str, Any] = {"color": color, "alpha": alpha, "linewidth": 0.5, "clip_on": False}
    shade = axes.broken_barh(bars, band, transform=place, **look)
    axes.set_ylim(limits)
    return shade
