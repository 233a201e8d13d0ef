"""Charts of what the aircraft did."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...records import Floats
from ...signals import CONTROLS
from ..flight import Flight
from ..metrics import angle_of_attack, driven, scoring_start, signal_error
from ..route import airspace_of
from ..units import control_unit, signal_unit, title
from .chart import (
    COMMAND,
    FAINT,
    INK,
    RED,
    Chart,
    Curve,
    Panel,
    Pen,
    Trace,
    marks,
    pens,
    transient_knee,
)

_ALWAYS = ("altitude", "airspeed", "heading", "pitch", "bank", "alpha")
_RATES = ("pitch_rate", "roll_rate", "yaw_rate")
_SEAMS = 36  # the directions at which a compass axis may be cut


def tracking(traces: Sequence[Trace]) -> Iterator[Chart]:
    """Commanded signals first, each with its error; then the others, and the rates."""
    commanded = list(dict.fromkeys(name for trace in traces for name in trace.flight.commanded))
    for signal in commanded:
        error = _error_panel(traces, signal)
        caption = "Command against response, and the response less the command."
        if error.linear_within:
            caption += " The error's axis is logarithmic away from zero."
        panels = [_signal_panel(traces, signal, 1.8), error]
        yield Chart(signal, _title(signal), caption, panels, marks(traces, signal))
    for signal in (name for name in _ALWAYS if name not in commanded):
        if (panel := _signal_panel(traces, signal, 1.3)).curves:
            derived = signal == "alpha" and np.isnan(traces[0].flight.true(signal)).all()
            caption = "Not measured: the pitch less the flight path." if derived else ""
            yield Chart(signal, _title(signal), caption, [panel], marks(traces))
    if panels := [p for name in _RATES if (p := _signal_panel(traces, name, 1.2)).curves]:
        caption = "In body axes. A limit cycle shows here first."
        yield Chart("rates", "Angular rates", caption, panels, marks(traces))


def controls(traces: Sequence[Trace]) -> Iterator[Chart]:
    """Sticks and degrees cannot share a panel, so a comparison may have one for each."""
    panels: dict[str, Panel] = {}
    for name in CONTROLS:
        for (label, flight, _), pen in zip(traces, pens(len(traces), 0.9), strict=True):
            if name not in driven(flight):
                continue
            (symbol, scale), time = control_unit(name, flight.stick), flight.time
            axis = f"{title(name)} ({symbol})"
            curves = panels.setdefault(axis, Panel(axis)).curves
            applied, requested = flight[name] * scale, flight[f"{name}_req"] * scale
            if len(traces) == 1 and np.any(np.abs(requested - applied) > 1e-6):
                curves.append(Curve("requested", time, requested, FAINT, scaling=False))
            curves.append(Curve(label if len(traces) > 1 else "applied", time, applied, pen))
            for side, limit in zip(("lower", "upper"), flight.limits[name], strict=True):
                shown = f"{side} limit" * (label == traces[0].label)
                curves.append(Curve(shown, time, limit * scale, COMMAND, False, detail=0.05))
    if panels:
        caption = "What the actuators were given. A limit shows only where a control comes near it."
        yield Chart("controls", "Controls", caption, list(panels.values()), marks(traces))


def position(traces: Sequence[Trace]) -> Iterator[Chart]:
    ground = Panel("North (m)", height=3.8, x_label="East (m)", to_scale=True)
    offsets, counts = Panel("Cross-track error (m)"), []
    for (label, flight, judgement), pen in zip(traces, pens(len(traces)), strict=True):
        if not {"north", "east"} <= flight.keys():
            continue
        shown = label if len(traces) > 1 else "track"
        if route := judgement.route:
            points = np.array(route.points)
            numbers = ["", *(f"{n}" + " missed" * (not x) for n, x in enumerate(route.reached, 1))]
            legs = COMMAND._replace(marker="s")
            ground.curves.append(Curve("route", points.imag, points.real, legs, texts=numbers))
            offsets.curves.append(Curve(shown, flight.time, route.cross_track, pen))
            whose = f" by {label}" * (len(traces) > 1)
            counts.append(
                f"Waypoints reached{whose}: {sum(route.reached)} of {len(route.reached)}."
            )
        for outline in (shape.outline() for shape in airspace_of(flight).shapes):
            ground.curves.append(Curve("fence", outline.imag, outline.real, Pen(RED, 0.9, (2, 2))))
        if landing := judgement.landing:
            aim = np.array([landing.aim])
            ground.curves.append(Curve("aim point", aim.imag, aim.real, Pen(INK, 0, marker="x")))
        ground.curves += _track(flight, shown, pen)
    if ground.curves:
        caption = " ".join(["Seen from above, to scale.", *counts])
        yield Chart("ground_track", "Ground track", caption, [ground])
    if offsets.curves:
        sizes = np.abs(np.concatenate([curve.y for curve in offsets.curves]))
        usual = max(float(np.percentile(np.nan_to_num(sizes), 80)), 1.0)
        offsets.linear_within = transient_knee(offsets.curves, usual)
        caption = "To the right of the planned legs, arcs and circles. It jumps as each begins."
        yield Chart("cross_track", "Cross-track error", caption, [offsets], marks(traces))


def _title(signal: str) -> str:
    return "Angle of attack" if signal == "alpha" else title(signal)


def _signal_panel(traces: Sequence[Trace], signal: str, height: float) -> Panel:
    (symbol, scale), alone = signal_unit(signal), len(traces) == 1
    responses: list[Curve] = []
    wanted: list[Curve] = []
    for (label, flight, _), pen in zip(traces, pens(len(traces)), strict=True):
        values = angle_of_attack(flight) if signal == "alpha" else flight.true(signal)
        if np.isnan(values).all():
            continue
        if alone and f"{signal}_true" in flight and np.isfinite(flight[signal]).any():
            responses.append(Curve("measured", flight.time, flight[signal] * scale, FAINT))
        responses.append(Curve("response" if alone else label, flight.time, values * scale, pen))
        if (command := flight.get(f"{signal}_cmd")) is not None:
            if not any(np.array_equal(one.y, command * scale, equal_nan=True) for one in wanted):
                name = f"command of {label}" if wanted else "command"
                wanted.append(Curve(name, flight.time, command * scale, COMMAND))
        elif alone and (reference := flight.get(f"{signal}_ref")) is not None:
            wanted.append(Curve("guidance's reference", flight.time, reference * scale, COMMAND))
    panel = Panel(f"{_title(signal)} ({symbol})", responses + wanted, height)
    if signal == "heading":
        _wrap(panel)
    return panel


def _wrap(panel: Panel) -> None:
    """Cuts the circle where the flights spent least time, so that a held heading is not split."""
    every = np.concatenate([[], *(curve.y[np.abs(curve.y) < 1e9] for curve in panel.curves)])
    counts = np.histogram(every % 360, _SEAMS, (0, 360))[0]
    nearby = sum(np.roll(counts, shift) for shift in (-1, 0, 1))
    seam, panel.compass = (np.argmin(nearby) + 0.5) * 360 / _SEAMS, True
    for curve in panel.curves:
        curve.y = (curve.y - seam) % 360 + seam
        curve.y[1:][np.abs(np.diff(curve.y)) > 180] = math.nan


def _error_panel(traces: Sequence[Trace], signal: str) -> Panel:
    (symbol, scale), curves, usual = signal_unit(signal), [], 0.0
    for (label, flight, _), pen in zip(traces, pens(len(traces), 0.9), strict=True):
        if signal in flight.commanded:
            error = signal_error(flight, signal) * scale
            curves.append(Curve(label if len(traces) > 1 else "error", flight.time, error, pen))
            late = np.abs(error[np.isfinite(error) & (flight.time >= scoring_start(flight))])
            usual = max(usual, late.max(initial=0))
    return Panel(f"Error ({symbol})", curves, 1.1, linear_within=transient_knee(curves, usual))


def _track(flight: Flight, label: str, pen: Pen) -> Iterator[Curve]:
    known = np.abs(flight.true("east")) + np.abs(flight.true("north")) < 1e9
    time, east, north = flight.time[known], flight.true("east")[known], flight.true("north")[known]
    yield Curve(label, east, north, pen, time=time)
    yield Curve("start", east[:1], north[:1], Pen(INK, 0, marker="o"))
    for kind, marker in (("fault", "o"), ("failsafe", "s"), ("lost", "x")):
        times: Floats = np.array([event.time for event in flight.events if event.kind == kind])
        if len(times) and len(time):
            at = np.interp(times, time, east), np.interp(times, time, north)
            yield Curve(kind, *at, Pen(RED, 0, marker=marker))
