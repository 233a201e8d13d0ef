"""Charts of a loop's model at one moment: its poles, its step response and its margins."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from ...control.arx import ArxModel
from ...records import Floats
from ..flight import Flight, LoopLog
from ..margins import LoopResponse, Margins
from ..metrics import learning_span
from ..units import control_unit, figures, signal_unit, title, words
from .chart import COMMAND, DASHES, FAINT, Chart, Curve, Panel, Trace, pens
from .learning import modelled

_RESPONSE_STEPS = 40


def poles_and_step(traces: Sequence[Trace], name: str) -> Iterator[Chart]:
    snapshots = list(_snapshots(traces, name))
    if not snapshots:
        return
    circle = np.linspace(0, math.tau, 120)
    poles = Panel("Imaginary part", height=2.4, x_label="Real part", to_scale=True)
    poles.curves.append(Curve("", np.cos(circle), np.sin(circle), FAINT))
    flight, outputs = modelled(traces)[name][0][0].flight, snapshots[0][1].outputs
    output = next((one for one in outputs if one in flight.commanded), outputs[0])
    label = f"{title(output)} ({signal_unit(output).symbol})"
    steps = Panel(label, height=2.4, x_label="Time after the step (s)")
    for (label, loop, model), pen, marker in zip(snapshots, pens(len(snapshots)), cycle("osx")):
        roots = model.poles()
        poles.curves.append(
            Curve(label, roots.real, roots.imag, pen._replace(width=0, marker=marker))
        )
        time: Floats = np.arange(_RESPONSE_STEPS + 1, dtype=float) * loop.sample_time
        for index, control in enumerate(loop.inputs if output in loop.outputs else ()):
            values = model.step_response(index, _RESPONSE_STEPS)[:, loop.outputs.index(output)]
            several = len(loop.inputs) > 1
            look = pen._replace(dashes=DASHES[index % len(DASHES)]) if several else pen
            steps.curves.append(
                Curve(f"{label}, {control}" if several else label, time, values, look)
            )
    sizes = [np.nanmax(np.abs(curve.y)) for curve in steps.curves]
    for curve, size in zip(
        steps.curves, sizes, strict=True
    ):  # one unstable model flattens the rest
        curve.scaling = bool(size <= 5 * np.sort(sizes)[(len(sizes) - 1) // 2])
    when = "at a few moments" if len(traces) == 1 else "at the end of each flight"
    kicks = " or ".join(_unit_step(control, flight.stick) for control in snapshots[0][1].inputs)
    caption = (
        f"The learned model {when}. "
        "Left: its poles; those outside the unit circle are unstable. "
        f"Right: the change in {words(output)} that it predicts after a step of {kicks}."
    )
    heading = f"Loop {name}: poles and step response"
    yield Chart(f"{name}_model", heading, caption, [poles, steps], side_by_side=True)


def frequency_response(name: str, responses: dict[str, LoopResponse]) -> Iterator[Chart]:
    """`responses` are by flight, with an empty label for a flight that is alone."""
    loops = [
        (", ".join(filter(None, (label, control))), one, control)
        for label, one in responses.items()
        for control in one.open_loop
    ]
    if not loops:
        return
    gain, phase = (
        Panel(label, x_label="Frequency (rad/s)", log_x=True)
        for label in ("Gain (dB)", "Phase (deg)")
    )
    for (label, one, control), pen in zip(loops, pens(len(loops)), strict=True):
        decibels = 20 * np.log10(np.abs(one.open_loop[control]))
        angles = np.degrees(np.unwrap(np.angle(one.open_loop[control])))
        angles -= 360 * math.ceil(angles[np.argmin(np.abs(decibels))] / 360)
        gain.curves.append(Curve(label, one.frequency, decibels, pen))
        phase.curves.append(Curve(label, one.frequency, angles, pen))
    for panel, level in ((gain, 0.0), (phase, -180.0)):
        frequency = panel.curves[0].x
        panel.curves.append(Curve("", frequency, np.full(len(frequency), level), COMMAND))
    said = [f"{label}: {margins_text(one.margins[own], one.stable)}." for label, one, own in loops]
    caption = "The open loop, on the model at the end of the flight, broken at the control. "
    heading = f"Loop {name}: frequency response"
    yield Chart(f"{name}_response", heading, caption + " ".join(said), [gain, phase])


def margins_text(margins: Margins, stable: bool) -> str:
    if not stable:
        return "unstable on its own model, so it has no margins"
    gain = "no gain limit" if margins.gain is None else f"gain margin {figures(margins.gain)} dB"
    if margins.phase is None:
        return f"{gain}, and the gain never crosses 0 dB"
    return f"{gain}, phase margin {margins.phase:.0f} deg at {figures(margins.crossover)} rad/s"


def _snapshots(traces: Sequence[Trace], name: str) -> Iterator[tuple[str, LoopLog, ArxModel]]:
    for (label, flight, _), loop, _ in modelled(traces)[name]:
        rows = _key_rows(flight, loop) if len(traces) == 1 else {len(loop.time) - 1: ""}
        for row, why in rows.items():
            sizes = loop.order, len(loop.outputs), len(loop.inputs)
            if model := ArxModel.from_theta(loop.theta[row], *sizes):
                yield (f"{loop.time[row]:g} s{why}" if len(traces) == 1 else label), loop, model


def _key_rows(flight: Flight, loop: LoopLog) -> dict[int, str]:
    """Up to four rows in time order, each with the reason for it."""
    last, (_, done) = len(loop.time) - 1, learning_span(flight, loop) or (0.0, None)
    learned = int(loop.time.searchsorted(done or 0.0))
    rows = {learned: ", learning done"} if learned else {}
    faults = [event.time for event in flight.events if event.kind == "fault"]
    if faults and loop.time[0] < faults[0] < loop.time[-1]:
        before, after = np.searchsorted(loop.time, [faults[0], faults[0] + 5]).tolist()
        rows |= {before - 1: ", before the fault", min(after, last): ", after it"}
    else:
        rows.setdefault((learned + last) // 2, "")
    return dict(sorted((rows | {last: ", end"}).items()))


def _unit_step(control: str, stick: bool) -> str:
    in_degrees = control_unit(control, stick).symbol == "deg"
    return f"1 deg of {control}" if in_degrees else f"full {control}"
