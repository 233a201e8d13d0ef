"""Runs other identification settings on a recorded flight, and compares prediction errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..control.pcac import Pcac
from ..errors import InputError
from ..records import Floats
from ..scenario import blocks, wiring
from ..scenario.config import Scenario
from ..scenario.loop_config import LoopConfig
from ..scoring import rms
from .flight import Flight
from .metrics import settle_time
from .reader import to_flight
from .recorded import Recorded, read_one
from .rerun import Inputs, flown_scenario
from .units import control_unit, figures, signal_unit


@dataclass(frozen=True)
class Fit:
    """How well one loop's model predicts one output a step ahead."""

    loop: str
    output: str
    order: int
    rms: float | None  # m, deg and so on


@dataclass(frozen=True)
class Comparison:
    fits: list[tuple[Fit | None, Fit]]  # the flown settings', where they have that output; the new
    scored_from: float  # s
    notes: list[str]

    columns = ("Output", "Flown order", "RMS error", "New order", "RMS error", "Ratio")

    @property
    def rows(self) -> list[tuple[str, ...]]:
        outputs = [new.output for _, new in self.fits]
        return [_row(flown, new, outputs.count(new.output) > 1) for flown, new in self.fits]


def compare_identification(
    bag: str | Path, scenario: Scenario, namespace: str | None = None
) -> Comparison:
    """Both settings learn from nothing on the same data, so a bag begun mid-flight is fair too."""
    recorded = read_one(bag, namespace)
    flight = to_flight(recorded)
    if not np.isclose(scenario.sample_time, flight.sample_time):
        raise InputError(
            f"{scenario.name} has a sample_time of {scenario.sample_time:g} s, and the bag's data "
            f"{flight.sample_time:g} s; make it the same"
        )
    start = _start(flight)
    new = list(_fits(recorded, flight, scenario, start))
    notes = [*flight.notes, f"Errors are of predicting one step ahead, from {start:g} s on."]
    try:
        flown_with = flown_scenario(recorded)
        flown = list(_fits(recorded, flight, flown_with, start))
    except InputError as error:
        flown = []
        notes.append(f"The flown settings cannot be compared: {error}")
    else:
        if (flown_with.loops is None) != (scenario.loops is None):
            notes.append("The autopilot learns from filtered data, which alone lowers its errors.")
    return Comparison([(_counterpart(fit, flown), fit) for fit in new], start, notes)


def _start(flight: Flight) -> float:
    """Fresh estimators need their settling time, wherever the recording begins."""
    if not len(flight.time):
        return 0.0
    first, last = flight.time[[0, -1]].tolist()
    start = first + settle_time(flight)
    return start if start < last else (first + last) / 2


def _fits(recorded: Recorded, flight: Flight, scenario: Scenario, start: float) -> Iterator[Fit]:
    for name in wiring.loop_names(scenario):
        if scenario.loops is None:
            outputs, order, errors = _rerun(recorded, flight, scenario, name)
        else:
            loop = scenario.loops[name]
            outputs, order, errors = loop.outputs, loop.order, _identify(flight, loop, name)
        for output, error in zip(outputs, errors.T, strict=False):
            yield Fit(name, output, order, rms(error[flight.time >= start]))


def _identify(flight: Flight, loop: LoopConfig, name: str) -> Floats:
    """As the paper's loops do: on deviations from the first sample, in degrees."""
    if absent := [key for key in (*loop.outputs, *loop.inputs) if np.isnan(flight[key]).all()]:
        raise InputError(f"loop {name} needs {', '.join(absent)}, which the bag does not hold")
    signals = [(key, signal_unit(key)) for key in loop.outputs]
    signals += [(key, control_unit(key, flight.stick)) for key in loop.inputs]
    data = np.column_stack([flight[key] for key, _ in signals])
    rows = np.flatnonzero(np.isfinite(data).all(axis=1))
    if "heading" in loop.outputs:
        column = loop.outputs.index("heading")
        data[rows, column] = np.unwrap(data[rows, column])
    samples = (data[rows] - data[rows[:1]]) * [unit.scale for _, unit in signals]
    after_gap = np.diff(flight.step[rows], prepend=flight.step[rows[:1]]) > 1
    pcac, outputs = Pcac(loop.pcac()), len(loop.outputs)
    errors = np.full((len(data), outputs), np.nan)
    for row, sample, gap in zip(rows, samples, after_gap, strict=True):
        if gap:
            pcac.forget_history()
        errors[row] = pcac.identify(sample[:outputs], sample[outputs:])
    return errors


def _rerun(
    recorded: Recorded, flight: Flight, scenario: Scenario, name: str
) -> tuple[tuple[str, ...], int, Floats]:
    """The autopilot's loops choose what to learn from, so they are run whole."""
    loop, guidance = blocks.build_loop(scenario, name), blocks.build_guidance(scenario)
    # Guidance is run again too: a PID's bag has no axis models, nor has an earlier release's.
    if not {"state", "command"} <= recorded.tables.keys():
        guidance = None
    inputs = Inputs(recorded, scenario, ("state", "command", "applied") if guidance else ())
    status = loop.status()
    errors = np.full((len(flight.step), len(status.identification_error)), np.nan)
    for row, step in enumerate(flight.step.tolist()):
        if records := inputs.at(step):
            loop.step(*((guidance.step(*records), records[-1]) if guidance else records))
            errors[row] = loop.status().identification_error
    return status.outputs, status.order, errors


def _counterpart(new: Fit, flown: list[Fit]) -> Fit | None:
    same_output = [fit for fit in flown if fit.output == new.output]
    return min(same_output, key=lambda fit: fit.loop != new.loop, default=None)


def _row(flown: Fit | None, new: Fit, name_the_loop: bool) -> tuple[str, ...]:
    output = f"{new.output} ({signal_unit(new.output).symbol})"
    ratio = new.rms / flown.rms if flown and flown.rms and new.rms is not None else None
    return (
        f"{new.loop}: {output}" if name_the_loop else output,
        figures(flown.order if flown else None),
        figures(flown.rms if flown else None),
        figures(new.order),
        figures(new.rms),
        figures(ratio),
    )
