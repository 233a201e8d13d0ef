"""The autopilot watches a logged flight as it would a pilot, and its model is then validated.

The last part of the flight is held out. On it the saved model predicts each rate some steps ahead.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from ...actuation import HIGHEST, LOWEST
from ...autopilot.config import AutopilotConfig, LoopModel, SavedModel, Signs
from ...autopilot.director import FlightDirector
from ...autopilot.loops.adaptive import build_loop
from ...autopilot.loops.tuning import LOOPS
from ...autopilot.prior import NOTHING_KNOWN
from ...autopilot.reference import AXES, Reference
from ...autopilot.saving import saved_model
from ...autopilot.timing import SAMPLE_TIME
from ...control.arx import ArxModel
from ...errors import InputError
from ...records import Applied, Floats, Indices
from ...signals import AircraftState, Command, Controls
from ...vehicles.ardupilot.config import ARDUPLANE
from .flight_log import FlightLog
from .reading import airborne, read_log

HELD_OUT = 0.3  # of the time in the air, and at most
LONGEST_HELD_OUT = 120.0  # s
SHORTEST_FLIGHT = 15.0  # s
HORIZON = 10  # steps
_SETTLING = 40  # steps after a gap, in which the predictor forgets its start
_NO_COMMAND = Command(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Validation:
    """RMS errors of one rate, in deg/s, predicted HORIZON steps ahead."""

    axis: str
    error: float
    without_controls: float  # of the same model, not told what the surfaces did

    @property
    def explained(self) -> float:
        """The share of that second error's variance that the surfaces account for."""
        return 1.0 - (self.error / self.without_controls) ** 2 if self.without_controls else 0.0


@dataclass(frozen=True)
class Learned:
    model: SavedModel
    validations: list[Validation]
    airborne: tuple[float, float]  # s on the log's clock
    learned_from: float  # s
    held_out: float  # s
    notes: list[str]


def learn_from(path: Path, namespace: str | None = None) -> Learned:
    log = read_log(path, namespace)
    rows = np.flatnonzero(airborne(log))
    if len(rows) * SAMPLE_TIME < SHORTEST_FLIGHT:
        raise InputError(
            f"{path}: holds {len(rows) * SAMPLE_TIME:.0f} s of flight, and "
            f"{SHORTEST_FLIGHT:g} s are needed; give the log of a longer one"
        )
    split = len(rows) - round(min(HELD_OUT * len(rows), LONGEST_HELD_OUT / SAMPLE_TIME))
    model = _watch(log, rows[:split])
    known = [axis for axis in AXES if model and axis in (model.axes or {})]
    if not (model and {"pitch", "roll"} & set(known)):
        raise InputError(
            f"{path}: has too little motion to learn from; fly some brisk pitch and roll inputs, "
            "by hand or in turns and climbs"
        )
    notes = [
        *log.notes,
        *(
            f"There is too little motion to learn {axis} from; the autopilot will probe for it."
            for axis in AXES
            if axis not in known
        ),
    ]
    validations = [_validate(log, rows[split:], model, axis) for axis in known]
    first, last = (log.start + row * SAMPLE_TIME for row in rows[[0, -1]].tolist())
    times = (split * SAMPLE_TIME, (len(rows) - split) * SAMPLE_TIME)
    return Learned(model, validations, (first, last), *times, notes)


def _watch(log: FlightLog, rows: Indices) -> SavedModel | None:
    signs = Signs(elevator=1, aileron=1, rudder=1) if log.from_arduplane else None
    config = AutopilotConfig(signs=signs)
    guidance = FlightDirector(
        config, delayed=False, prior=ARDUPLANE if log.from_arduplane else NOTHING_KNOWN
    )
    loops = {name: build_loop(config, name, delayed=False) for name in config.loops}
    names, table = list(log.signals), np.column_stack(list(log.signals.values()))
    last = Reference(AircraftState(0.0))
    for row in rows.tolist():
        state = AircraftState(
            row * SAMPLE_TIME, **dict(zip(names, table[row].tolist(), strict=True))
        )
        controls = Controls(*log.controls[row].tolist())
        applied = Applied(controls, controls, LOWEST, HIGHEST, engaged=False)
        reference = guidance.step(state, _NO_COMMAND, applied)
        last = reference if reference.usable else last
        for loop in loops.values():
            loop.step(reference, applied)
    return saved_model({name: loop.status() for name, loop in loops.items()}, last, log.aircraft)


def _validate(log: FlightLog, rows: Indices, model: SavedModel, axis: str) -> Validation:
    effects = next(
        np.array(own.effects) for name, own in (model.axes or {}).items() if name == axis
    )
    own = (
        effects[AXES.index(axis)]
        if abs(effects).argmax() == AXES.index(axis)
        else max(effects, key=abs)
    )
    pressure = (log.signals["airspeed"] / (model.airspeed or math.nan)) ** 2
    loop = model.loops[axis]
    errors: list[Floats] = []
    for stretch in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        outputs = np.degrees([np.nan_to_num(log.signals[name][stretch]) for name in loop.outputs])
        changes = np.diff(outputs)
        moves = np.diff(log.controls[stretch, : len(AXES)] @ effects / own) * pressure[stretch[1:]]
        both = [_errors(loop, axis, changes, one) for one in (moves, 0 * moves)]
        errors.append(np.array(both)[:, _SETTLING:])
    joined = np.hstack(errors)
    error, without = np.sqrt(np.mean(joined**2, axis=1)) if joined.size else (math.nan, math.nan)
    return Validation(axis, float(error), float(without))


def _errors(loop: LoopModel, axis: str, changes: Floats, moves: Floats) -> Floats:
    """Of the CARIMA predictor that the loop flies on, given the moves that were to come."""
    outputs, noise_filter = len(loop.outputs), np.poly(LOOPS[axis].tuning.noise_filter)
    model = ArxModel.from_theta(np.array(loop.theta), loop.order, outputs, 1)
    assert model  # a saved model's coefficients are finite, and as many as it needs
    f = np.dstack([np.eye(outputs), *np.hsplit(model.f, loop.order)])  # by output, output and lag
    innovations = [
        sum(lfilter(f[i, j], noise_filter, changes[j]) for j in range(outputs))
        - lfilter(model.g[i], noise_filter, moves)
        for i in range(outputs)
    ]
    # What an innovation adds to the first output at each later step: T / (F D).
    response = np.zeros((HORIZON, outputs, outputs))
    for step, pushed in enumerate(lfilter(noise_filter, [1.0], np.ones(HORIZON))):
        lags = range(1, min(step, loop.order) + 1)
        response[step] = pushed * np.eye(outputs) - sum(
            f[..., k] @ response[step - k] for k in lags
        )
    return np.sum([lfilter(response[:, 0, j], [1.0], innovations[j]) for j in range(outputs)], 0)
