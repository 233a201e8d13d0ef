"""Makes a saved model of what the autopilot reports, and axis models of a saved one."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..control.arx import ArxModel
from ..errors import RunError
from ..files.loading import dump_text
from ..files.text import write_whole
from ..records import LoopStatus
from .config import LoopModel, SavedAxis, SavedModel, has_effect
from .estimation.filters import SIDESLIP_MEMORY, path_lag
from .estimation.state import DEFAULT_AIRSPEED
from .loops.tuning import LOOPS
from .reference import AXES, PITCH, ROLL, Reference
from .timing import SAMPLE_TIME

_FITTED_TIME = 1.5  # s of a step response: what the loop planned on, and so had to have right


def saved_model(
    statuses: Mapping[str, LoopStatus],
    reference: Reference,
    aircraft: str,
    loaded: SavedModel | None = None,
) -> SavedModel | None:
    """From each loop's last status and guidance's last word. None if no loop is tracking.

    In its first steps a loop has yet to take up the model that was `loaded`, which then stands.
    """
    tracking = {name: one for name, one in statuses.items() if one.phase == "tracking"}
    started = {name: one for name, one in tracking.items() if has_effect(one)}
    if loaded and started.keys() != tracking.keys():
        return loaded.model_copy(update={"version": max(loaded.version, 2), "aircraft": aircraft})
    loops = {
        name: LoopModel(
            outputs=tuple(status.outputs),
            inputs=tuple(status.inputs),
            order=status.order,
            sample_time=status.sample_time,
            theta=tuple(float(coefficient) for coefficient in status.theta),
        )
        for name, status in started.items()
        if name in LOOPS and status.order == LOOPS[name].tuning.order
    }
    models = zip(AXES, (reference.pitch_axis, reference.roll_axis, reference.yaw_axis), strict=True)
    axes = {
        name: {
            "effects": axis.effects,
            "damping": axis.damping,
            "stiffness": axis.stiffness,
            "lag": axis.delay + axis.lag,
        }
        for name, axis in models
        if name in loops and axis.gain
    }
    airspeed = reference.pitch_axis.airspeed
    known = {"airspeed": airspeed} if airspeed >= 1 else {}
    # The bag of an earlier release holds its loops, which make a file of that release's version.
    version = 3 if all(loop.outputs == LOOPS[name].outputs for name, loop in loops.items()) else 2
    model = {
        "version": version,
        "aircraft": aircraft,
        **known,
        "loops": loops,
        "axes": axes or None,
    }
    return SavedModel.model_validate(model) if loops else None


def write_model(path: Path, model: SavedModel | None) -> None:
    if model is None:
        raise RunError(f"{path}: not written, as no loop is tracking yet; fly for longer first")
    write_whole(path, dump_text(model))


def saved_axes(model: SavedModel) -> dict[str, SavedAxis]:
    """Version 1 has only each loop's ARX model, so an axis model is fitted to that."""
    axes = {str(name): axis for name, axis in (model.axes or {}).items()}
    for index, name in enumerate(AXES):
        if name in model.loops and name not in axes:
            fitted = _fit(index, model.loops[name], model.airspeed or DEFAULT_AIRSPEED)
            axes |= {name: fitted} if fitted else {}
    return axes


def _fit(axis: int, loop: LoopModel, airspeed: float) -> SavedAxis | None:
    """Least squares on the first of the ARX model's step response, for each servo."""
    from scipy.signal import lfilter  # slow to import, and only old files need it

    from .identification.hypotheses import SERVOS

    model = ArxModel.from_theta(np.array(loop.theta), loop.order, len(loop.outputs), 1)
    assert model  # the schema has checked its size, and that it is finite
    time = np.arange(0.0, _FITTED_TIME, SAMPLE_TIME)
    rate = np.radians(model.step_response(0, len(time) - 1)[:, 0])
    kept = 1.0 - SAMPLE_TIME / (path_lag(airspeed) if axis == PITCH else SIDESLIP_MEMORY)
    angle = lfilter([SAMPLE_TIME], [1.0, -kept], rate if axis == PITCH else -rate) * (axis != ROLL)
    fits = []
    for servo in (one for one in SERVOS if not one.inverse):
        surface = -np.expm1(-np.maximum(time + SAMPLE_TIME - servo.delay, 0.0) / servo.lag)
        sums = SAMPLE_TIME * np.column_stack([surface, rate, angle]).cumsum(axis=0)[:-1]
        if np.abs(sums).max() < math.tau**2:  # an ARX model may be wildly unstable
            solution = np.linalg.lstsq(sums, rate[1:], rcond=None)[0]
            fits.append((np.linalg.norm(sums @ solution - rate[1:]), *solution, servo))
    if not fits:
        return None
    _, effect, damping, stiffness, servo = min(fits)
    return SavedAxis.model_construct(
        effects=tuple(effect * np.eye(len(AXES))[axis]),
        damping=damping,
        stiffness=-abs(effect) if axis == ROLL else stiffness,
        lag=servo.delay + servo.lag,
    )
