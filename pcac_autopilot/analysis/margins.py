"""A loop's frequency response and stability margins, on the model that it had learned by the end.

Near trim and within its limits a loop is linear. So a fresh one with that model frozen is given an
impulse on each of its inputs, and its answers are its transfer function. The loop is broken at each
control in turn, with any other closed, and with guidance's outer loops open.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..actuation import HIGHEST, LOWEST
from ..autopilot.config import AutopilotConfig
from ..autopilot.loops.adaptive import build_loop
from ..autopilot.loops.base import REVISION
from ..autopilot.loops.surface import SurfaceLoop
from ..autopilot.loops.tuning import LOOPS
from ..autopilot.reference import AXES
from ..autopilot.timing import SAMPLE_TIME
from ..control.arx import ArxModel
from ..control.config import PcacConfig
from ..control.pcac import Pcac
from ..records import Applied, Floats
from ..scenario.loop_config import LoopConfig
from ..signals import SIGNALS, AircraftState, Controls
from .flight import Flight, LoopLog

Complexes = NDArray[np.complex128]
#: A fresh linear law, from the measurements and the applied controls to the next controls.
Law = Callable[[], Callable[[Floats, Floats], Floats]]

_FREQUENCIES = 400
_LOWEST = 1e-3  # of the Nyquist frequency
_MEMORY = 200  # steps, by which an impulse's answer has died away, unless a noise filter is slow
_IMPULSE = 1e-4
_THROTTLE = 0.5


@dataclass(frozen=True)
class Margins:
    """None where the response never crosses."""

    gain: float | None  # dB, the least change up or down that is unstable
    phase: float | None  # deg
    crossover: float | None  # rad/s, at which that phase margin is


@dataclass(frozen=True)
class LoopResponse:
    frequency: Floats  # rad/s
    open_loop: dict[str, Complexes]  # by control
    margins: dict[str, Margins]
    stable: bool


def loop_response(flight: Flight, name: str) -> LoopResponse | None:
    """None for a loop that has no model, or whose law is not today's."""
    loop = flight.loops[name]
    model = ArxModel.from_theta(loop.theta[-1], loop.order, len(loop.outputs), len(loop.inputs))
    if model is None or not model.g.any():
        return None
    settings = (flight.scenario.get("loops") or {}).get(name)
    try:
        if settings:
            config = LoopConfig(**settings).pcac().frozen_at(loop.theta[-1])
            slowest = np.max(config.noise_filter or 0.0)
            memory = min(max(_MEMORY, round(_MEMORY / 10 / (1 - slowest))), 10 * _MEMORY)
            return _response(loop, model, _paper_law(config), False, 1, memory)
        if name in LOOPS and loop.revision == REVISION and flight.reference:
            return _autopilot_response(flight, name, model)
    except (ValueError, np.linalg.LinAlgError):  # settings or a model that make no loop
        pass
    return None


def _paper_law(config: PcacConfig) -> Law:
    def law() -> Callable[[Floats, Floats], Floats]:
        pcac = Pcac(config)
        return lambda y, u: pcac.step(y, u, 0.0)

    return law


def _autopilot_response(flight: Flight, name: str, model: ArxModel) -> LoopResponse | None:
    assert flight.reference
    log, delayed = flight.loops[name], flight.scenario["plant"].get("type") != "mavlink"
    config = AutopilotConfig.model_validate({**flight.scenario["autopilot"], "model": None})
    axes = {
        f"{a}_axis": replace(getattr(flight.reference, f"{a}_axis"), learning=0.0) for a in AXES
    }
    settled: dict[str, Any] = {
        **dict.fromkeys(("pitch", "bank", "yaw_rate", "forward_accel", "airspeed_error"), 0.0),
        **{"measured": (True,) * len(AXES), "probes": (0.0,) * len(AXES), "restarted": False},
        "phases": ("tracking",) * len(LOOPS),
    }
    level = replace(flight.reference, **settled, **axes)
    if name in AXES and not (mix := axes[f"{name}_axis"].mix):
        return None
    stride, dead_time = round(log.sample_time / SAMPLE_TIME), [0]

    def law() -> Callable[[Floats, Floats], Floats]:
        loop, clock = build_loop(config, name, delayed), count()
        loop.freeze(log.theta[-1])

        def step(y: Floats, u: Floats) -> Floats:
            values, reference = dict.fromkeys(SIGNALS, 0.0), level
            if isinstance(loop, SurfaceLoop):
                values |= dict(zip((*log.outputs, "pitch"), np.radians(y).tolist(), strict=False))
                controls = Controls(*(u[0] * share for share in mix))
            else:
                values["forward_accel"], controls = y[0], Controls(throttle=_THROTTLE + u[0])
                reference = replace(level, airspeed_error=y[1])
            for _ in range(stride):
                state = AircraftState(next(clock) * SAMPLE_TIME, **values)
                applied = Applied(controls, controls, LOWEST, HIGHEST)
                request = loop.step(replace(reference, state=state), applied)
            if isinstance(loop, SurfaceLoop):
                dead_time[0] = loop.dead_time
                return u + request.move
            return np.array(request.values) - _THROTTLE

        return step

    integral = name in ("pitch", "speed")  # the bank is one of its loop's outputs
    law()(np.zeros(len(log.outputs) + integral), np.zeros(1))
    return _response(log, model, law, integral, dead_time[0] + (delayed and name in AXES))


def _response(
    loop: LoopLog, model: ArxModel, law: Law, integral: bool, delay: int, memory: int = _MEMORY
) -> LoopResponse:
    """With `integral`, the law also takes the output's integral. `delay` is in steps."""
    outputs, inputs, period = len(loop.outputs) + integral, len(loop.inputs), loop.sample_time
    answers = np.zeros((max(memory, 2 * loop.order), inputs, outputs + inputs))
    for channel, impulse in enumerate(_IMPULSE * np.eye(outputs + inputs)):
        step, rest = law(), np.zeros(outputs + inputs)
        for k in range(-loop.order - 1, len(answers)):
            answer = step(*np.split(rest if k else impulse, [outputs]))
            answers[max(k, 0), :, channel] = answer / _IMPULSE

    angles = math.pi * np.geomspace(_LOWEST, 0.999, _FREQUENCIES)
    z = np.exp(1j * angles)[:, None, None]
    gains = np.tensordot(z[:, 0] ** -np.arange(len(answers)), answers, 1)
    plant = model.response(z.ravel()) * z**-delay
    if integral:
        plant = np.concatenate([plant, plant * period / 2 * (z + 1) / (z - 1)], axis=1)
    controller = np.linalg.solve(np.eye(inputs) - gains[..., outputs:] / z, gains[..., :outputs])
    sensitivity = np.linalg.inv(np.eye(inputs) - controller @ plant)
    open_loop: dict[str, Any] = {
        name: 1 / sensitivity[:, i, i] - 1 for i, name in enumerate(loop.inputs)
    }
    margins = {name: margins_of(angles / period, one) for name, one in open_loop.items()}
    stable = _settles(model, answers, period * integral, delay)
    return LoopResponse(angles / period, open_loop, margins, stable)


def margins_of(frequency: Floats, open_loop: Complexes) -> Margins:
    decibels, phase = 20 * np.log10(np.abs(open_loop)), np.unwrap(np.angle(open_loop))

    def at_zeros(values: Floats, *others: Floats) -> list[Floats]:
        rows = np.flatnonzero(values[:-1] * values[1:] < 0)
        share = values[rows] / (values[rows] - values[rows + 1])
        return [other[rows] + share * (other[rows + 1] - other[rows]) for other in others]

    (gains,) = at_zeros(np.cos(phase / 2), decibels)
    phases, crossovers = at_zeros(decibels, phase, frequency)
    spare = np.degrees(np.abs(phases % math.tau - math.pi))
    gain = float(np.abs(gains).min()) if len(gains) else None
    if not len(spare):
        return Margins(gain, None, None)
    return Margins(gain, float(spare.min()), float(crossovers[spare.argmin()]))


def _settles(model: ArxModel, answers: Floats, period: float, delay: int) -> bool:
    """Whether a kick to the closed loop grows no further. A `period` adds the integral."""
    (outputs, states), (memory, inputs, _) = model.f.shape, answers.shape
    order, steps = states // outputs, 4 * memory
    y, u = np.zeros((memory + steps, outputs)), np.zeros((memory + steps + 1, inputs))
    total, u[memory] = np.zeros((memory + steps, outputs * bool(period))), 1.0
    for k in range(memory, memory + steps):
        driving = u[k - delay - order + 1 : k - delay + 1][::-1].ravel()
        y[k] = model.g @ driving - model.f @ y[k - order : k][::-1].ravel()
        total[k] = total[k - 1] + period / 2 * (y[k] + y[k - 1])[: total.shape[1]]
        past = np.hstack([one[k - memory + 1 : k + 1] for one in (y, total, u)])[::-1]
        u[k + 1] = np.einsum("kij,kj->i", answers, past)
    return bool(np.abs(u[-memory:]).max() < 10 * np.abs(u[: 2 * memory]).max())
