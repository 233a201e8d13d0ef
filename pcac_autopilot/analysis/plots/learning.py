"""Figures of what the loops learned, and of how long their steps took."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.lib.stride_tricks import sliding_window_view

from ...records import Floats
from ..flight import Flight, LoopLog
from ..models import ArxModel
from ..units import control_unit, signal_unit, title, words
from .canvas import (
    BOTTOM,
    COLORS,
    LEFT,
    PALE,
    RIGHT,
    WIDTH,
    Plot,
    Sheet,
    Timeline,
    Trace,
    use_log_scale,
    use_symlog_if_needed,
)
from .thinning import thin

_MAX_COEFFICIENTS = 100
_ENVELOPE_STEPS = 10
_RESPONSE_STEPS = 40
_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
_MARKERS = "ox+s"
_SNAPSHOT_COLORS = ("#e69f00", "#009e73", "#cc79a7", "#0072b2")


class _Snapshot(NamedTuple):
    label: str
    color: str
    loop: LoopLog
    model: ArxModel


def loops(traces: Sequence[Trace]) -> Iterator[Plot]:
    for name in dict.fromkeys(name for trace in traces for name in trace.flight.loops):
        having = [trace for trace in traces if _has_model(trace.flight.loops.get(name))]
        if having:
            yield _identification(traces, having, name)
            yield from _model(having, name, alone=len(traces) == 1)


def step_times(traces: Sequence[Trace]) -> Iterator[Plot]:
    if not any(np.any(loop.step_time > 0) for t in traces for loop in t.flight.loops.values()):
        return
    sheet = Timeline(traces, (1.8,))
    (axes,) = sheet.panels
    for trace in traces:
        for index, (name, loop) in enumerate(trace.flight.loops.items()):
            own = (name, COLORS[index % len(COLORS)])
            label, color = own if len(traces) == 1 else (trace.label, trace.color)
            milliseconds = np.where(loop.step_time > 0, loop.step_time * 1e3, np.nan)
            sheet.line(axes, loop.time, milliseconds, label, color=color, linewidth=0.5, alpha=0.8)
    use_log_scale(axes)
    axes.set_ylabel("Step time (ms)")
    allowed = 1e3 * min(trace.flight.sample_time for trace in traces)
    caption = f"Wall time of each loop's step. In real time a step has {allowed:g} ms."
    yield sheet.finish("step_times", "Step times", caption)


def _has_model(loop: LoopLog | None) -> bool:
    return loop is not None and loop.order > 0 and bool(loop.outputs) and loop.theta.size > 0


def _identification(traces: Sequence[Trace], having: Sequence[Trace], name: str) -> Plot:
    alone = len(traces) == 1
    sheet = Timeline(traces, (1.6, 1.2, 0.8) if alone else (1.4, 0.8), name)
    errors, forgetting = sheet.panels[-2:]
    first = having[0].flight.loops[name]
    for trace in having:
        loop = trace.flight.loops[name]
        for index, (output, error) in enumerate(
            zip(loop.outputs, loop.identification_error.T, strict=False)
        ):
            own = f"{words(output)} ({signal_unit(output).symbol})", COLORS[index % len(COLORS)]
            label, color = own if alone else (trace.label, trace.color)
            if alone or output == first.outputs[0]:
                sheet.line(errors, loop.time, _envelope(error), label, color=color, linewidth=0.9)
        sheet.line(forgetting, loop.time, loop.forgetting_factor, color=trace.color, linewidth=0.9)
    use_log_scale(errors)
    shown = first.outputs if alone else first.outputs[:1]
    symbols = ", ".join(dict.fromkeys(signal_unit(output).symbol for output in shown))
    errors.set_ylabel(f"|Error| ({symbols})")
    forgetting.set_ylabel("Forgetting \N{GREEK SMALL LETTER LAMDA}")
    least = min(0.99, float(forgetting.dataLim.ymin))
    forgetting.set_ylim(least - 0.1 * (1 - least), 1 + 0.1 * (1 - least))
    caption = (
        f"The error is that of predicting {' and '.join(map(words, shown))} one step ahead, at its "
        f"worst over the last {_ENVELOPE_STEPS} steps. "
        "A forgetting factor below 1 discounts old data."
    )
    if alone:
        caption = f"{_draw_coefficients(sheet, sheet.panels[0], first)} {caption}"
    return sheet.finish(f"{name}_identification", f"Loop {name}: identification", caption)


def _envelope(error: Floats) -> Floats:
    """A running maximum. On a log axis, each zero crossing would otherwise be a deep notch."""
    size = np.r_[np.zeros(_ENVELOPE_STEPS - 1), np.nan_to_num(np.abs(error))]
    worst = sliding_window_view(size, _ENVELOPE_STEPS).max(axis=1)
    return np.where(worst > 0, worst.clip(1e-12), np.nan)


def _draw_coefficients(sheet: Timeline, axes: Axes, loop: LoopLog) -> str:
    """Returns the part of the caption that describes them."""
    count = loop.theta.shape[1]
    last = np.nan_to_num(np.abs(loop.theta[-1]))
    columns = np.sort(np.argsort(-last)[:_MAX_COEFFICIENTS])
    curves = [np.column_stack(thin(loop.time, loop.theta[:, i], sheet.bins)) for i in columns]
    colors = colormaps["turbo"](np.linspace(0.05, 0.95, len(curves)))
    # As vectors, dozens of noisy curves would be most of the page's size.
    axes.add_collection(LineCollection(curves, colors=colors, linewidths=0.7, rasterized=True))
    axes.autoscale_view(scalex=False)
    axes.set_ylabel("Coefficients \N{GREEK SMALL LETTER THETA}")
    text = f"The {count} coefficients of a model of order {loop.order}"
    if count > len(columns):
        text += f", of which the {len(columns)} largest are drawn"
    if use_symlog_if_needed(axes, float(last.max())):
        text += ", on an axis that is logarithmic away from zero"
    return f"{text}."


def _model(having: Sequence[Trace], name: str, alone: bool) -> Iterator[Plot]:
    snapshots = list(_snapshots(having, name, alone))
    if not snapshots:
        return
    side, gap = 2.4, 1.0
    sheet = Sheet(BOTTOM + side)
    _draw_poles(sheet, sheet.panel(LEFT, BOTTOM, side, side), snapshots)
    right = sheet.panel(LEFT + side + gap, BOTTOM, WIDTH - LEFT - RIGHT - side - gap, side)
    caption = (
        f"The learned model {'at a few moments' if alone else 'at the end of each flight'}. "
        "Left: its poles; those outside the unit circle are unstable. "
        f"Right: {_draw_responses(sheet, right, snapshots, having[0].flight)}."
    )
    yield sheet.finish(f"{name}_model", f"Loop {name}: poles and step response", caption)


def _snapshots(having: Sequence[Trace], name: str, alone: bool) -> Iterator[_Snapshot]:
    for trace in having:
        loop = trace.flight.loops[name]
        rows = _key_rows(trace.flight, loop) if alone else {len(loop.time) - 1: ""}
        for (row, why), color in zip(rows.items(), _SNAPSHOT_COLORS[-len(rows) :], strict=True):
            sizes = loop.order, len(loop.outputs), len(loop.inputs)
            if model := ArxModel.from_theta(loop.theta[row], *sizes):
                look = (
                    (f"{loop.time[row]:g} s{why}", color) if alone else (trace.label, trace.color)
                )
                yield _Snapshot(*look, loop, model)


def _key_rows(flight: Flight, loop: LoopLog) -> dict[int, str]:
    """Up to four rows in time order, each with the reason for it."""
    last = len(loop.time) - 1
    learned = int(np.argmax(loop.phase != "learning"))
    rows = {learned: ", learning done"} if learned else {}
    faults = [event.time for event in flight.events if event.kind == "fault"]
    if faults and loop.time[0] < faults[0] < loop.time[-1]:
        before, after = np.searchsorted(loop.time, [faults[0], faults[0] + 5]).tolist()
        rows |= {before - 1: ", before the fault", min(after, last): ", after it"}
    else:
        rows.setdefault((learned + last) // 2, "")
    return dict(sorted((rows | {last: ", end"}).items()))


def _draw_poles(sheet: Sheet, axes: Axes, snapshots: Sequence[_Snapshot]) -> None:
    circle = np.linspace(0, math.tau, 120)
    axes.plot(np.cos(circle), np.sin(circle), color=PALE, linewidth=0.9)
    reach = 1.0
    for snapshot, marker in zip(snapshots, cycle(_MARKERS)):
        poles = snapshot.model.poles()
        look: dict[str, Any] = {"color": snapshot.color, "marker": marker, "fillstyle": "none"}
        axes.plot(poles.real, poles.imag, linestyle="", **look)
        sheet.add_to_legend(snapshot.label, Line2D([], [], **look))
        reach = max(reach, float(np.abs(poles).max()))
    limits = (-1.12 * reach, 1.12 * reach)
    axes.set(xlabel="Real part", ylabel="Imaginary part", xlim=limits, ylim=limits)
    axes.set_xticks([tick for tick in axes.get_yticks() if abs(tick) < limits[1]])


def _draw_responses(
    sheet: Sheet, axes: Axes, snapshots: Sequence[_Snapshot], flight: Flight
) -> str:
    """Returns the part of the caption that describes them."""
    outputs = snapshots[0].loop.outputs
    controls = list(dict.fromkeys(name for snapshot in snapshots for name in snapshot.loop.inputs))
    output = next((name for name in outputs if name in flight.commanded), outputs[0])
    sizes = []
    # Earlier curves are wider, so that they show under later ones that agree.
    widths = np.linspace(1.1, 1.1 + 0.8 * min(len(snapshots) - 1, 3), len(snapshots))[::-1]
    for (_, color, loop, model), width in zip(snapshots, widths, strict=True):
        time = np.arange(_RESPONSE_STEPS + 1) * loop.sample_time
        for control, dashes in zip(controls, _DASHES, strict=False):
            if control in loop.inputs and output in loop.outputs:
                response = model.step_response(loop.inputs.index(control), _RESPONSE_STEPS)
                curve = response[:, loop.outputs.index(output)].clip(-1e30, 1e30)
                axes.plot(time, curve, color=color, linestyle=dashes, linewidth=width)
                sizes.append(np.nanmax(np.abs(curve)))
            if len(controls) > 1:
                sheet.add_to_legend(control, Line2D([], [], color="gray", linestyle=dashes))
    # One unstable model must not flatten the others.
    most = 5 * max(np.sort(sizes)[(len(sizes) - 1) // 2], 1e-9) if sizes else 1.0
    axes.set_ylim(*np.clip(axes.get_ylim(), -most, most))
    axes.margins(x=0)
    axes.set(
        xlabel="Time after the step (s)", ylabel=f"{title(output)} ({signal_unit(output).symbol})"
    )
    steps = " or ".join(_unit_step(control, flight.stick) for control in controls)
    return f"the change in {words(output)} that it predicts after a step of {steps}"


def _unit_step(control: str, stick: bool) -> str:
    in_degrees = control_unit(control, stick).symbol == "deg"
    return f"1 deg of {control}" if in_degrees else f"full {control}"
