"""The figures that sum a flight up, in metres and degrees. None stands for unknown."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import scoring
from ..records import Flags, Floats, Indices
from ..signals import CONTROLS
from .flight import Flight, LoopLog
from .units import signal_unit

_SHORTEST_HOLD = 1.0  # s; a command that rests for less is still moving
_FIRST_PEAK = 5  # s, within which the identification error of a fresh loop peaks
_ROUNDING = 1e-6  # of a control's range
_REVERSAL = math.radians(150)


@dataclass(frozen=True)
class Tracking:
    unit: str
    rms: float | None
    peak: float | None
    overshoot: float | None


@dataclass(frozen=True)
class LoopScore:
    time_to_learn: float | None  # s
    relearning_time: float  # s
    last_phase: str
    solver_failures: int
    step_time_median: float | None  # s
    step_time_p99: float | None
    step_time_max: float | None


@dataclass(frozen=True)
class Metrics:
    duration: float  # s, up to the last recorded step
    scored_from: float  # s
    errors: dict[str, Tracking]
    loops: dict[str, LoopScore]
    saturation_time: dict[str, float]  # s, by control
    rate_limit_time: dict[str, float]  # s, by control
    missed_steps: int
    dropouts: int
    dropout_time: float  # s
    failsafe_time: float  # s


def measure(flight: Flight) -> Metrics:
    scored = scoring.scored_steps(flight.time, settle_time(flight), ~flight.flags["disengaged"])
    stale = flight.flags["dropout"]
    return Metrics(
        duration=float(flight.time.max(initial=0)),
        scored_from=scoring_start(flight),
        errors={name: _tracking(flight, name, scored) for name in flight.commanded},
        loops={name: _score(flight, loop) for name, loop in flight.loops.items()},
        saturation_time={
            name: _time(saturated(flight, name), flight.sample_time) for name in driven(flight)
        },
        rate_limit_time={
            name: _time(rate_limited(flight, name), flight.sample_time) for name in driven(flight)
        },
        missed_steps=_missed_steps(flight),
        dropouts=len(runs(stale)),
        dropout_time=_time(stale, flight.sample_time),
        failsafe_time=_time(flight.flags["failsafe"], flight.sample_time),
    )


def settle_time(flight: Flight) -> float:
    stated = flight.scenario.get("settle_time")
    return float(stated) if isinstance(stated, float | int) else scoring.DEFAULT_SETTLE_TIME


def scoring_start(flight: Flight) -> float:
    return scoring.scored_from(flight.time, settle_time(flight))


def signal_error(flight: Flight, signal: str) -> Floats:
    """The tracking error of a commanded signal, in SI. On or near the ground there is none."""
    error = scoring.tracking_error(signal, flight.true(signal), flight[f"{signal}_cmd"])
    return np.where(flight.in_modes(*scoring.UNSCORED_MODES), np.nan, error)


def on_ground(flight: Flight) -> Flags:
    """Before the lift-off, while guidance has no reference, and after the touchdown."""
    flying = np.isfinite(flight["pitch_ref"]) if "pitch_ref" in flight else False
    return flight.in_modes("landed") | (flight.in_modes("takeoff") & np.logical_not(flying))


def driven(flight: Flight) -> list[str]:
    """The controls that have room to move."""
    return [name for name in CONTROLS if np.any(np.less(*flight.limits[name]))]


def saturated(flight: Flight, control: str) -> Flags:
    """At a magnitude limit."""
    (lower, upper), position = flight.limits[control], flight[control]
    margin = _ROUNDING * (upper - lower)
    return ((position <= lower + margin) | (position >= upper - margin)) & ~flight.flags[
        "disengaged"
    ]


def rate_limited(flight: Flight, control: str) -> Flags:
    """Short of both its request and its magnitude limits."""
    lower, upper = flight.limits[control]
    held_back = np.abs(flight[f"{control}_req"] - flight[control]) > _ROUNDING * (upper - lower)
    return held_back & ~saturated(flight, control) & ~flight.flags["disengaged"]


def angle_of_attack(flight: Flight) -> Floats:
    """Where none was measured: the pitch less the flight path, allowing for the bank."""
    if np.isfinite(alpha := flight.true("alpha")).any():
        return alpha
    with np.errstate(all="ignore"):
        path = np.arcsin(flight.true("climb_rate") / flight.true("airspeed"))
        return (flight.true("pitch") - path) / np.fmax(np.cos(flight.true("bank")), 0.5)


def learning_span(flight: Flight, loop: LoopLog) -> tuple[float, float | None] | None:
    """When a loop began to learn, and when it was done, if ever. Figures and plots both use it.

    It begins with the first motion, since a loop that waits at trim has nothing to learn from.
    """
    errors = np.nan_to_num(np.abs(loop.identification_error)).max(axis=1, initial=0)
    began = int(np.argmax(errors > 0))
    if not errors.any() or (began == 0 and loop.time[0] > 0):
        return None  # it never began, or did so before the recording
    if "loops" in flight.scenario:
        done = _error_has_settled(errors[began:], flight.sample_time)
    else:
        done = np.isin(loop.phase[began:], ("tracking", "relearning"))
    return float(loop.time[began]), float(loop.time[began:][done][0]) if done.any() else None


def runs(flags: Flags) -> Indices:
    """A row for each run of True: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _time(flags: Flags, sample_time: float) -> float:
    return round(int(flags.sum()) * sample_time, 9)


def _tracking(flight: Flight, signal: str, scored: Flags) -> Tracking:
    unit, error = signal_unit(signal), signal_error(flight, signal)
    known = np.isfinite(error)
    late = error[scored & known] * unit.scale
    known &= ~flight.flags["disengaged"]
    command = flight[f"{signal}_cmd"][known]
    overshoot = _overshoot(command, error[known], signal == "heading", flight.sample_time)
    return Tracking(
        unit.symbol,
        scoring.rms(late),
        scoring.peak(late),
        None if overshoot is None else overshoot * unit.scale,
    )


def _overshoot(command: Floats, error: Floats, circular: bool, sample_time: float) -> float | None:
    """How far the response passes a command that has changed and come to rest, at worst."""
    changes = np.diff(command)
    found = []
    for start, end in runs(changes == 0):
        if start == 0 or (end - start) * sample_time < _SHORTEST_HOLD:
            continue
        change, hold = changes[start - 1], error[start : end + 1]
        if circular:
            change, hold = scoring.wrapped(change), np.unwrap(hold)
            if abs(change) > _REVERSAL:  # the aircraft may turn either way
                hold = hold - math.tau * round(hold[-1] / math.tau)
                change = -hold[0]
        found.append(max(0.0, float(np.max(np.sign(change) * hold))))
    return max(found, default=None)


def _time_to_learn(flight: Flight, loop: LoopLog) -> float | None:
    began, done = learning_span(flight, loop) or (0.0, None)
    return None if done is None else round(done - began, 9)


def _error_has_settled(errors: Floats, sample_time: float) -> Flags:
    """The paper's loops do not say when they have learned, so their error has to.

    It has settled when its worst of the next second is a twentieth of its first peak, or is near
    the floor that noise sets.
    """
    second = max(2, round(1 / sample_time))
    if len(errors) < _FIRST_PEAK * second:
        return np.zeros(len(errors), bool)
    ahead = sliding_window_view(np.r_[errors, np.full(second - 1, np.inf)], second).max(axis=1)
    peak = np.argmax(errors[: _FIRST_PEAK * second])
    settled = ahead <= max(errors[peak] / 20, 2 * np.median(ahead))
    return settled & (np.arange(len(errors)) >= peak)


def _score(flight: Flight, loop: LoopLog) -> LoopScore:
    # The count starts again when a loop does.
    rises = np.diff(loop.solver_failures, prepend=0)
    times = loop.step_time[np.isfinite(loop.step_time)]
    median, p99, longest = (
        np.percentile(times, (50, 99, 100)).tolist() if len(times) else [None] * 3
    )
    return LoopScore(
        time_to_learn=_time_to_learn(flight, loop),
        relearning_time=_time(loop.phase == "relearning", flight.sample_time),
        last_phase=loop.phase[-1],
        solver_failures=int(np.where(rises < 0, loop.solver_failures, rises).sum()),
        step_time_median=median,
        step_time_p99=p99,
        step_time_max=longest,
    )


def _missed_steps(flight: Flight) -> int:
    """Steps at which a request did not come in time, though there was a state to fly on."""
    unasked = np.zeros(len(flight.step), bool)
    for name in driven(flight):
        unasked |= np.isnan(flight[f"{name}_req"]) & np.isfinite(flight[name])
    return int(np.sum(unasked[1:] & ~flight.flags["dropout"][:-1]))
