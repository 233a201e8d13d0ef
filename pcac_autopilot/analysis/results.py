"""The files that a run leaves beside its bag: summary.json, report.html and model.yaml."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..autopilot.saving import saved_model, write_model
from ..errors import InputError
from ..events import Event
from ..files.text import write_whole
from ..records import LoopStatus
from ..scenario.loading import aircraft_label
from .flight import Flight, LoopLog, TimedEvent
from .judging.verdict import Judgement, judge
from .plots.chart import Trace
from .reader import to_flight
from .recorded import Recorded, read_one
from .report import write_page

SUMMARY_VERSION = 1


def write_results(run_folder: Path, engine: str, outcome: Event | None = None) -> dict[str, Any]:
    """`outcome` is how the engine saw the run end, which the bag may have missed."""
    bag = run_folder / "bag"
    try:
        flight = to_flight(read_one(bag))
    except InputError:  # the run ended before its first step, and still deserves a summary
        flight = replace(to_flight(Recorded(bag)), name=run_folder.name)
    if outcome and (flight.ending is None or flight.ending.kind != outcome.kind):
        time = max([flight.time.max(initial=0), *(event.time for event in flight.events)])
        flight.events.append(TimedEvent(float(time), outcome.kind, outcome.source, outcome.text))
    judgement = judge(flight)
    summary = _summary(flight, judgement, engine)
    write_whole(run_folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")
    if summary["outcome"] != "lost":
        _save_model(flight, run_folder / "model.yaml")
    write_page([Trace(flight.name, flight, judgement)], run_folder / "report.html")
    return summary


def _save_model(flight: Flight, path: Path) -> None:
    """What the autopilot has learned, with which the next flight can skip its learning."""
    if "autopilot" not in flight.scenario or "pid" in flight.scenario or flight.reference is None:
        return
    statuses = {name: _last_status(loop) for name, loop in flight.loops.items()}
    if model := saved_model(statuses, flight.reference, aircraft_label(flight.scenario)):
        write_model(path, model)


def _last_status(loop: LoopLog) -> LoopStatus:
    return LoopStatus(
        phase=loop.phase[-1],
        outputs=loop.outputs,
        inputs=loop.inputs,
        order=loop.order,
        sample_time=loop.sample_time,
        theta=loop.theta[-1],
        identification_error=loop.identification_error[-1],
        forgetting_factor=loop.forgetting_factor[-1],
        solver_status="idle",
        solver_failures=loop.solver_failures[-1],
    )


def _summary(flight: Flight, judgement: Judgement, engine: str) -> dict[str, Any]:
    ending, touchdown = flight.ending, judgement.landing and judgement.landing.touchdown
    summary = {
        "version": SUMMARY_VERSION,
        "engine": engine,
        "outcome": ending.kind if ending else "interrupted",
        "cause": ending.text if ending else "the recording stops before the flight's end",
        "scenario": flight.name,
        "seed": flight.scenario.get("seed"),
        "steps": len(flight.step),
        "verdict": judgement.verdict,
        "findings": [finding.sentence for finding in judgement.findings],
        **asdict(judgement.metrics),
        **({"waypoints_reached": sum(judgement.route.reached)} if judgement.route else {}),
        **({"touchdown": touchdown._asdict()} if touchdown else {}),
        "notes": flight.notes,
    }
    # JSON has no infinity, which the errors of a diverged flight can reach.
    return json.loads(json.dumps(summary), parse_constant=lambda _: None)
