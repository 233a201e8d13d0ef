"""Feeds a bag's inputs to fresh loops, and checks that they ask for what was asked in flight."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ..bags.convert import to_record
from ..errors import InputError
from ..records import Request
from ..scenario import adjusting, blocks, wiring
from ..scenario.config import Scenario
from ..signals import SURFACES
from .identification import compare_identification
from .reader import to_flight
from .recorded import Recorded, read_all
from .rerun import Inputs, events_of, flown_scenario, steps_taken

__all__ = ["Replay", "compare_identification", "replay"]

# On the machine that flew, requests match to the bit. This allows for another's rounding.
TOLERANCE = 1e-9  # rad, or stick
# A fresh loop holds the controls for a while, and could match that long by chance.
_MIN_MATCH_AFTER_RESTART = 20  # steps


@dataclass(frozen=True)
class Difference:
    step: int
    time: float
    recorded: dict[str, float]  # by control; empty for a loop that had nothing to fly on
    replayed: dict[str, float]
    caveat: str  # what the bag lacks that may be the cause


@dataclass(frozen=True)
class LoopReplay:
    name: str
    matched: int  # requests, up to the first difference
    largest_error: float
    difference: Difference | None
    revisions: tuple[int, int] | None = None  # of the control law then and now, where they differ

    def __str__(self) -> str:
        if self.revisions:
            return (
                f"Loop {self.name} cannot be replayed: the controller has changed since this bag "
                f"was flown, from revision {self.revisions[0]} to {self.revisions[1]}. "
                "Replay it with the release that flew it."
            )
        if found := self.difference:
            return (
                f"Loop {self.name} first differs at step {found.step} ({found.time:g} s): recorded "
                f"{_described(found.recorded)}, replayed {_described(found.replayed)}. "
                f"{found.caveat}"
            ).strip()
        if not self.matched:
            return f"Loop {self.name} cannot be checked: no request was recorded with its inputs."
        closeness = f"within {self.largest_error:.1e}" if self.largest_error else "exactly"
        return f"Loop {self.name}: {self.matched} requests match {closeness}."


@dataclass(frozen=True)
class Replay:
    loops: list[LoopReplay]
    notes: list[str]

    @property
    def matches(self) -> bool:
        return bool(self.loops) and all(loop.matched and not loop.difference for loop in self.loops)

    @property
    def lines(self) -> list[str]:
        return [str(loop) for loop in self.loops]


def replay(bag: str | Path, namespace: str | None = None) -> Replay:
    """Replays every aircraft of the bag, or the one under `namespace`."""
    aircraft = read_all(bag, namespace)
    result = Replay([], [])
    for recorded in aircraft:
        scenario = flown_scenario(recorded)
        names = wiring.loop_names(scenario)
        if not any(wiring.request_topic(name) in recorded.tables for name in names):
            raise InputError(f"{bag}: has no loop's `request` topic, so nothing can be compared")
        result.notes.extend(note for note in to_flight(recorded).notes if note not in result.notes)
        replaced = {event.source for _, event in events_of(recorded, "replaced")}
        for name in names:
            label = name if len(aircraft) == 1 else f"{recorded.namespace.rstrip('/')}/{name}"
            if wiring.LOOP_PREFIX + name in replaced:
                result.notes.append(f"Loop {label} was left to another node, and is not checked.")
                continue
            result.loops.append(_Rerun(recorded, scenario, name).run(label, result.notes))
    return result


class _Rerun:
    def __init__(self, recorded: Recorded, scenario: Scenario, name: str) -> None:
        self._scenario, self._name = scenario, name
        self._inputs = Inputs(recorded, scenario)
        self._requests = recorded.tables.get(wiring.request_topic(name))
        self._steps: list[int] = steps_taken(recorded, name).tolist()
        self._after_gap = [b for a, b in pairwise(self._steps) if b > a + 1]
        self._revision = _flown_revision(recorded, name)
        self._changes = [
            (step, adjusting.read_change(event.text))
            for step, event in events_of(recorded, adjusting.KIND)
            if event.source == wiring.LOOP_PREFIX + name
        ]
        self._unrecorded: set[int] = set()  # steps that the loop took on inputs we do not have

    def run(self, label: str, notes: list[str]) -> LoopReplay:
        revision = blocks.build_loop(self._scenario, self._name).status().revision
        if self._revision not in (None, revision):
            return LoopReplay(label, 0, 0.0, None, (self._revision, revision))
        errors, difference = self._run_from(0)
        while difference and (start := self._last_gap_end(difference.step)):
            # A loop that fell silent may have been killed. A fresh one then matches for longer.
            later_errors, later = self._run_from(start)
            if later and later.step <= difference.step + _MIN_MATCH_AFTER_RESTART:
                break
            notes.append(
                f"Loop {label} was started again at {self._time(start):g} s of the flight."
            )
            errors, difference = errors | later_errors, later
        if self._unrecorded and not difference:
            count = len(self._unrecorded)
            notes.append(f"Loop {label}: {count} step(s) lack their inputs, and were not checked.")
        return LoopReplay(label, len(errors), max(errors.values(), default=0.0), difference)

    def _run_from(self, start: int) -> tuple[dict[int, float], Difference | None]:
        """Gives the error of each matching request by step, and the first that does not match."""
        loop = blocks.build_loop(self._scenario, self._name)
        errors: dict[int, float] = {}
        changes = list(self._changes)
        made: dict[str, object] = {}
        for step in (step for step in self._steps if step >= start):
            if changes and changes[0][0] <= step:
                while changes and changes[0][0] <= step:
                    made |= changes.pop(0)[1]
                blocks.reweigh(loop, adjusting.adjusted(self._scenario, made), self._name)
            inputs = self._inputs.at(step)
            if inputs is None:
                self._unrecorded.add(step)
                continue
            replayed, recorded = _by_control(loop.step(*inputs)), self._recorded(step)
            if recorded is None:
                continue
            error = _error(recorded, replayed)
            if not error <= TOLERANCE:
                caveat = self._caveat(step)
                return errors, Difference(step, self._time(step), recorded, replayed, caveat)
            errors[step] = error
        return errors, None

    def _recorded(self, step: int) -> dict[str, float] | None:
        if self._requests is None or (row := self._requests.row_of(step)) is None:
            return None
        return _by_control(to_record(Request, self._requests.message(row)))

    def _time(self, step: int) -> float:
        return step * self._scenario.sample_time

    def _last_gap_end(self, step: int) -> int | None:
        return max((start for start in self._after_gap if start <= step), default=None)

    def _caveat(self, step: int) -> str:
        if lacking := [earlier for earlier in self._unrecorded if earlier < step]:
            return f"That proves no fault: the bag lacks its inputs at step {max(lacking)}."
        if self._steps[0] > 0:
            return (
                f"That may prove no fault: its recording begins at step {self._steps[0]}, "
                "and what it had learned by then is not in the bag."
            )
        if start := self._last_gap_end(step):
            return f"That may prove no fault: the bag has a gap before step {start}."
        return ""


def _flown_revision(recorded: Recorded, name: str) -> int | None:
    """Revision 1 had no field to say so. None if the bag cannot tell."""
    status, reference = map(recorded.tables.get, (wiring.status_topic(name), "reference"))
    if status is not None:
        return int(status["revision"][0]) if "revision" in status.columns else 1
    return 1 if reference is not None and "phases" not in reference.columns else None


def _by_control(request: Request) -> dict[str, float]:
    shares = zip(SURFACES, request.mix, strict=False)
    mixed = {f"{name} move": x * request.move for name, x in shares if name not in request.controls}
    return dict(zip(request.controls, map(float, request.values), strict=False)) | mixed


def _error(recorded: dict[str, float], replayed: dict[str, float]) -> float:
    if recorded.keys() != replayed.keys():
        return math.inf
    return sum(abs(value - replayed[control]) for control, value in recorded.items())


def _described(values: dict[str, float]) -> str:
    return " and ".join(f"{control} {value!r}" for control, value in values.items()) or "nothing"
