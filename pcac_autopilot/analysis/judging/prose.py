"""Says in plain words how a flight went, and lays its figures out as rows."""

from collections.abc import Iterator

from ..flight import Flight
from ..metrics import LoopScore, Metrics
from ..units import figures, title, words
from .verdict import Judgement

_MAX_FAULTS = 3


def outcome(flight: Flight) -> str:
    return flight.ending.kind if flight.ending else "unfinished"


def headline(flight: Flight, judgement: Judgement) -> str:
    if outcome(flight) == "lost":
        return "Bad: the aircraft was lost."
    length, count = f"{judgement.metrics.duration:g} s", len(judgement.findings)
    flown = (
        f"all {length} were flown" if outcome(flight) == "completed" else f"{length} were recorded"
    )
    found = f"with {_count(count, 'finding')}" if count else "and nothing was found wrong"
    return f"{judgement.verdict.capitalize()}: {flown}, {found}."


def account(flight: Flight, judgement: Judgement) -> list[str]:
    """A sentence each on tracking, the route, the landing, learning and faults, if they apply."""
    metrics, reached = judgement.metrics, judgement.route.reached if judgement.route else []
    route = [f"Waypoints reached: {sum(reached)} of {len(reached)}."] if reached else []
    return [
        *_tracking(metrics),
        *route,
        *_landing(judgement),
        *_learning(metrics),
        *_faults(flight),
    ]


def rows(metrics: Metrics) -> dict[tuple[str, str], str]:
    """The flight's figures as text, by group and by name."""
    found = {}
    for signal, error in metrics.errors.items():
        sizes = {"RMS error": error.rms, "peak error": error.peak, "overshoot": error.overshoot}
        for name, size in sizes.items():
            found["Tracking", f"{title(signal)}: {name} ({error.unit})"] = figures(size)
    for name, loop in metrics.loops.items():
        found["Loops", f"{name}: time to learn (s)"] = learning_time(loop)
        found["Loops", f"{name}: time relearning (s)"] = figures(loop.relearning_time)
        found["Loops", f"{name}: solver failures"] = str(loop.solver_failures)
        found["Loops", f"{name}: step time, p99 (ms)"] = milliseconds(loop.step_time_p99)
    for control, time in metrics.saturation_time.items():
        found["Time in saturation", f"{title(control)} (s)"] = figures(time)
    for control, time in metrics.rate_limit_time.items():
        found["Time at a move limit", f"{title(control)} (s)"] = figures(time)
    found["Flight", "Errors scored from (s)"] = f"{metrics.scored_from:g}"
    return found | {("Flight", name): text for name, text in health(metrics).items()}


def health(metrics: Metrics) -> dict[str, str]:
    return {
        "Length (s)": f"{metrics.duration:g}",
        "Missed steps": str(metrics.missed_steps),
        "Dropouts": str(metrics.dropouts),
        "Time in failsafe (s)": figures(metrics.failsafe_time),
    }


def learning_time(loop: LoopScore) -> str:
    if loop.time_to_learn is None and loop.last_phase == "learning":
        return "not done"
    return figures(loop.time_to_learn)


def milliseconds(seconds: float | None) -> str:
    return figures(None if seconds is None else 1e3 * seconds)


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _tracking(metrics: Metrics) -> Iterator[str]:
    parts = [
        f"{figures(error.rms)} {error.unit} in {words(signal)}"
        for signal, error in metrics.errors.items()
        if error.rms is not None
    ]
    if parts:
        when = (
            f"From {metrics.scored_from:g} s on" if metrics.scored_from else "Over the whole flight"
        )
        yield f"{when}, the RMS error was {_listed(parts)}."


def _landing(judgement: Judgement) -> Iterator[str]:
    if touchdown := judgement.landing and judgement.landing.touchdown:
        along = f"{abs(touchdown.along):.0f} m {'past' if touchdown.along > 0 else 'short of'}"
        yield (
            f"It touched down at {touchdown.time:g} s, sinking at {touchdown.sink_rate:.2f} m/s, "
            f"{along} the aim point and {abs(touchdown.across):.1f} m off the centre line."
        )


def _learning(metrics: Metrics) -> Iterator[str]:
    loops = metrics.loops
    times = [loop.time_to_learn or 0.0 for loop in loops.values() if loop.time_to_learn is not None]
    if loops and len(times) == len(loops) and max(times) > 0:
        yield f"No loop took more than {figures(max(times))} s to learn."
    for phase in ("learning", "relearning"):
        if names := [f"loop {name}" for name, loop in loops.items() if loop.last_phase == phase]:
            yield f"Still {phase} at the end: {_listed(names)}."


def _faults(flight: Flight) -> Iterator[str]:
    faults = [event for event in flight.events if event.kind == "fault"]
    for fault in faults[:_MAX_FAULTS]:
        relearning = []
        for name, loop in flight.loops.items():
            times = loop.time[(loop.phase == "relearning") & (loop.time >= fault.time)]
            if len(times) and times[0] < fault.time + 30:
                relearning.append(f"loop {name} {figures(times[0] - fault.time)} s later")
        response = f" Relearning began in {_listed(relearning)}." if relearning else ""
        yield f"A fault struck at {fault.time:g} s: {fault.text.rstrip('.')}.{response}"
    if len(faults) > _MAX_FAULTS:
        yield f"{_count(len(faults) - _MAX_FAULTS, 'more fault')} followed."
