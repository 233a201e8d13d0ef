"""Makes the report: one HTML file that needs no other, and its figures for a paper."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..bags.reading.bag import refuse_to_replace_a_bag
from ..files.text import replacing
from . import page
from .flight import Flight
from .judging.verdict import judge
from .margins import loop_response
from .plots import flying, learning, models, navigation, screen
from .plots.chart import Chart, Trace
from .reader import to_flight
from .recorded import read_all


def write_report(
    bags: Iterable[str | Path],
    out: str | Path,
    figures: str | Path | None = None,
    namespace: str | None = None,
) -> list[str]:
    """Compares the flights if there are several. Returns notes on what the bags lack."""
    refuse_to_replace_a_bag(Path(out))
    found = [(one.bag, to_flight(one)) for bag in bags for one in read_all(bag, namespace)]
    pairs = zip(_labels(found), found, strict=True)
    traces = [Trace(label, flight, judge(flight)) for label, (_, flight) in pairs]
    write_page(traces, Path(out), None if figures is None else Path(figures))
    prefix = "{}: " if len(traces) > 1 else ""
    return [prefix.format(label) + note for label, one, _ in traces for note in one.notes]


def write_page(traces: Sequence[Trace], out: Path, figures: Path | None = None) -> None:
    with np.errstate(all="ignore"):  # a lost flight may hold any number
        sections = _sections([trace for trace in traces if len(trace.flight.step)])
        charts = [chart for section in sections.values() for chart in section]
        html = page.render(traces, sections, screen.pack(charts, _moments(traces)))
        with replacing(out) as file:
            file.write(html.encode(errors="replace"))
        if figures is not None:
            from .plots.printed import write_figure  # Matplotlib is slow to import

            for chart in charts:
                write_figure(chart, figures)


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


def _moments(traces: Sequence[Trace]) -> np.ndarray:
    """About which a long flight keeps every sample."""
    starts = [time for trace in traces for time in trace.flight.time[:1]]
    events = [event.time for trace in traces for event in trace.flight.events]
    findings = [finding.start for trace in traces for finding in trace.judgement.findings]
    return np.unique([*starts, *events, *findings])


def _sections(traces: Sequence[Trace]) -> dict[str, list[Chart]]:
    return {
        "Tracking": list(flying.tracking(traces)),
        "Controls": list(flying.controls(traces)),
        "Position": [*flying.position(traces), *navigation.approach(traces)],
        "Learning": [*learning.effectiveness(traces), *_loops(traces)],
        "Timing": list(learning.step_times(traces)),
    }


def _loops(traces: Sequence[Trace]) -> Iterator[Chart]:
    for name, having in learning.modelled(traces).items():
        yield learning.identification(traces, name)
        yield from models.poles_and_step(traces, name)
        responses = {
            trace.label * (len(traces) > 1): response
            for trace, _, _ in having
            if (response := loop_response(trace.flight, name))
        }
        yield from models.frequency_response(name, responses)
