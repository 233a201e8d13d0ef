"""The schema of the autopilot's settings and of its saved models."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..actuation import MOVE_LIMITS
from ..files.loading import load_file
from ..files.schema import KeyMistake, Section, beside_file, unknown
from ..records import LoopStatus
from ..signals import SURFACES, Controls
from .loops.tuning import LOOPS
from .timing import SAMPLE_TIME

PROBE_SIZE = 0.2  # stick
_REMEDY = "save the model again from a flight of this autopilot"


class LoopModel(Section):
    """What one loop has learned."""

    outputs: tuple[str, ...] = Field(max_length=20)
    """The signals that the model predicts, its rate first."""
    inputs: tuple[str, ...] = Field(max_length=20)
    """The control that it predicts it from."""
    order: int = Field(ge=1, le=100)
    """Steps of history in the model."""
    sample_time: float = Field(gt=0)
    """s a step of the model."""
    theta: tuple[Annotated[float, Field(ge=-1e4, le=1e4)], ...] = Field(max_length=10_000)
    """The coefficients F, then G, as the loop's status gives them."""


_Coefficient = Annotated[float, Field(ge=-1e4, le=1e4)]


class SavedAxis(Section):
    """What the surfaces do to one axis."""

    effects: tuple[_Coefficient, _Coefficient, _Coefficient]
    """rad/s2 for full stick of the elevator, aileron and rudder channels."""
    damping: _Coefficient
    """1/s, on the axis's own rate."""
    stiffness: _Coefficient
    """1/s2, on the angle of attack or the sideslip."""
    lag: float = Field(gt=0, le=10)
    """s, the servo's delay and lag together."""


class SavedModel(Section):
    """What the autopilot has learned of one aircraft."""

    version: Literal[1, 2, 3] = 1
    """Of the file format. Before 3 a loop has one output; 1 has no `aircraft` and no `axes`."""
    aircraft: str | None = Field(None, max_length=4096)
    """The aircraft that it came from."""
    airspeed: float | None = Field(None, ge=1, le=1000)
    """m/s, at which the model holds. Default: the airspeed at which the next flight starts."""
    loops: dict[str, LoopModel] = Field(min_length=1)
    """By loop name. A loop that is left out learns from nothing."""
    axes: dict[Literal["pitch", "roll", "yaw"], SavedAxis] | None = None
    """By axis. Default: fitted to `loops`, with each channel on its own surface."""

    @model_validator(mode="after")
    def _fits_the_autopilot(self) -> "SavedModel":
        for name, loop in self.loops.items():
            if name not in LOOPS:
                raise KeyMistake(("loops", name), unknown("loop", name, LOOPS))
            _check_fit(name, loop, self.version)
        return self


def has_effect(loop: "LoopModel | LoopStatus") -> bool:
    return math.hypot(*loop.theta[loop.order * len(loop.outputs) ** 2 :]) >= 1e-6


def _check_fit(name: str, loop: LoopModel, version: int) -> None:
    control, outputs, tuning = LOOPS[name]
    outputs = outputs if version >= 3 else outputs[:1]
    size = tuning.order * len(outputs) * (len(outputs) + 1)
    shapes = (
        ("outputs", ", ".join(loop.outputs), ", ".join(outputs)),
        ("inputs", ", ".join(loop.inputs), control),
        ("order", loop.order, tuning.order),
        ("sample_time", round(loop.sample_time, 9), round(tuning.sample_time, 9)),
        ("theta", f"{len(loop.theta)} numbers", f"{size} numbers"),
    )
    for key, given, needed in shapes:
        if given != needed:
            text = f"does not fit the {name} loop, which needs {needed}, not {given}; {_REMEDY}"
            raise KeyMistake(("loops", name, key), text)
    if not has_effect(loop):
        text = f"gives the {control} no effect; {_REMEDY}"
        raise KeyMistake(("loops", name, "theta"), text)


class Signs(Section):
    """Which way each surface acts. Each is only a prior: a wrong one is relearned."""

    elevator: Literal[-1, 1] | None = None
    """1 if a positive elevator raises the nose."""
    aileron: Literal[-1, 1] | None = None
    """1 if a positive aileron rolls right."""
    rudder: Literal[-1, 1] | None = None
    """1 if a positive rudder yaws right."""


class Bandwidths(Section):
    """How briskly each error is closed, as a factor on the default. Higher has less margin."""

    pitch: float = Field(1.0, ge=0.2, le=2)
    """The default crosses over at about 3 rad/s."""
    roll: float = Field(1.0, ge=0.2, le=2)
    """Likewise."""
    yaw: float = Field(1.0, ge=0.2, le=2)
    """Of the yaw damper."""
    airspeed: float = Field(1.0, ge=0.2, le=2)
    """The default crosses over at about 0.6 rad/s."""
    altitude: float = Field(1.0, ge=0.2, le=2)
    """The default asks for 0.45 m/s of climb for each metre of error."""
    heading: float = Field(1.0, ge=0.2, le=2)
    """The default asks for up to 0.35 deg/s of turn for each degree of error."""


class AutopilotConfig(Section):
    """What the user happens to know. Nothing is required."""

    min_airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s. Altitude is given up to stay above it, as it always is 10% below the command."""
    max_airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s. Descents are made shallower to stay below it, and no higher command is followed."""
    max_bank_deg: float = Field(35.0, ge=5, le=60)
    """Either way. Turns are flown at up to 88% of it."""
    max_pitch_deg: float = Field(22.0, ge=5, le=40)
    """Either way."""
    max_climb_rate: float | None = Field(None, gt=0, le=300)
    """m/s, up or down. Default: 12% of the airspeed."""
    min_altitude: float | None = Field(None, ge=-1e4, le=5e4)
    """m, as `altitude` is measured. No command below it is followed."""
    signs: Signs | None = None
    """Any that you know. With them the first second costs little height."""
    slew_rate: float | None = Field(None, ge=0.05, le=100)
    """Stick a second that the servos can follow. Default: estimated, and at most 2."""
    bandwidths: Bandwidths | None = None
    """Default: all 1."""
    probe_size: float | None = Field(None, ge=0.02, le=0.5)
    """The largest probe of a surface, in stick; the throttle's is in proportion. Default: 0.2."""
    freeze_rls: bool | None = None
    """For comparison: the surface loops learn nothing, and fly on the bank's models alone."""
    model: SavedModel | None = None
    """A saved model's file, or its contents. The loops in it skip their learning."""

    @property
    def loops(self) -> dict[str, tuple[str, ...]]:
        """The controls that each loop drives."""
        return {name: (loop.control,) for name, loop in LOOPS.items()}

    @property
    def move_limits(self) -> Controls:
        """A step, for each control."""
        most = (self.slew_rate or math.inf) * SAMPLE_TIME
        surfaces = {name: min(getattr(MOVE_LIMITS, name), most) for name in SURFACES}
        return replace(MOVE_LIMITS, **surfaces)

    @property
    def knows_signs(self) -> bool:
        """Whether it can hold the pitch and the bank before it has learned anything."""
        if self.model and {"pitch", "roll"} <= self.model.loops.keys():
            return True
        return bool(self.signs and self.signs.elevator and self.signs.aileron)

    def pace(self, name: str) -> float:
        """The factor on one of the bandwidths."""
        return float(getattr(self.bandwidths, name, 1.0))

    @property
    def largest_probe(self) -> float:
        return self.probe_size or PROBE_SIZE

    @field_validator("model", mode="before")
    @classmethod
    def _read_the_file(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str | Path):
            return load_file(beside_file(value, info), SavedModel)
        return value

    @model_validator(mode="after")
    def _airspeeds_in_order(self) -> "AutopilotConfig":
        if self.min_airspeed and self.max_airspeed and self.min_airspeed >= self.max_airspeed:
            raise KeyMistake("max_airspeed", "must be above `min_airspeed`; swap or change them")
        return self
