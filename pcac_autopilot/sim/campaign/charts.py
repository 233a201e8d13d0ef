"""The charts of a campaign's summary, as inline SVG."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .grading import Score
from .table import Results

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "text.parse_math": False,  # names are the user's text
    "svg.fonttype": "none",
    "svg.hashsalt": "pcac",
}
_COLORS = {"passed": "#009e73", "missed a mark": "#f4b942", "lost": "#c62828"}
_ROW, _MOST_DOTS = 0.27, 400  # in; in a row


def charts(results: Results) -> str:
    groups: dict[str, list[Score]] = {}
    for case, score in results.items():
        groups.setdefault(f"{case.condition[:40]}: {case.controller[:40]}", []).append(score)
    if not groups:
        return ""
    drawn = [("Outcomes", _outcomes)]
    if any(score.rms.get("altitude") for score in results.values()):
        drawn.append(("Altitude RMS of each flight that was not lost", _errors))
    return "".join(f"<h3>{title}</h3>{_svg(title, groups, draw)}" for title, draw in drawn)


def _outcome(score: Score) -> str:
    return "passed" if score.passed else "lost" if score.outcome == "lost" else "missed a mark"


def _outcomes(axes: Axes, row: int, scores: Sequence[Score]) -> None:
    left = 0.0
    for kind, color in _COLORS.items():
        if count := sum(_outcome(score) == kind for score in scores):
            axes.barh(row, share := 100 * count / len(scores), 0.75, left, color=color)
            left += share
    axes.text(101, row, f"{sum(score.passed for score in scores)}/{len(scores)}", va="center")
    axes.set(xlim=(0, 100), xlabel="Flights (%)")


def _errors(axes: Axes, row: int, scores: Sequence[Score]) -> None:
    flown = [s for s in scores if s.outcome != "lost" and 0 < s.rms.get("altitude", 0) < np.inf]
    if flown:
        axes.plot(np.median([s.rms["altitude"] for s in flown]), row, "k|", markersize=15, zorder=3)
    flown.sort(key=lambda score: -score.rms["altitude"])
    shown = flown[:: len(flown) // _MOST_DOTS + 1]
    heights = row + np.random.default_rng(0).uniform(-0.25, 0.25, len(shown))
    colors = [_COLORS[_outcome(score)] for score in shown]
    axes.scatter([s.rms["altitude"] for s in shown], heights, 12, colors, alpha=0.7, linewidths=0)
    axes.set(xscale="log", xlabel="m; the bar is the median")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" * (f"{x:e}"[0] in "25"))
    axes.grid(axis="x", which="both", color="#e6e9ed")


def _svg(title: str, groups: dict[str, list[Score]], draw: Callable[..., None]) -> str:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the browser has the letters that we lack
        figure = Figure(figsize=(10, 0.8 + _ROW * len(groups)), layout="constrained")
        axes = figure.subplots()
        for row, scores in enumerate(groups.values()):
            draw(axes, row, scores)
        axes.set_yticks(range(len(groups)), list(groups))
        axes.set_ylim(len(groups) - 0.5, -0.5)
        keys = [Patch(color=color, label=kind) for kind, color in _COLORS.items()]
        figure.legend(handles=keys, loc="outside upper right", ncols=len(keys), frameon=False)
        figure.savefig(file := io.StringIO(), format="svg")
    head, _, body = file.getvalue().partition("</metadata>")
    box, body = re.findall(r'viewBox="[^"]*"', head)[0], re.sub(r'<g id="[^"]*"', "<g", body)
    return f'<svg {box} role="img" aria-label="{escape(title)}">{body}'
