"""Charts of what the loops learned over time, and of how long their steps took."""

import colorsys
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...autopilot.reference import AXES
from ...records import Floats
from ...signals import SURFACES
from ..flight import LoopLog
from ..units import signal_unit, title, words
from .chart import COLORS, DASHES, Chart, Curve, Panel, Pen, Trace, marks, pens, transient_knee

_MAX_COEFFICIENTS = 100
_COEFFICIENTS_DETAIL = 2.0  # between them
_ENVELOPE_STEPS = 10


def modelled(traces: Sequence[Trace]) -> dict[str, list[tuple[Trace, LoopLog, Pen]]]:
    """By loop name, the flights in which that loop has a model."""
    found: dict[str, list[tuple[Trace, LoopLog, Pen]]] = {}
    for trace, pen in zip(traces, pens(len(traces), 0.9), strict=True):
        for name, loop in trace.flight.loops.items():
            if loop.order > 0 and loop.outputs and loop.theta.size > 0:
                found.setdefault(name, []).append((trace, loop, pen))
    return found


def effectiveness(traces: Sequence[Trace]) -> Iterator[Chart]:
    panels = {axis: Panel(f"{title(axis)} (rad/s2)", height=1.2) for axis in AXES}
    for (label, flight, _), pen in zip(traces, pens(len(traces)), strict=True):
        for axis, row in flight.effects.items():
            for surface, values, color, dashes in zip(
                SURFACES, row.T, COLORS, DASHES, strict=False
            ):
                own = (surface, Pen(color))
                name, look = (
                    own
                    if len(traces) == 1
                    else (f"{label}: {surface}", pen._replace(dashes=dashes))
                )
                panels[axis].curves.append(Curve(name, flight.time, values, look, detail=0.3))
    if shown := [panel for panel in panels.values() if panel.curves]:
        caption = (
            "The angular acceleration that a full stick of each channel gives on each axis, as "
            "learned, at the airspeed of the moment. An effect that is not yet clear counts as 0."
        )
        yield Chart("effectiveness", "Effectiveness matrix", caption, shown, marks(traces))


def identification(traces: Sequence[Trace], name: str) -> Chart:
    having, alone = modelled(traces)[name], len(traces) == 1
    first = having[0][1]
    shown = first.outputs if alone else first.outputs[:1]
    symbols = ", ".join(dict.fromkeys(signal_unit(output).symbol for output in shown))
    errors = Panel(f"|Error| ({symbols})", height=1.2, log_y=True)
    forgetting = Panel("Forgetting \N{GREEK SMALL LETTER LAMDA}", height=0.8)
    for trace, loop, pen in having:
        pairs = zip(loop.outputs, loop.identification_error.T, strict=False)
        for index, (output, error) in enumerate(pair for pair in pairs if pair[0] in shown):
            own = words(output), Pen(COLORS[index % len(COLORS)], 0.9)
            label, look = own if alone else (trace.label, pen)
            errors.curves.append(Curve(label, loop.time, _envelope(error), look, detail=0.3))
        label = "\N{GREEK SMALL LETTER LAMDA}" if alone else trace.label
        forgetting.curves.append(Curve(label, loop.time, loop.forgetting_factor, pen, detail=0.3))
    caption = (
        f"The error is that of predicting {' and '.join(map(words, shown))} one step ahead, at its "
        f"worst over the last {_ENVELOPE_STEPS} steps. "
        "A forgetting factor below 1 discounts old data."
    )
    panels = [errors, forgetting]
    if alone:
        panel, text = _coefficients(first)
        panels, caption = [panel, *panels], f"{text} {caption}"
    heading = f"Loop {name}: identification"
    return Chart(f"{name}_identification", heading, caption, panels, marks(traces, name))


def step_times(traces: Sequence[Trace]) -> Iterator[Chart]:
    panel = Panel("Step time (ms)", height=1.6, log_y=True)
    for number, (label, flight, _) in enumerate(traces):
        for index, (name, loop) in enumerate(flight.loops.items()):
            if np.any(loop.step_time > 0):
                shown, color = (name, index) if len(traces) == 1 else (f"{label}: {name}", number)
                milliseconds = np.where(loop.step_time > 0, loop.step_time * 1e3, np.nan)
                pen = Pen(COLORS[color % len(COLORS)], 0.5)
                panel.curves.append(Curve(shown, loop.time, milliseconds, pen, detail=0.3))
    if panel.curves:
        allowed = 1e3 * min(trace.flight.sample_time for trace in traces)
        caption = f"Wall time of each loop's step. In real time a step has {allowed:g} ms."
        yield Chart("step_times", "Step times", caption, [panel], marks(traces))


def _envelope(error: Floats) -> Floats:
    """A running maximum. On a log axis, each zero crossing would otherwise be a deep notch."""
    size = np.r_[np.zeros(_ENVELOPE_STEPS - 1), np.nan_to_num(np.abs(error))]
    worst = sliding_window_view(size, _ENVELOPE_STEPS).max(axis=1)
    return np.where(worst > 0, worst.clip(1e-12), np.nan)


def _coefficients(loop: LoopLog) -> tuple[Panel, str]:
    """With the part of the caption that describes them."""
    count, last = loop.theta.shape[1], np.nan_to_num(np.abs(loop.theta[-1]))
    columns, curves = np.sort(np.argsort(-last)[:_MAX_COEFFICIENTS]), []
    for hue, column in zip(np.linspace(0.7, 0.0, len(columns)), columns, strict=True):
        color = "#" + bytes(round(255 * x) for x in colorsys.hsv_to_rgb(hue, 0.85, 0.8)).hex()
        detail = _COEFFICIENTS_DETAIL / len(columns)
        curves.append(Curve("", loop.time, loop.theta[:, column], Pen(color, 0.7), detail=detail))
    knee = transient_knee(curves, float(last.max()))
    text = f"The {count} coefficients of a model of order {loop.order}"
    text += f", of which the {len(columns)} largest are drawn" * (count > len(columns))
    text += ", on an axis that is logarithmic away from zero" * bool(knee)
    label = "Coefficients \N{GREEK SMALL LETTER THETA}"
    return Panel(label, curves, 1.6, linear_within=knee), f"{text}."
