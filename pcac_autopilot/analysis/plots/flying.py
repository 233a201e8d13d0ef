"""Figures of what the aircraft did."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...records import Floats
from ...scoring import wrapped
from ...signals import CONTROLS
from ..flight import Flight
from ..metrics import driven, scoring_start, signal_error
from ..units import control_unit, signal_unit, title
from .canvas import (
    BOTTOM,
    DASHED,
    INK,
    LEFT,
    PALE,
    RED,
    RIGHT,
    WIDTH,
    Plot,
    Sheet,
    Timeline,
    Trace,
    use_symlog_if_needed,
)
from .thinning import extremes

_OTHER_SIGNALS = ("altitude", "airspeed", "pitch", "bank", "heading")
_TRACK_BINS = 1000


def tracking(traces: Sequence[Trace]) -> Iterator[Plot]:
    for signal in _commanded(traces):
        sheet, (symbol, scale) = Timeline(traces, (1.9, 1.1), signal), signal_unit(signal)
        above, below = sheet.panels
        usual = 0.0
        for trace in traces:
            flight = trace.flight
            _draw_signal(sheet, above, trace, signal, alone=len(traces) == 1)
            if signal in flight.commanded:
                error = signal_error(flight, signal) * scale
                command = _command(flight, signal) * scale
                sheet.line(above, flight.time, command, "command", zorder=3, **DASHED)
                sheet.line(below, flight.time, error, color=trace.color, linewidth=0.9)
                late = np.abs(error[np.isfinite(error) & (flight.time >= scoring_start(flight))])
                usual = max(usual, late.max(initial=0))
        below.set_ylabel(f"Error ({symbol})")
        caption = "Command against response, and the response less the command."
        if use_symlog_if_needed(below, usual):
            caption += " The error's axis is logarithmic away from zero."
        yield sheet.finish(signal, title(signal), caption)


def other_signals(traces: Sequence[Trace]) -> Iterator[Plot]:
    signals = [
        signal
        for signal in _OTHER_SIGNALS
        if signal not in _commanded(traces)
        and any(np.isfinite(trace.flight.true(signal)).any() for trace in traces)
    ]
    if not signals:
        return
    sheet = Timeline(traces, [1.2] * len(signals))
    for axes, signal in zip(sheet.panels, signals, strict=True):
        for trace in traces:
            _draw_signal(sheet, axes, trace, signal, alone=len(traces) == 1)
        flight = traces[0].flight
        if len(traces) == 1 and f"{signal}_ref" in flight:
            wanted = flight[f"{signal}_ref"] * signal_unit(signal).scale
            sheet.line(axes, flight.time, wanted, "guidance's reference", **DASHED)
    yield sheet.finish("other_signals", "Other signals", "Signals that follow no command.")


def controls(traces: Sequence[Trace]) -> Iterator[Plot]:
    """Sticks and degrees cannot share a panel, so a comparison may have one for each."""
    panels: dict[tuple[str, str], list[Trace]] = {}
    for name in CONTROLS:
        for trace in (trace for trace in traces if name in driven(trace.flight)):
            panels.setdefault((name, control_unit(name, trace.flight.stick).symbol), []).append(
                trace
            )
    if not panels:
        return
    sheet = Timeline(traces, [1.25] * len(panels))
    for axes, ((name, symbol), shown) in zip(sheet.panels, panels.items(), strict=True):
        axes.set_ylabel(f"{title(name)} ({symbol})")
        for trace in shown:
            _draw_control(sheet, axes, trace, name, alone=len(traces) == 1)
    yield sheet.finish("controls", "Controls and their limits", "What the actuators were given.")


def ground_track(traces: Sequence[Trace]) -> Iterator[Plot]:
    shown = [trace for trace in traces if {"north", "east"} <= trace.flight.keys()]
    if not shown:
        return
    sheet = Sheet(BOTTOM + 3.8)
    axes = sheet.panel(LEFT, BOTTOM, WIDTH - LEFT - RIGHT, 3.8)
    for trace in shown:
        label = trace.label if len(traces) > 1 else "track"
        _draw_track(sheet, axes, trace, label, _TRACK_BINS // len(traces) + 50)
        _draw_route(sheet, axes, trace.flight)
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.set_aspect("equal", adjustable="datalim")
    yield sheet.finish("ground_track", "Ground track", "Seen from above, to scale.")


def _commanded(traces: Sequence[Trace]) -> list[str]:
    return list(dict.fromkeys(signal for trace in traces for signal in trace.flight.commanded))


def _response(flight: Flight, signal: str) -> Floats:
    """Heading is drawn without the jump that a compass makes."""
    values = flight.true(signal).copy()
    if signal == "heading":
        known = np.isfinite(values)
        values[known] = np.unwrap(values[known])
    return values


def _near(values: Floats, response: Floats, signal: str) -> Floats:
    """A heading on the same turn of the circle as the response."""
    if signal != "heading" or np.isnan(response).all():
        return values
    return response + wrapped(values - response)


def _command(flight: Flight, signal: str) -> Floats:
    return _near(flight[f"{signal}_cmd"], _response(flight, signal), signal)


def _draw_signal(sheet: Timeline, axes: Axes, trace: Trace, signal: str, alone: bool) -> None:
    flight, (symbol, scale) = trace.flight, signal_unit(signal)
    response, label = _response(flight, signal), "response" if alone else trace.label
    if alone and f"{signal}_true" in flight:
        measured = _near(flight[signal], response, signal) * scale
        sheet.line(axes, flight.time, measured, "measured", color=PALE, linewidth=0.6)
    sheet.line(axes, flight.time, response * scale, label, color=trace.color)
    axes.set_ylabel(f"{title(signal)} ({symbol})")


def _draw_control(sheet: Timeline, axes: Axes, trace: Trace, name: str, alone: bool) -> None:
    flight = trace.flight
    scale = control_unit(name, flight.stick).scale
    applied, requested = flight[name] * scale, flight[f"{name}_req"] * scale
    label = "applied" if alone else trace.label
    sheet.line(axes, flight.time, applied, label, color=trace.color, linewidth=0.9, zorder=3)
    for limit in flight.limits[name]:
        sheet.line(axes, flight.time, limit * scale, "limit", **DASHED)
    if alone and np.any(np.abs(requested - applied) > 1e-6):
        axes.set_ylim(axes.get_ylim())  # a request far past the limits would flatten the rest
        sheet.line(axes, flight.time, requested, "requested", color=PALE, linewidth=0.8)


def _draw_track(sheet: Sheet, axes: Axes, trace: Trace, label: str, bins: int) -> None:
    flight = trace.flight
    known = np.abs(flight.true("east")) + np.abs(flight.true("north")) < 1e9
    time, east, north = flight.time[known], flight.true("east")[known], flight.true("north")[known]
    kept = np.union1d(extremes(east, bins), extremes(north, bins))
    sheet.add_to_legend(label, axes.plot(east[kept], north[kept], color=trace.color)[0])
    sheet.add_to_legend("start", axes.plot(east[:1], north[:1], "o", color=INK, markersize=5)[0])
    for kind, marker in (("fault", "^"), ("failsafe", "v"), ("lost", "X")):
        times = [event.time for event in flight.events if event.kind == kind]
        if times and len(time):
            at = np.interp(times, time, east), np.interp(times, time, north)
            sheet.add_to_legend(kind, axes.plot(*at, marker, color=RED, markersize=7)[0])


def _draw_route(sheet: Sheet, axes: Axes, flight: Flight) -> None:
    route: Any = flight.scenario.get("route") or {}
    if waypoints := route.get("waypoints"):
        east, north = ([point[key] for point in waypoints] for key in ("east", "north"))
        (line,) = axes.plot(east, north, marker="s", fillstyle="none", zorder=1, **DASHED)
        sheet.add_to_legend("waypoints", line)
