"""Flies one scenario without a bag, and grades its scores against the pass marks."""

import math
import threading
from array import array
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ... import scoring, touchdown
from ...autopilot.navigation.route_config import RouteConfig
from ...events import Event
from ...plants.config import JsbsimPlant
from ...plants.jsbsim.trim import span_of
from ...records import Flags, Floats
from ...scenario.config import Scenario
from ...scenario.referee import STOPPED
from ..direct import DirectFlight
from .marks import Marks

#: The unit of each scored quantity in a table's column name.
SCORED = {
    "altitude": "m",
    "heading": "rad",
    "airspeed": "m_s",
    "pitch_rate": "rad_s",
    "roll_rate": "rad_s",
    "bank": "rad",
    "pitch": "rad",
    "alpha": "rad",
    "yaw_rate": "rad_s",
    "climb_rate": "m_s",
    "forward_accel": "m_s2",
    "lateral_accel": "m_s2",
}
_RATES = ("pitch_rate", "roll_rate")
_ALWAYS_KEPT = (*_RATES, "altitude", "airspeed", "pitch", "bank")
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
    # Journals of earlier releases lack the rest.
    height_lost: float | None = None  # below the start, before the settle time
    peaks: dict[str, float] = field(default_factory=dict)  # over the whole flight
    airspeed_shortfall: float | None = None  # share of the commanded changes not followed
    height_mark: float | None = None  # from another controller's flight
    touchdown: dict[str, float] | None = None  # as a summary has it


class _Samples:
    """A sink that keeps only the signals that are scored."""

    def __init__(self, scenario: Scenario) -> None:
        commanded = [name for name in SCORED if name in scenario.commanded]
        lands = ("height", *touchdown.SIGNALS) if scenario.route and scenario.route.landing else ()
        self.truth = {name: array("d") for name in (*commanded, *_ALWAYS_KEPT, *lands)}
        self.commands = {name: array("d") for name in commanded}
        self.engaged, self.near_ground = array("b"), array("b")

    def __call__(self, topic: str, step: int, record: Any) -> None:
        if topic == "truth":
            for name, values in self.truth.items():
                values.append(getattr(record, name))
        elif topic == "command":
            self.near_ground.append(record.navigation.mode in scoring.UNSCORED_MODES)
            for name, values in self.commands.items():
                values.append(record.now(name))
        elif topic == "applied":
            self.engaged.append(record.engaged)

    def errors(self) -> dict[str, Floats]:
        """A rate that follows no command is scored against zero."""
        commands = {name: np.array(values) for name, values in self.commands.items()}
        for name in _RATES:
            commands.setdefault(name, np.zeros(len(self.engaged)))
        unscored = np.where(self.near_ground, np.nan, 0.0)
        return {
            name: scoring.tracking_error(name, np.array(self.truth[name]), command) + unscored
            for name, command in commands.items()
        }

    def peaks(self, errors: dict[str, Floats]) -> dict[str, float]:
        """Of the attitude, the altitude error, and the airspeed error as a share of its command."""
        series = {name: np.array(self.truth[name]) for name in ("pitch", "bank")}
        if "altitude" in errors:
            series["altitude"] = errors["altitude"]
        if "airspeed" in errors:
            with np.errstate(divide="ignore", invalid="ignore"):
                series["airspeed"] = errors["airspeed"] / np.array(self.commands["airspeed"])
        return {name: x for name, one in series.items() if (x := scoring.peak(one)) is not None}

    def airspeed_shortfall(self, errors: dict[str, Floats], scored: Flags) -> float | None:
        """The regression of the error on the command's change: 0 if followed, 1 if ignored.

        An RMS mark that allows for gusts is wider than a change that every aircraft can fly.
        """
        if "airspeed" not in errors:
            return None
        command = np.array(self.commands["airspeed"])
        known = np.isfinite(command + errors["airspeed"])
        change = command[known & scored] - command[known][:1]
        size = change @ change
        return float(-errors["airspeed"][known & scored] @ change / size) if size else None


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
    airspeeds = (samples.truth["airspeed"][0], *samples.commands.get("airspeed", ())[:1])
    limits = marks.rms_limits(min(airspeeds))
    peaks, shortfall = samples.peaks(errors), samples.airspeed_shortfall(errors, scored)
    touched = None
    if scenario.route and scenario.route.landing:
        touched, cause = _landing(scenario, scenario.route, samples, time, ending)
    else:
        cause = _unscored(ending, rms, time[-1], scenario.settle_time) or "; ".join(
            _missed_marks(marks, limits, rms, peaks, shortfall)
        )
    altitude = np.array(samples.truth["altitude"])
    altitude_error = errors.get("altitude", np.zeros(len(time)))
    return Score(
        outcome=ending.kind,
        passed=not cause,
        cause=cause,
        seconds=round(step * scenario.sample_time, 9),
        rms=rms,
        marks={name: limits[name] for name in errors},
        startup_altitude=scoring.peak(altitude_error[startup]) or 0.0,
        startup_bank=scoring.peak(np.array(samples.truth["bank"])[startup]) or 0.0,
        height_lost=scoring.peak(np.maximum(altitude[0] - altitude[startup], 0)) or 0.0,
        peaks=peaks,
        airspeed_shortfall=shortfall,
        touchdown=touched._asdict() if touched else None,
    )


def _landing(
    scenario: Scenario, route: RouteConfig, samples: _Samples, time: Floats, ending: Event
) -> tuple[touchdown.Touchdown | None, str]:
    """A flight that lands is judged by that alone. Also returns why it does not pass."""
    signals, plant = {name: np.array(one) for name, one in samples.truth.items()}, scenario.plant
    row = touchdown.last_in_the_air(signals["height"])
    if row is None or not (route.landing and isinstance(plant, JsbsimPlant)):
        return None, ending.text if ending.kind != "completed" else "it did not land in time"
    aim, heading = route.landing.at(route.home), route.landing.heading_deg
    found = touchdown.score(time, signals, row, aim, heading)
    if ending.kind != "completed":
        return found, ending.text
    faults = found.faults(span_of(plant, scenario.seed))
    if math.hypot(signals["north_speed"][-1], signals["east_speed"][-1]) > STOPPED:
        faults.append("without coming to a stop")
    return found, f"it touched down {', '.join(faults)}" if faults else ""


def _unscored(ending: Event, rms: dict[str, float], end: float, settle_time: float) -> str:
    """Why the flight cannot pass whatever its marks; empty if it can."""
    if ending.kind != "completed":
        return ending.text
    if not rms:
        return "no step was scored, as the autopilot was never engaged"
    if end <= settle_time:
        return f"it ended at {end:g} s, with nothing flown after `settle_time` ({settle_time:g} s)"
    return ""


def _missed_marks(
    marks: Marks,
    limits: dict[str, float],
    rms: dict[str, float],
    peaks: dict[str, float],
    shortfall: float | None,
) -> Iterator[str]:
    if over := [name for name, value in rms.items() if not value < limits[name]]:
        yield f"RMS over the mark: {', '.join(over)}"
    peak_limits = marks.peak_limits()
    if over := [name for name, value in peaks.items() if value > peak_limits.get(name, math.inf)]:
        yield f"peak over the mark: {', '.join(over)}"
    if shortfall and 100 * shortfall > (marks.airspeed_shortfall_percent or math.inf):
        yield f"{shortfall:.0%} of the commanded change in airspeed was not followed"
