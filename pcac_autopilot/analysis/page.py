"""The report's HTML. All text passes through `escape`, since much of it is the user's."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any

import yaml

from ..errors import RunError
from .differences import differences
from .flight import Flight
from .judging import prose
from .metrics import Metrics
from .plots.chart import Chart, Trace
from .plots.thinning import AFTER, BEFORE
from .units import figures, title

_MAX_EVENTS = 200
_CONTROLLERS = {"pid": "PID baseline", "autopilot": "the autopilot", "loops": "the paper's loops"}
_DEFINITIONS = (
    "Errors are of the true state where the bag has it. Overshoot is the most by which the "
    "response passed a command that had changed and come to rest. Learning is timed from the "
    "first motion that a loop sees. A control is saturated at the end of its travel. A step is "
    "missed when a loop's request came too late, and a dropout is a stretch with no state."
)
_HELP = (
    "Drag across a plot to zoom all of them, and double-click to zoom out. The cursor reads values "
    "into the legends, where a click hides a curve."
)
_OFFLINE = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'"


class Html(str):
    """Markup of our own, which is not escaped again."""


def render(traces: Sequence[Trace], sections: Mapping[str, Sequence[Chart]], data: Any) -> str:
    first, *others = traces
    name = f"{len(traces)} flights compared" if others else first.label
    introduction = "" if others else _introduction(first.flight)
    anchors = {chart.name for charts in sections.values() for chart in charts}
    parts = {
        "Settings": _settings(traces) if others else "",
        "Verdict": "".join(_verdict(trace, anchors, bool(others)) for trace in traces)
        + (_comparison(traces) if others else _tables(first.judgement.metrics))
        + _tag("p", _DEFINITIONS, "aside")
        + _tag("p", _HELP, "aside")
        + _tag("noscript", "The plots need JavaScript."),
        **{heading: "".join(map(_figure, charts)) for heading, charts in sections.items()},
        "Events": _events(traces),
        "Scenario": "".join(_scenario(label, flight) for label, flight, _ in traces),
    }
    parts = {heading: body for heading, body in parts.items() if body}
    links = "".join(f'<a href="#{heading.lower()}">{heading}</a>' for heading in parts)
    body = "\n".join(
        f'<section id="{heading.lower()}"><h2>{heading}</h2>{body}</section>'
        for heading, body in parts.items()
    )
    ours, uplot = Path(__file__).parent, _uplot_folder()
    style, script = (
        "\n".join(file.read_text(encoding="utf-8") for file in pair)
        for pair in (
            (uplot / "uPlot.min.css", ours / "report.css"),
            (uplot / "uPlot.iife.js", ours / "report.js"),
        )
    )
    packed = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_OFFLINE}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{_tag('title', f'{name}: flight report')}<style>{style}</style></head>\n"
        f'<body><nav>{links}<span id="range"></span><button id="whole">Whole flight</button></nav>'
        f"<main><header>{_tag('h1', name)}{introduction}</header>\n"
        f'{body}</main>\n<script type="application/json" id="data">{packed}</script>\n'
        f"<script>{script}</script></body></html>\n"
    )


def _uplot_folder() -> Path:
    """Found without importing that package, which would load IPython."""
    spec = find_spec("uplot")
    if spec is None or spec.origin is None:
        raise RunError("the report's plots need uPlot; run `pip install uplot-python`")
    return Path(spec.origin).with_name("static")


def _tag(name: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{text if isinstance(text, Html) else escape(text)}</{name}>"


def _zoom_link(text: str, anchor: str, start: float, end: float) -> Html:
    window = f'data-from="{start - BEFORE:.3f}" data-to="{max(end + BEFORE, start + AFTER):.3f}"'
    return Html(f'<a href="#{escape(anchor)}" {window}>{escape(text)}</a>')


def _introduction(flight: Flight) -> str:
    scenario = flight.scenario
    if not scenario:
        return ""
    plant = scenario["plant"]
    controllers = (text for key, text in _CONTROLLERS.items() if key in scenario)
    aircraft = plant.get("aircraft")
    facts = (
        f"{plant.get('type')} plant",
        aircraft.get("name") if isinstance(aircraft, dict) else aircraft,
        next(controllers, ""),
        f"{1 / flight.sample_time:g} Hz",
        f"seed {scenario.get('seed', 0)}",
        flight.namespace.strip("/") and f"namespace {flight.namespace}",
    )
    line = " \N{MIDDLE DOT} ".join(str(fact) for fact in facts if fact)
    return _tag("p", str(scenario.get("description", ""))) + _tag("p", line, "aside")


def _settings(traces: Sequence[Trace]) -> str:
    found = differences([trace.flight.scenario for trace in traces])
    head = ("Settings that differ", *(trace.label for trace in traces))
    table = _table(head, ((key, *values) for key, values in found.items()), "comparison settings")
    return table or _tag("p", "No recorded setting differs between these flights.")


def _verdict(trace: Trace, anchors: set[str], several: bool) -> str:
    label, flight, judgement = trace
    headline, items = prose.headline(flight, judgement), ""
    for finding in judgement.findings:
        anchor = f"plot-{finding.chart}" if finding.chart in anchors else "tracking"
        items += _tag("li", _zoom_link(finding.sentence, anchor, finding.start, finding.end))
    notes = "".join(_tag("li", note) for note in flight.notes)
    return (
        f'<div class="verdict {judgement.verdict}">'
        + _tag("p", f"{label}. {headline}" if several else headline, "headline")
        + (f'<ul class="findings">{items}</ul>' if items else "")
        + _tag("p", " ".join(prose.account(flight, judgement)))
        + (f'<ul class="notes">{notes}</ul>' if notes else "")
        + "</div>"
    )


def _row(cells: Iterable[str], cell: str = "td") -> str:
    return f"<tr>{''.join(_tag(cell, text) for text in cells)}</tr>"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> str:
    body = "".join(map(_row, rows))
    return _framed(head, body, kind) if body else ""


def _framed(head: Sequence[str], body: str, kind: str) -> str:
    table = f"<table><thead>{_row(head, 'th')}</thead><tbody>{body}</tbody></table>"
    return f'<div class="table {kind}">{table}</div>'


def _tables(metrics: Metrics) -> str:
    errors = (
        (f"{title(signal)} ({error.unit})", *map(figures, (error.rms, error.peak, error.overshoot)))
        for signal, error in metrics.errors.items()
    )
    loops = (
        (
            name,
            prose.learning_time(loop),
            figures(loop.relearning_time),
            str(loop.solver_failures),
            prose.milliseconds(loop.step_time_p99),
        )
        for name, loop in metrics.loops.items()
    )
    saturation = (
        (title(name), figures(time), figures(metrics.rate_limit_time[name]))
        for name, time in metrics.saturation_time.items()
    )
    loop_head = ("Loop", "Time to learn (s)", "Relearning (s)", "Solver failures", "Step, p99 (ms)")
    tables = (
        _table(("Command", "RMS error", "Peak error", "Overshoot"), errors),
        _table(("Control", "In saturation (s)", "At its move limit (s)"), saturation),
        _table(loop_head, loops),
        _table(("Flight", ""), prose.health(metrics).items()),
    )
    return f'<div class="tables">{"".join(tables)}</div>'


def _comparison(traces: Sequence[Trace]) -> str:
    columns = [prose.rows(trace.judgement.metrics) for trace in traces]
    keys = dict.fromkeys(key for column in columns for key in column)
    groups = list(dict.fromkeys(group for group, _ in max(columns, key=len) | keys))
    body = _row(("Outcome", *(prose.outcome(trace.flight) for trace in traces)))
    body += _row(("Verdict", *(trace.judgement.verdict for trace in traces)))
    for group, members in groupby(sorted(keys, key=lambda k: groups.index(k[0])), lambda k: k[0]):
        body += f'<tr class="group"><th colspan="{len(traces) + 1}">{group}</th></tr>'
        for key in members:
            body += _row((key[1], *(column.get(key, figures(None)) for column in columns)))
    return _framed(("", *(trace.label for trace in traces)), body, "comparison")


def _figure(chart: Chart) -> str:
    return (
        f'<figure id="plot-{escape(chart.name)}">{_tag("h3", chart.title)}'
        f"{_tag('div', '', 'chart' + ' pair' * chart.side_by_side)}"
        f"{_tag('figcaption', chart.caption)}</figure>\n"
    )


def _events(traces: Sequence[Trace]) -> str:
    return "".join(
        (_tag("h3", label) if len(traces) > 1 else "")
        + _table(("Time (s)", "Event", "From", "What happened"), _event_rows(flight), "events")
        for label, flight, _ in traces
        if flight.events
    )


def _event_rows(flight: Flight) -> Iterator[Sequence[str]]:
    rows: list[Sequence[str]] = [
        (_zoom_link(f"{time:.2f}", "tracking", time, time), *rest) for time, *rest in flight.events
    ]
    if len(rows) > _MAX_EVENTS:
        left_out = f"{len(rows) - _MAX_EVENTS} more are in the bag"
        rows[_MAX_EVENTS // 2 : -_MAX_EVENTS // 2] = [("\N{HORIZONTAL ELLIPSIS}", "", "", left_out)]
    return iter(rows)


def _scenario(label: str, flight: Flight) -> str:
    if not flight.scenario:
        return ""
    text = yaml.safe_dump(
        flight.scenario, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    summary = _tag("summary", f"{label}, with every default filled in")
    return f"<details>{summary}{_tag('pre', text)}</details>"
