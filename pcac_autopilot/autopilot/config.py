"""The schema of the autopilot's settings and of its saved models."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..files.loading import load_file
from ..files.schema import KeyMistake, Section, beside_file
from ..signals import Controls

SAMPLE_TIME = 0.05  # s
MOVE_LIMITS = Controls(elevator=0.1, aileron=0.1, rudder=0.1, throttle=0.05)  # a step
LOOPS = {
    "pitch": ("elevator",),
    "roll": ("aileron",),
    "yaw": ("rudder",),
    "speed": ("throttle",),
}


class LoopModel(Section):
    """What one loop has learned."""

    outputs: tuple[str, ...] = Field(max_length=20)
    """The model's outputs."""
    inputs: tuple[str, ...] = Field(max_length=20)
    """Its control, then its measured inputs."""
    order: int = Field(ge=1, le=100)
    """Steps of history in the model."""
    sample_time: float = Field(gt=0)
    """s a step of the model."""
    theta: tuple[float, ...] = Field(max_length=10_000)
    """The coefficients, as the loop's status gives them."""


class SavedModel(Section):
    """What the autopilot has learned of one aircraft."""

    version: Literal[1] = 1
    """Of the file format."""
    loops: dict[str, LoopModel]
    """By loop name. A loop that is left out learns from nothing."""


class AutopilotConfig(Section):
    """What the user happens to know. Nothing is required."""

    controller: Literal["pcac"] = "pcac"
    """What flies the loops."""
    min_airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s. Altitude is given up to stay above it. Default: a margin below the command."""
    max_airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s. No higher command is followed."""
    max_bank_deg: float = Field(30.0, ge=5, le=60)
    """Either way."""
    max_pitch_deg: float = Field(20.0, ge=5, le=40)
    """Either way."""
    max_climb_rate: float | None = Field(None, gt=0, le=300)
    """m/s, up or down. Default: in proportion to the airspeed."""
    model: SavedModel | None = None
    """A saved model's file, or its contents. The loops in it skip their learning."""

    @property
    def loops(self) -> dict[str, tuple[str, ...]]:
        """The controls that each loop drives."""
        return dict(LOOPS)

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
