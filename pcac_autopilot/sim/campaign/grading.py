"""Flies one scenario without a bag, and grades its scores against the pass marks."""

import math
import threading
from array import array
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import scoring
from ...records import Event, Floats
from ...scenario.config import Scenario
from ..direct import DirectFlight
from .config import Marks

#: The unit of each scored quantity in a table's column name.
SCORED = {
    "altitude": "m",
    "heading": "rad",
    "airspeed": "m_s",
    "pitch_rate": "rad_s",
    "roll_rate": "rad_s",
}
_RATES = ("pitch_rate", "roll_rate")
# A Dask worker may have several threads, and JSBSim keeps state that they would share.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Score:
    """How one flight went, in SI units."""

    outcome: str
    passed: bool
    cause: str  # why it did not pass
    seconds: float
    rms: dict[str, float]  # over the scored steps
    marks: dict[str, float]
    startup_altitude: float  # the largest error before the settle time
    startup_bank: float


class _Samples:
    """A sink that keeps only the signals that are scored."""

    def __init__(self, scenario: Scenario) -> None:
        commanded = [name for name in SCORED if name in scenario.commanded]
        self.truth = {name: array("d") for name in (*SCORED, "bank")}
        self.commands = {name: array("d") for name in commanded}
        self.engaged = array("b")

    def __call__(self, topic: str, step: int, record: Any) -> None:
        if topic == "truth":
            for name, values in self.truth.items():
                values.append(getattr(record, name))
        elif topic == "command":
            for name, values in self.commands.items():
                values.append(record.now(name))
        elif topic == "applied":
            self.engaged.append(record.engaged)

    def errors(self) -> dict[str, Floats]:
        """A rate that follows no command is scored against zero."""
        commands = {name: np.array(values) for name, values in self.commands.items()}
        for name in _RATES:
            commands.setdefault(name, np.zeros(len(self.engaged)))
        return {
            name: scoring.tracking_error(name, np.array(self.truth[name]), command)
            for name, command in commands.items()
        }


def fly_and_score(scenario: Scenario, marks: Marks) -> Score:
    samples = _Samples(scenario)
    with _ONE_AT_A_TIME, closing(DirectFlight(scenario, samples, internals=False)) as flight:
        step = 0
        while not (ending := flight.step(step)):
            step += 1
    time = scoring.step_times(np.arange(step + 1), scenario.sample_time)
    scored = scoring.scored_steps(time, scenario.settle_time, np.array(samples.engaged, bool))
    errors, startup = samples.errors(), time < scenario.settle_time
    # Leaves out what the plant does not have, such as a 3DOF aircraft's roll rate.
    rms = {
        name: value
        for name, error in errors.items()
        if (value := scoring.rms(error[scored])) is not None
    }
    limits = _limits(marks, samples.truth["airspeed"][0])
    cause = _failure(ending, rms, limits)
    altitude_error = errors.get("altitude", np.zeros(len(time)))
    return Score(
        outcome=ending.kind,
        passed=not cause,
        cause=cause,
        seconds=round(step * scenario.sample_time, 9),
        rms=rms,
        marks=limits,
        startup_altitude=scoring.peak(altitude_error[startup]) or 0.0,
        startup_bank=scoring.peak(np.array(samples.truth["bank"])[startup]) or 0.0,
    )


def _failure(ending: Event, rms: dict[str, float], limits: dict[str, float]) -> str:
    """Why the flight does not pass; empty if it does."""
    if ending.kind != "completed":
        return ending.text
    if not rms:
        return "no step was scored, as the autopilot was never engaged"
    over = [name for name, value in rms.items() if not value < limits[name]]
    return f"RMS over the mark: {', '.join(over)}" if over else ""


def _limits(marks: Marks, airspeed: float) -> dict[str, float]:
    return {
        "altitude": marks.altitude,
        "heading": math.radians(marks.heading_deg),
        "airspeed": max(marks.airspeed, airspeed * marks.airspeed_percent / 100),
        "pitch_rate": math.radians(marks.pitch_rate_deg_s),
        "roll_rate": math.radians(marks.roll_rate_deg_s),
    }
