"""Lines the topics of a bag up by step."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..autopilot.reference import AXES, Reference
from ..autopilot.timing import SAMPLE_TIME
from ..bags.convert import to_record
from ..bags.reading.table import Table
from ..errors import InputError
from ..files.document import parse
from ..records import Flags, Floats, Indices
from ..scoring import step_times
from ..signals import CONTROLS, MEASURED, POSITION, SIGNALS, SURFACES
from .flight import Flight, LoopLog, Progress, TimedEvent
from .recorded import Recorded, read_one

_MAX_START_STOP_SKEW = 10  # steps
_EXPECTED = {
    "state": "measured signals",
    "command": "commands or tracking errors",
    "applied": "controls",
}


def read_flight(bag: str | Path, namespace: str | None = None) -> Flight:
    """Reads all that can be recovered; `notes` says what could not.

    `namespace` chooses among the aircraft of a bag that has several.
    """
    return to_flight(read_one(bag, namespace))


def to_flight(recorded: Recorded) -> Flight:
    tables = {topic: table for topic, table in recorded.tables.items() if topic != "events"}
    steps = _Steps(_recorded_steps(tables))
    scenario = _scenario(recorded.scenario_text)
    sample_time = _sample_time(scenario, tables)
    applied = tables.get("applied")
    columns = {
        "time": step_times(steps.all, sample_time),
        **{name: steps.column(tables.get("state"), name) for name in SIGNALS},
        **_commands(steps, tables.get("command")),
        **{name: steps.column(applied, f"controls.{name}") for name in CONTROLS},
        **{f"{name}_req": steps.column(applied, f"requested.{name}") for name in CONTROLS},
    }
    columns |= _further_signals(steps, tables, columns)
    statuses = {name: tables.get(f"loops/{name}/status") for name in recorded.loop_names}
    return Flight(
        name=str(scenario.get("name") or recorded.bag.resolve().name),
        namespace=recorded.namespace,
        scenario=scenario,
        sample_time=sample_time,
        stick=_stick(scenario, tables),
        step=steps.all,
        loops={name: _loop(table, sample_time) for name, table in statuses.items() if table},
        events=_events(recorded.tables.get("events"), sample_time),
        notes=[*recorded.notes, *_what_is_missing(tables, steps.all, scenario, sample_time)],
        columns=columns,
        flags=_flags(steps, tables, columns),
        limits={
            name: (steps.column(applied, f"lower.{name}"), steps.column(applied, f"upper.{name}"))
            for name in CONTROLS
        },
        effects=_effects(steps, tables.get("reference")),
        reference=_last_reference(tables.get("reference")),
        modes=_modes(steps, tables.get("command")),
        progress=_progress(steps, tables.get("command")),
    )


def _modes(steps: "_Steps", commands: Table | None) -> NDArray[np.object_]:
    if commands is None or "navigation.mode" not in commands.columns:
        return np.full(len(steps.all), "", object)
    rows = np.searchsorted(commands["step"], steps.all, "right") - 1
    return np.asarray(commands["navigation.mode"][rows.clip(0)])


def _progress(steps: "_Steps", commands: Table | None) -> Progress | None:
    if commands is None or "navigation.waypoint" not in commands.columns:
        return None
    number, circling, offset = (
        steps.column(commands, f"navigation.{name}") for name in Progress._fields
    )
    return Progress(np.nan_to_num(number).astype(np.int64) - 1, circling == 1, offset)


def _effects(steps: "_Steps", references: Table | None) -> dict[str, Floats]:
    columns = references.columns if references else {}
    rows = {axis: columns.get(f"{axis}_axis.effects", np.empty((0, 0))) for axis in AXES}
    return {
        axis: np.column_stack([steps.spread(references, column) for column in row.T])
        for axis, row in rows.items()
        if references and row.shape[1] == len(SURFACES)
    }


def _last_reference(references: Table | None) -> Reference | None:
    if references is None or not len(usable := np.flatnonzero(references["usable"])):
        return None
    return to_record(Reference, references.message(int(usable[-1])))


def _recorded_steps(tables: dict[str, Table]) -> Indices:
    """Those of any topic, less the odd ones before the first state or after the last.

    A recording seldom starts or stops on all topics at the same step.
    """
    every = (table["step"] for table in tables.values())
    steps = np.unique(np.concatenate([np.empty(0, np.int64), *every]))
    if "state" not in tables:
        return steps
    first, last = tables["state"]["step"][[0, -1]]
    start = first if first - steps[0] <= _MAX_START_STOP_SKEW else steps[0]
    end = last if steps[-1] - last <= _MAX_START_STOP_SKEW else steps[-1]
    return steps[(steps >= start) & (steps <= end)]


@dataclass
class _Steps:
    all: Indices

    def spread(self, table: Table, values: Any) -> Floats:
        column = np.full(len(self.all), np.nan)
        kept = (table["step"] >= self.all[0]) & (table["step"] <= self.all[-1])
        column[np.searchsorted(self.all, table["step"][kept])] = values[kept]
        return column

    def column(self, table: Table | None, name: str) -> Floats:
        if table is None or name not in table.columns:
            return np.full(len(self.all), np.nan)
        return self.spread(table, table[name])


def _scenario(text: str) -> dict[str, Any]:
    """Not validated: a bag must open where the aircraft's own files are absent."""
    try:
        data = parse(text, "scenario").data
    except InputError:
        return {}
    return data if isinstance(data, dict) and isinstance(data.get("plant"), dict) else {}


def _sample_time(scenario: dict[str, Any], tables: dict[str, Table]) -> float:
    stated = scenario.get("sample_time")
    if isinstance(stated, float | int) and 0 < stated < np.inf:
        return float(stated)
    if state := tables.get("state") or tables.get("truth"):
        intervals = np.diff(state["time"]) / np.diff(state["step"])
        if (usable := intervals[(intervals > 1e-4) & (intervals < 1e4)]).size:
            return float(f"{np.median(usable):.6g}")
    return SAMPLE_TIME


def _stick(scenario: dict[str, Any], tables: dict[str, Table]) -> bool:
    if scenario:
        in_radians = scenario["plant"].get("type") in ("linear", "nonlinear_3dof")
        return "autopilot" in scenario or not in_radians
    applied = tables.get("applied")
    full_stick = applied is not None and any(applied[f"upper.{s}"][0] == 1 for s in SURFACES)
    return full_stick or "reference" in tables


def _commands(steps: _Steps, table: Table | None) -> dict[str, Floats]:
    if table is None:
        return {}
    names = table["names"][-1]
    # The autopilot's rates are feed-forward, and no commands to be scored.
    feed_forward = ("climb_rate", "turn_rate") if "turn_rate" in names else ()
    return {
        f"{name}_cmd": steps.spread(table, values)
        for name, values in zip(names, table["values"].T, strict=False)
        if name in SIGNALS and name not in feed_forward
    }


def _further_signals(
    steps: _Steps, tables: dict[str, Table], columns: dict[str, Floats]
) -> dict[str, Floats]:
    """The position, the true values that differ from the measured, and guidance's references."""
    found = {name: steps.column(tables.get("state"), name) for name in (*POSITION, "height")}
    for name in MEASURED:
        measured, true = (columns | found)[name], steps.column(tables.get("truth"), name)
        known = np.isfinite(measured)
        differs = (true != measured) & (known | ~known.any())
        if np.any(np.isfinite(true) & (differs | (name == "height"))):
            found[f"{name}_true"] = true
    found |= {f"{name}_ref": steps.column(tables.get("reference"), name) for name in SIGNALS}
    return {name: values for name, values in found.items() if np.isfinite(values).any()}


def _flags(steps: _Steps, tables: dict[str, Table], columns: dict[str, Floats]) -> dict[str, Flags]:
    state, applied = tables.get("state"), tables.get("applied")
    blank = np.isnan([columns[name] for name in SIGNALS]).all(axis=0)
    failsafe = steps.spread(applied, applied["failsafe"].astype(bool)) == 1 if applied else False
    return {
        "dropout": blank & np.isfinite(steps.column(state, "step")),
        "disengaged": steps.column(applied, "engaged") == 0,
        "failsafe": np.zeros_like(blank) | failsafe,
    }


def _loop(table: Table, sample_time: float) -> LoopLog:
    return LoopLog(
        outputs=table["outputs"][-1],
        inputs=table["inputs"][-1],
        order=int(table["order"][-1]),
        sample_time=float(table["sample_time"][-1]),
        time=step_times(table["step"], sample_time),
        phase=table["phase"],
        theta=table["theta"],
        identification_error=table["identification_error"],
        forgetting_factor=table["forgetting_factor"],
        solver_failures=table["solver_failures"].astype(np.int64),
        step_time=table["step_time"],
        revision=int(table.columns.get("revision", [1])[-1]),
    )


def _events(table: Table | None, sample_time: float) -> list[TimedEvent]:
    if table is None:
        return []
    times = step_times(table["step"], sample_time).tolist()
    events = map(TimedEvent, times, table["kind"], table["source"], table["text"])
    return sorted(events, key=lambda event: event.time)


def _what_is_missing(
    tables: dict[str, Table], steps: Indices, scenario: dict[str, Any], sample_time: float
) -> list[str]:
    if not len(steps):
        return ["No step was recorded."]
    notes = [
        f"There is no '{topic}' topic, so there are no {what}."
        for topic, what in _EXPECTED.items()
        if topic not in tables
    ]
    if not any(topic.endswith("/status") for topic in tables):
        notes.append("No loop's status was recorded, so nothing shows what was learned.")
    if not scenario:
        notes.append(
            f"The scenario was not recorded. Steps are taken as {sample_time:g} s, and the "
            "surfaces' units are guessed from their limits."
        )
    if steps[0] > 0:
        notes.append(f"The recording begins mid-flight, at {steps[0] * sample_time:g} s.")
    for topic in filter(tables.__contains__, _EXPECTED):
        own = tables[topic]["step"]
        if (gaps := np.flatnonzero(np.diff(own) > 1)).size:
            notes.append(
                f"Topic '{topic}' lacks {own[-1] - own[0] + 1 - len(own)} step(s) in {len(gaps)} "
                f"gap(s), the first after {own[gaps[0]] * sample_time:g} s."
            )
    return notes
