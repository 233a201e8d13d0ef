"""Flies one scenario without a bag, and scores it against the pass marks."""

import math
import threading
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ...records import Targets
from ...scenario.config import Scenario
from ...signals import AircraftState, wrap_angle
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
    rms: dict[str, float]  # after the settle time; empty for a flight lost before it
    marks: dict[str, float]
    startup_altitude: float  # the largest error before the settle time
    startup_bank: float


class _Tally:
    """A sink that keeps sums, not samples."""

    def __init__(self, scenario: Scenario) -> None:
        self._commanded = [name for name in SCORED if name in scenario.commanded]
        self._first_scored_step = round(scenario.settle_time / scenario.sample_time)
        self._truth = AircraftState(0.0)
        self._squares = dict.fromkeys((*self._commanded, *_RATES), 0.0)
        self._count = 0
        self.first_airspeed = math.nan
        self.startup_altitude = 0.0
        self.startup_bank = 0.0

    def __call__(self, topic: str, step: int, record: Any) -> None:
        if topic == "truth":
            self._truth = record
        elif topic == "command":
            self._add(step, self._truth, record)

    def _add(self, step: int, truth: AircraftState, targets: Targets) -> None:
        errors = {name: getattr(truth, name) for name in _RATES}
        errors |= {name: getattr(truth, name) - targets.now(name) for name in self._commanded}
        if "heading" in errors:
            errors["heading"] = wrap_angle(errors["heading"])
        if step == 0:
            self.first_airspeed = truth.airspeed
        if step < self._first_scored_step:
            self.startup_altitude = max(self.startup_altitude, abs(errors.get("altitude", 0.0)))
            self.startup_bank = max(self.startup_bank, abs(truth.bank))
        else:
            self._count += 1
            for name, error in errors.items():
                self._squares[name] += error * error

    def rms(self) -> dict[str, float]:
        """Leaves out what the plant does not have, such as a 3DOF aircraft's roll rate."""
        sums = self._squares.items() if self._count else ()
        return {name: math.sqrt(total / self._count) for name, total in sums if total >= 0}


def fly_and_score(scenario: Scenario, marks: Marks) -> Score:
    tally = _Tally(scenario)
    with _ONE_AT_A_TIME, closing(DirectFlight(scenario, tally, internals=False)) as flight:
        step = 0
        while not (ending := flight.step(step)):
            step += 1
    limits = _limits(marks, tally.first_airspeed)
    rms = tally.rms()
    over = [name for name, value in rms.items() if not value < limits[name]]
    if ending.kind != "completed":
        cause = ending.text
    else:
        cause = f"RMS over the mark: {', '.join(over)}" if over else ""
    return Score(
        outcome=ending.kind,
        passed=not cause,
        cause=cause,
        seconds=round(step * scenario.sample_time, 9),
        rms=rms,
        marks=limits,
        startup_altitude=tally.startup_altitude,
        startup_bank=tally.startup_bank,
    )


def _limits(marks: Marks, airspeed: float) -> dict[str, float]:
    return {
        "altitude": marks.altitude,
        "heading": math.radians(marks.heading_deg),
        "airspeed": max(marks.airspeed, airspeed * marks.airspeed_percent / 100),
        "pitch_rate": math.radians(marks.pitch_rate_deg_s),
        "roll_rate": math.radians(marks.roll_rate_deg_s),
    }
