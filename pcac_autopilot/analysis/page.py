"""The report's HTML. All text passes through `escape`, since much of it is the user's."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from itertools import groupby
from typing import NamedTuple

import yaml

from . import verdict
from .flight import Flight
from .metrics import Metrics, measure
from .units import figures, title

_MAX_EVENTS = 200
_CONTROLLERS = {"pid": "PID baseline", "autopilot": "the autopilot", "loops": "the paper's loops"}
_DEFINITIONS = (
    "Errors are of the true state where the bag has it. Overshoot is the most by which the "
    "response passed a command that had changed and come to rest. Learning is timed from the "
    "first motion that a loop sees. A control is saturated at a "
    "magnitude limit, or when its request was cut. A step is missed when a loop's request came too "
    "late, and a dropout is a stretch with no state to fly on."
)


class Picture(NamedTuple):
    title: str
    caption: str
    svg: str


def render(flights: Mapping[str, Flight], sections: Mapping[str, Sequence[Picture]]) -> str:
    metrics = {label: measure(flight) for label, flight in flights.items()}
    (label, flight), *others = flights.items()
    name = f"{len(flights)} flights compared" if others else label
    parts = {
        "Verdict": "".join(
            _verdict(*pair, metrics[pair[0]], bool(others)) for pair in flights.items()
        )
        + (_comparison(flights, metrics) if others else _tables(metrics[label]))
        + _tag("p", _DEFINITIONS, "aside"),
        **{heading: "".join(map(_figure, pictures)) for heading, pictures in sections.items()},
        "Events": _events(flights),
        "Scenario": "".join(_scenario(*pair) for pair in flights.items()),
    }
    parts = {heading: body for heading, body in parts.items() if body}
    links = "".join(f'<a href="#{heading.lower()}">{heading}</a>' for heading in parts)
    body = "\n".join(
        f'<section id="{heading.lower()}"><h2>{heading}</h2>{body}</section>'
        for heading, body in parts.items()
    )
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{_tag('title', f'{name}: flight report')}<style>{style}</style></head>\n"
        f"<body><nav>{links}</nav><main><header>{_tag('h1', name)}"
        f"{'' if others else _introduction(flight)}</header>\n{body}</main></body></html>\n"
    )


def _tag(name: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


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


def _verdict(label: str, flight: Flight, metrics: Metrics, several: bool) -> str:
    headline = verdict.headline(flight, metrics)
    notes = "".join(_tag("li", note) for note in flight.notes)
    return (
        f'<div class="verdict {verdict.verdict(flight)}">'
        + _tag("p", f"{label}: {headline}" if several else headline, "headline")
        + _tag("p", " ".join(verdict.findings(flight, metrics)))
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
            verdict.learning_time(loop),
            figures(loop.relearning_time),
            str(loop.solver_failures),
            verdict.milliseconds(loop.step_time_p99),
        )
        for name, loop in metrics.loops.items()
    )
    saturation = ((title(name), figures(time)) for name, time in metrics.saturation_time.items())
    loop_head = ("Loop", "Time to learn (s)", "Relearning (s)", "Solver failures", "Step, p99 (ms)")
    tables = (
        _table(("Command", "RMS error", "Peak error", "Overshoot"), errors),
        _table(("Control", "Time in saturation (s)"), saturation),
        _table(loop_head, loops),
        _table(("Flight", ""), verdict.health(metrics).items()),
    )
    return f'<div class="tables">{"".join(tables)}</div>'


def _comparison(flights: Mapping[str, Flight], metrics: Mapping[str, Metrics]) -> str:
    columns = [verdict.rows(one) for one in metrics.values()]
    keys = dict.fromkeys(key for column in columns for key in column)
    groups = list(dict.fromkeys(group for group, _ in max(columns, key=len) | keys))
    body = _row(("Outcome", *map(verdict.outcome, flights.values())))
    for group, members in groupby(sorted(keys, key=lambda k: groups.index(k[0])), lambda k: k[0]):
        body += f'<tr class="group"><th colspan="{len(flights) + 1}">{group}</th></tr>'
        for key in members:
            body += _row((key[1], *(column.get(key, figures(None)) for column in columns)))
    return _framed(("", *flights), body, "comparison")


def _figure(picture: Picture) -> str:
    return (
        f"<figure>{_tag('h3', picture.title)}{picture.svg}"
        f"{_tag('figcaption', picture.caption)}</figure>\n"
    )


def _events(flights: Mapping[str, Flight]) -> str:
    return "".join(
        (_tag("h3", label) if len(flights) > 1 else "")
        + _table(("Time (s)", "Event", "From", "What happened"), _event_rows(flight), "events")
        for label, flight in flights.items()
        if flight.events
    )


def _event_rows(flight: Flight) -> Iterator[Sequence[str]]:
    rows = [(f"{event.time:.2f}", *event[1:]) for event in flight.events]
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
