"""The schema of the autopilot's settings and of its saved models."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..files.loading import load_file
from ..files.schema import KeyMistake, Section, beside_file, unknown
from .loops.tuning import TUNINGS

_REMEDY = "save the model again from a flight of this autopilot"


class LoopModel(Section):
    """What one loop has learned."""

    outputs: tuple[str, ...] = Field(max_length=20)
    """The rate that the model predicts."""
    inputs: tuple[str, ...] = Field(max_length=20)
    """The control that it predicts it from."""
    order: int = Field(ge=1, le=100)
    """Steps of history in the model."""
    sample_time: float = Field(gt=0)
    """s a step of the model."""
    theta: tuple[Annotated[float, Field(ge=-1e4, le=1e4)], ...] = Field(max_length=10_000)
    """The coefficients F, then G, as the loop's status gives them."""


class SavedModel(Section):
    """What the autopilot has learned of one aircraft."""

    version: Literal[1] = 1
    """Of the file format."""
    airspeed: float | None = Field(None, ge=1, le=1000)
    """m/s, at which the model holds. Default: the airspeed at which the next flight starts."""
    loops: dict[str, LoopModel] = Field(min_length=1)
    """By loop name. A loop that is left out learns from nothing."""

    @model_validator(mode="after")
    def _fits_the_autopilot(self) -> "SavedModel":
        for name, loop in self.loops.items():
            if name not in TUNINGS:
                raise KeyMistake(("loops", name), unknown("loop", name, TUNINGS))
            _check_fit(name, loop)
        return self


def _check_fit(name: str, loop: LoopModel) -> None:
    tuning = TUNINGS[name]
    shapes = (
        ("outputs", ", ".join(loop.outputs), tuning.output),
        ("inputs", ", ".join(loop.inputs), tuning.control),
        ("order", loop.order, tuning.order),
        ("sample_time", round(loop.sample_time, 9), round(tuning.sample_time, 9)),
        ("theta", f"{len(loop.theta)} numbers", f"{2 * tuning.order} numbers"),
    )
    for key, given, needed in shapes:
        if given != needed:
            text = f"does not fit the {name} loop, which needs {needed}, not {given}; {_REMEDY}"
            raise KeyMistake(("loops", name, key), text)
    if math.hypot(*loop.theta[tuning.order :]) < 1e-6:
        text = f"gives the {tuning.control} no effect; {_REMEDY}"
        raise KeyMistake(("loops", name, "theta"), text)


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
    model: SavedModel | None = None
    """A saved model's file, or its contents. The loops in it skip their learning."""

    @property
    def loops(self) -> dict[str, tuple[str, ...]]:
        """The controls that each loop drives."""
        return {name: (tuning.control,) for name, tuning in TUNINGS.items()}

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
