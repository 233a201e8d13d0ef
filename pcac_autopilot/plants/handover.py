"""The state and the controls in which the aircraft is handed over."""

from typing import Annotated, NamedTuple

from pydantic import model_validator

from ..files.schema import KeyMistake, Section
from ..signals import CONTROLS
from .airframe import Airframe, Positions
from .draws import Drawn, Within, draw_each


class Offset(Section):
    """How far from trim the flight starts. At exact trim the paper's loops learn nothing.

    Each is a number, or [low, high] for a uniform draw from the seed.
    """

    airspeed: Annotated[Drawn, Within(-100, 100)] = 0.0
    """m/s."""
    airspeed_percent: Annotated[Drawn | None, Within(-90, 200)] = None
    """Of the trim speed, in place of `airspeed`: 40 is 1.4 times as fast."""
    alpha_deg: Annotated[Drawn, Within(-45, 45)] = 0.0
    """Angle of attack."""
    pitch_deg: Annotated[Drawn, Within(-45, 45)] = 0.0
    """Pitch angle."""
    pitch_rate_deg_s: Annotated[Drawn, Within(-180, 180)] = 0.0
    """Pitch rate."""
    bank_deg: Annotated[Drawn, Within(-80, 80)] = 0.0
    """Bank angle."""

    @model_validator(mode="after")
    def _one_airspeed(self) -> "Offset":
        if self.airspeed and self.airspeed_percent is not None:
            raise KeyMistake("airspeed_percent", "repeats `airspeed`; keep one of them")
        return self


class Mistrim(Section):
    """How far from trim each control is at the hand-over, in fractions of full stick or throttle.

    Each is a number, or [low, high] for a uniform draw from the seed.
    """

    elevator: Annotated[Drawn, Within(-2, 2)] = 0.0
    """It stops at the end of its travel, as the others do."""
    aileron: Annotated[Drawn, Within(-2, 2)] = 0.0
    """Added to its trim."""
    rudder: Annotated[Drawn, Within(-2, 2)] = 0.0
    """Added to its trim."""
    throttle: Annotated[Drawn, Within(-1, 1)] = 0.0
    """Added to its trim."""


class Upset(NamedTuple):
    """An offset once it is drawn."""

    airspeed: float = 0.0  # m/s
    airspeed_percent: float = 0.0
    alpha_deg: float = 0.0
    pitch_deg: float = 0.0
    pitch_rate_deg_s: float = 0.0
    bank_deg: float = 0.0

    def extra_speed(self, trim_speed: float) -> float:
        return self.airspeed + trim_speed * self.airspeed_percent / 100


def draw_upset(offset: Offset, seed: int) -> Upset:
    values = [getattr(offset, name) or 0.0 for name in Upset._fields]
    return Upset(*draw_each(values, seed, "offset"))


def handover_controls(mistrim: Mistrim | None, airframe: Airframe, seed: int) -> Positions:
    if mistrim is None:
        return airframe.trim
    shares = draw_each([getattr(mistrim, name) for name in CONTROLS], seed, "mistrim")
    *surfaces, throttle = (
        min(max(trim + share * travel, -travel), travel)
        for trim, share, travel in zip(airframe.trim, shares, airframe.travel, strict=True)
    )
    return [*surfaces, max(throttle, 0.0)]
