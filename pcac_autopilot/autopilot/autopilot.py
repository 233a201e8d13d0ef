"""The whole autopilot as one object: guidance, the four loops and the saturation."""

import math
import os
from pathlib import Path

from pydantic import ValidationError

from ..actuation import MOVE_LIMITS
from ..errors import InputError
from ..files.loading import load_file
from ..records import LoopStatus, Phase
from ..signals import CONTROLS, AircraftState, Command, Controls
from .config import AutopilotConfig, SavedModel
from .guidance.outer_loops import Guidance
from .loops.adaptive import build_loop
from .reference import Reference
from .saturation import Limits, Saturation
from .saving import saved_model, write_model
from .timing import SAMPLE_TIME


class Autopilot:
    """Holds altitude, heading and airspeed on an aircraft that it is told nothing about.

    `initial` is where the controls are at hand-over. `model` is a file from `save_model`, which
    spares the learning. `limits` are any that you know: `min_airspeed`, `max_airspeed` and
    `max_climb_rate` in m/s, and `max_bank_deg` and `max_pitch_deg`.
    """

    def __init__(
        self, initial: Controls, model: str | os.PathLike[str] | None = None, **limits: float
    ) -> None:
        config = _config(model, limits)
        self._guidance = Guidance(config)
        self._loops = {name: build_loop(config, name, delayed=False) for name in config.loops}
        travel = {name: _travel(name, getattr(initial, name)) for name in CONTROLS}
        start = Controls(*(float(getattr(initial, name)) for name in CONTROLS))
        self._saturation = Saturation(start, config.loops, travel, SAMPLE_TIME, safe={})
        self._reference = Reference(AircraftState(math.nan))

    def step(self, state: AircraftState, command: Command) -> Controls:
        """The controls to hold until the next call, 0.05 s later. Always finite and in range."""
        saturation = self._saturation
        applied = saturation.applied
        self._reference = reference = self._guidance.step(state, command, applied)
        requests = {name: loop.step(reference, applied) for name, loop in self._loops.items()}
        controls = saturation.step(requests).controls
        saturation.take_events()
        return controls

    @property
    def phases(self) -> dict[str, Phase]:
        """learning, tracking, relearning or failed, for each of pitch, roll, yaw and speed."""
        return {name: loop.phase for name, loop in self._loops.items()}

    def status(self) -> dict[str, LoopStatus]:
        """Each loop's model and health, as its ROS node would publish them."""
        return {name: loop.status() for name, loop in self._loops.items()}

    def save_model(self, path: str | os.PathLike[str]) -> None:
        """Writes the models of the loops that are tracking."""
        model = saved_model(self.status(), self._reference.state.airspeed)
        write_model(Path(path).expanduser(), model)


def _config(model: str | os.PathLike[str] | None, limits: dict[str, float]) -> AutopilotConfig:
    saved = None if model is None else load_file(Path(model).expanduser(), SavedModel)
    try:
        return AutopilotConfig.model_validate({**limits, "model": saved})
    except ValidationError as error:
        detail = error.errors()[0]
        cause = detail.get("ctx", {}).get("error")
        key = (*detail["loc"], *getattr(cause, "key", ()))[0]
        raise InputError(f"{key}: {cause or detail['msg']}") from None


def _travel(name: str, start: float) -> Limits:
    lowest, move = (0.0 if name == "throttle" else -1.0), getattr(MOVE_LIMITS, name)
    if not lowest <= start <= 1.0:
        raise InputError(f"initial.{name} must be from {lowest:g} to 1, not {start}")
    return Limits(lowest, 1.0, -move, move)
