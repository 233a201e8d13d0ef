"""Sorts the topics of a bag by aircraft, and decodes them."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from rosbags.typesys import TypesysError

from ..bags import definitions
from ..bags.definitions import PACKAGE
from ..bags.reading.bag import read_bag
from ..bags.reading.contents import STRING, Contents, Topic
from ..bags.reading.table import Table, decode
from ..errors import InputError
from ..records import Indices

_TYPES = {
    "scenario": STRING,
    "state": PACKAGE + "AircraftState",
    "truth": PACKAGE + "AircraftState",
    "command": PACKAGE + "Targets",
    "applied": PACKAGE + "Applied",
    "reference": PACKAGE + "Reference",
    "events": PACKAGE + "Event",
    "request": PACKAGE + "Request",
    "status": PACKAGE + "LoopStatus",
}
# The fields that no reading can do without. Later releases may add others.
_NEEDED = {
    STRING: {"data"},
    _TYPES["state"]: {"step", "time"},
    _TYPES["command"]: {"step", "names", "values"},
    _TYPES["applied"]: {"step", "failsafe"},
    _TYPES["reference"]: {"step"},
    _TYPES["events"]: {"step", "kind", "source", "text"},
    _TYPES["request"]: {"step", "controls", "values"},
    _TYPES["status"]: {
        *("step", "phase", "outputs", "inputs", "order", "sample_time", "theta"),
        *("identification_error", "forgetting_factor", "solver_failures", "step_time"),
    },
}
_TOPIC = re.compile(r"(.*?)/(loops/[^/]+/(?:request|status)|(?!request$|status$)[^/]+)")
_MAX_STEP = 2**40  # no flight gets here, so a larger step is damage
_MAX_LISTED = 30


@dataclass
class Recorded:
    """One aircraft's flight, as tables by relative topic. Steps rise, except in `events`."""

    bag: Path
    namespace: str = "/"
    tables: dict[str, Table] = field(default_factory=dict)
    scenario_text: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def loop_names(self) -> list[str]:
        topics = (topic for topic in self.tables if topic.startswith("loops/"))
        return list(dict.fromkeys(topic.split("/")[1] for topic in topics))


def read_all(bag: str | Path, namespace: str | None = None) -> list[Recorded]:
    """Every aircraft in the bag, or the one under `namespace`."""
    bag = Path(bag).expanduser()
    contents = read_bag(bag)
    aircraft = _by_namespace(contents)
    if not aircraft:
        raise InputError(f"{bag}: holds no flight of pcac_autopilot. {_inventory(contents)}")
    names = sorted(aircraft) if namespace is None else [f"/{namespace.strip('/')}"]
    if names[0] not in aircraft:
        choices = ", ".join(sorted(aircraft))
        raise InputError(f"{bag}: has no aircraft under '{namespace}'; choose one of: {choices}")
    return [
        _decoded(Recorded(bag, name, notes=[*contents.notes]), aircraft[name]) for name in names
    ]


def read_one(bag: str | Path, namespace: str | None = None) -> Recorded:
    first, *others = read_all(bag, namespace)
    if others:
        choices = ", ".join(recorded.namespace for recorded in (first, *others))
        raise InputError(f"{bag}: holds several aircraft; choose a namespace from: {choices}")
    return first


def _by_namespace(contents: Contents) -> dict[str, dict[str, Topic]]:
    found: defaultdict[str, dict[str, Topic]] = defaultdict(dict)
    for topic in contents.topics.values():
        match = _TOPIC.fullmatch("/" + topic.name.lstrip("/"))
        if match and topic.count and _TYPES.get(match[2].rpartition("/")[2]) == topic.type:
            found[match[1] or "/"][match[2]] = topic
    return {name: topics for name, topics in found.items() if topics.keys() - {"scenario"}}


def _inventory(contents: Contents) -> str:
    topics = [topic for _, topic in sorted(contents.topics.items())]
    lines = [f"  {topic.name} ({topic.type}, {topic.count} messages)" for topic in topics]
    if len(lines) > _MAX_LISTED:
        lines[_MAX_LISTED:] = [f"  and {len(lines) - _MAX_LISTED} more"]
    return "\n".join([" ".join([*contents.notes, "Its topics are:"]), *lines])


def _decoded(recorded: Recorded, topics: dict[str, Topic]) -> Recorded:
    for name, topic in topics.items():
        table = _table(topic)
        topic.data = bytearray()  # frees it before the next is decoded
        if lost := topic.count - len(table):
            recorded.notes.append(
                f"{lost} of {topic.count} messages on {topic.name} could not be decoded: they are "
                "damaged, or from another release and recorded without their definition."
            )
        if len(table):
            recorded.tables[name] = table
    _keep_one_flight(recorded)
    return recorded


def _table(topic: Topic) -> Table:
    """By the bag's own definition; by this release's where the bag has none that can be used."""
    table = None
    with suppress(TypesysError, KeyError, RecursionError):
        table = decode(topic, definitions.parse(topic.definition, topic.type))
    if table is None or not _NEEDED[topic.type] <= table.columns.keys():
        table = decode(topic, definitions.installed())
    if topic.type == STRING:
        return table
    steps = table["step"]
    table.columns["step"] = steps.astype(np.int64)
    return table.take(np.flatnonzero(steps < _MAX_STEP))


def _keep_one_flight(recorded: Recorded) -> None:
    """A recorder that is left running sees the steps start again with each flight."""
    tables = recorded.tables
    scenarios, events = tables.pop("scenario", None), tables.pop("events", None)
    start, end, next_start = 0.0, np.inf, np.inf
    if tables:
        lead = tables.get("state") or max(tables.values(), key=len)
        flights = _flights(lead)
        index = max(range(len(flights)), key=lambda index: len(flights[index]))
        start, end = lead.order[flights[index][[0, -1]]] if len(flights) > 1 else (start, end)
        if index + 1 < len(flights):
            next_start = lead.order[flights[index + 1][0]]
        if len(flights) > 1:
            recorded.notes.append(
                f"The bag holds {len(flights)} flights in a row; this is the longest, "
                f"number {index + 1}."
            )
    for name, table in list(tables.items()):
        rows = _rows_between(table, start, end)
        if len(rows):
            tables[name] = table.take(rows)
        else:
            del tables[name]
    if events:
        during = (events.order >= start) & (events.order < next_start)
        tables["events"] = events.take(np.flatnonzero(during))
    if scenarios:
        recorded.scenario_text = scenarios["data"][max(0, int(np.sum(scenarios.order < end)) - 1)]


def _flights(table: Table) -> list[Indices]:
    """The rows of each flight. A step that merely comes late is no new flight."""
    steps = table["step"]
    goes_back = (np.diff(steps) < 0) & (steps[1:] <= steps[:-1] // 2)
    return np.split(np.arange(len(table)), np.flatnonzero(goes_back) + 1)


def _rows_between(table: Table, start: float, end: float) -> Indices:
    """Of the flight that lies most between the two; one row for each step, in rising order."""
    inside = (table.order >= start) & (table.order <= end)
    rows = max(_flights(table), key=lambda rows: inside[rows].sum())
    if not inside[rows].any():
        return rows[:0]
    return rows[np.unique(table["step"][rows], return_index=True)[1]]
