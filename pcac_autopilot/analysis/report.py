"""Makes the report: one HTML file that needs no other, and its figures for a paper."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import chain
from pathlib import Path

import matplotlib.style
import numpy as np

from ..bags.reading.bag import refuse_to_replace_a_bag
from ..files.text import replacing
from . import page
from .flight import Flight
from .plots import flying, learning
from .plots.canvas import STYLE, Plot, traces_of
from .reader import to_flight
from .recorded import read_all

_SCREEN_DPI = 170
_PRINT_DPI = 300
_PATH_DATA = re.compile(r' d="[^"]*"')
_SPARE_DIGITS = re.compile(r"(?<=\.\d)\d+| \n")  # a tenth of a point is finer than any screen


def write_report(
    bags: Iterable[str | Path],
    out: str | Path,
    figures: str | Path | None = None,
    namespace: str | None = None,
) -> list[str]:
    """Compares the flights if there are several. Returns notes on what the bags lack."""
    refuse_to_replace_a_bag(Path(out))
    found = [(one.bag, to_flight(one)) for bag in bags for one in read_all(bag, namespace)]
    flights = dict(zip(_labels(found), (flight for _, flight in found), strict=True))
    write_page(flights, Path(out), None if figures is None else Path(figures))
    prefix = "{}: " if len(flights) > 1 else ""
    return [prefix.format(label) + note for label, one in flights.items() for note in one.notes]


def write_page(flights: Mapping[str, Flight], out: Path, figures: Path | None = None) -> None:
    """`flights` are by label."""
    with (
        matplotlib.style.context(["default", STYLE]),
        warnings.catch_warnings(),
        np.errstate(all="ignore"),  # a lost flight may hold any number
    ):
        warnings.filterwarnings("ignore", "Glyph")  # the browser has the letters that we lack
        sections = {
            heading: [_picture(plot, figures) for plot in plots]
            for heading, plots in _sections(flights).items()
        }
        html = page.render(flights, sections)
    with replacing(out) as file:
        file.write(html.encode(errors="replace"))


def _labels(found: Sequence[tuple[Path, Flight]]) -> list[str]:
    """The first of these that tells the flights apart: name, namespace, folder, number."""
    names = [flight.name for _, flight in found]
    spaces = [f"{flight.name} {flight.namespace}" for _, flight in found]
    paths = [bag.resolve() for bag, _ in found]
    folders = [(path.parent if path.name == "bag" else path).name for path in paths]
    for labels in (names, folders, spaces):
        if len(set(labels)) == len(found):
            return labels
    return [f"{number}: {folder}" for number, folder in enumerate(folders, 1)]


def _sections(flights: Mapping[str, Flight]) -> dict[str, Iterator[Plot]]:
    traces = traces_of({label: flight for label, flight in flights.items() if len(flight.step)})
    return {
        "Tracking": chain(flying.tracking(traces), flying.other_signals(traces)),
        "Controls": flying.controls(traces),
        "Position": flying.ground_track(traces),
        "Learning": learning.loops(traces),
        "Timing": learning.step_times(traces),
    }


def _picture(plot: Plot, figures: Path | None) -> page.Picture:
    if figures is not None:
        stem = re.sub(r"[^\w-]", "_", plot.name)
        for kind in ("pdf", "png"):
            with replacing(figures / f"{stem}.{kind}") as file:
                plot.figure.savefig(file, format=kind, dpi=_PRINT_DPI)
    return page.Picture(plot.title, plot.caption, _inline_svg(plot))


def _inline_svg(plot: Plot) -> str:
    """Without the prologue, namespaces and ids that only a file of its own needs."""
    file = io.StringIO()
    plot.figure.savefig(file, format="svg", dpi=_SCREEN_DPI)
    head, _, body = file.getvalue().partition("</metadata>")
    box = re.findall(r'viewBox="[^"]*"', head)[0]
    body = _PATH_DATA.sub(lambda path: _SPARE_DIGITS.sub("", path[0]), body)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    return f'<svg {box} role="img" aria-label="{escape(plot.title)}">{body}'
