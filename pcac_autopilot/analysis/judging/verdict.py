"""Collects the findings, and gives the verdict."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...events import Event, is_normal_end
from ...signals import SIGNALS
from ..flight import Flight
from ..landing import FlownLanding, flown_landing
from ..metrics import Metrics, measure, runs
from ..route import FlownRoute, flown_route
from ..units import figures, words
from . import envelope, navigation, oscillation, tracking
from .finding import Finding, worst

#: The events that are findings, each with its chart. A fault that is flown through is none.
_ALARMS = {
    "sensor": "airspeed",
    "no_effect": "effectiveness",
    "oscillation": "rates",
    "not_tracking": "altitude",
    "handed_back": "controls",
    "not_taken_over": "controls",
    "stranded": "controls",
    "restarted": "altitude",
    "not_recording": "altitude",
    "waypoint_missed": "altitude",
    "takeoff_rejected": "airspeed",
}
_TOLERATED = 0.01  # the share of steps that may be missed, or whose solve may fail


@dataclass(frozen=True)
class Judgement:
    metrics: Metrics
    route: FlownRoute | None
    findings: list[Finding]  # the bad ones first, and then by time
    landing: FlownLanding | None = None

    @property
    def verdict(self) -> Literal["good", "warning", "bad"]:
        return self.findings[0].severity if self.findings else "good"


def judge(flight: Flight) -> Judgement:
    with np.errstate(all="ignore"):  # a lost flight may hold any number
        metrics, route, landing = measure(flight), flown_route(flight), flown_landing(flight)
        found = [*_ending(flight, metrics), *_alarms(flight)]
        if len(flight.step) > 1:
            found += oscillation.findings(flight)
            found += tracking.findings(flight, route)
            found += envelope.findings(flight)
            found += navigation.findings(flight, landing)
            found += _interruptions(flight, metrics)
            found += _loops(flight, metrics)
    found.sort(key=lambda finding: (finding.severity != "bad", finding.start))
    return Judgement(metrics, route, found, landing)


def _ending(flight: Flight, metrics: Metrics) -> Iterator[Finding]:
    ending, end = flight.ending, metrics.duration
    external = flight.scenario.get("plant", {}).get("type") in ("external", "mavlink")
    crashes = [event for event in flight.events if event.kind == "crashed"]
    if lost := next(iter(crashes), ending if ending and ending.kind == "lost" else None):
        yield Finding(
            "bad", lost.time, lost.time, "altitude", f"the aircraft was lost: {lost.text}"
        )
    elif ending is None:
        text = "the recording stops, with no word of how the flight ended"
        yield Finding("warning", end, end, "altitude", text)
    elif not is_normal_end(Event(*ending[1:]), external):
        yield Finding("warning", end, end, "altitude", f"it was interrupted: {ending.text}")
    if np.isnan(flight["altitude"]).all() and np.isnan(flight["pitch"]).all():
        yield Finding("warning", 0.0, end, "altitude", "there is no state to judge the flying by")
    elif flight.flags["disengaged"].all():
        yield Finding("warning", 0.0, end, "controls", "the controller never had the controls")


def _alarms(flight: Flight) -> Iterator[Finding]:
    for kind, chart in _ALARMS.items():
        events = [event for event in flight.events if event.kind == kind]
        if kind == "oscillation":  # a faint one is left to our own search
            events = [event for event in events if oscillation.bears_out(flight, event)]
        if events:
            time, _, _, text = events[0]
            more = f"; {len(events) - 1} more like it followed" if len(events) > 1 else ""
            named = (one for one in SIGNALS if f"the {words(one)} " in text)
            chart = next(("rates" if one.endswith("_rate") else one for one in named), chart)
            yield Finding("warning", time, time, chart, f"the autopilot said that {text}{more}")


def _interruptions(flight: Flight, metrics: Metrics) -> Iterator[Finding]:
    texts = {"dropout": "there was no state to fly on", "failsafe": "a control was in failsafe"}
    for flag, text in texts.items():
        spans = (
            flight.time[[first, after - 1]].tolist() for first, after in runs(flight.flags[flag])
        )
        yield from worst([(b - a, Finding("warning", a, b, "controls", text)) for a, b in spans])
    if metrics.missed_steps > _TOLERATED * len(flight.step):
        text = f"{metrics.missed_steps} steps were missed"
        yield Finding("warning", flight.time[0], metrics.duration, "step_times", text)


def _loops(flight: Flight, metrics: Metrics) -> Iterator[Finding]:
    for name, loop in flight.loops.items():
        chart, failures = f"{name}_identification", metrics.loops[name].solver_failures
        if loop.phase[-1] == "failed":
            start = loop.time[runs(loop.phase == "failed")[-1, 0]]
            yield Finding("warning", start, loop.time[-1], chart, f"loop {name} had failed")
        if failures > _TOLERATED * len(loop.time):
            start, end = loop.time[np.diff(loop.solver_failures, prepend=0) > 0][[0, -1]]
            text = f"loop {name} found no plan at {figures(failures)} steps"
            yield Finding("warning", start, end, chart, text)
