"""The schema of what can be done to a simulated aircraft: noise, slow actuators, wind, faults."""

import math
from typing import Annotated, Literal

from pydantic import Field

from ...files.schema import Section

Surface = Literal["elevator", "aileron", "rudder"]


class Noise(Section):
    """White Gaussian noise on each sample, as standard deviations."""

    altitude: float = Field(0.0, ge=0, le=1000)
    """m."""
    climb_rate: float = Field(0.0, ge=0, le=100)
    """m/s."""
    airspeed: float = Field(0.0, ge=0, le=100)
    """m/s."""
    alpha_deg: float = Field(0.0, ge=0, le=90)
    """Angle of attack."""
    pitch_deg: float = Field(0.0, ge=0, le=90)
    """Pitch angle."""
    bank_deg: float = Field(0.0, ge=0, le=90)
    """Bank angle."""
    heading_deg: float = Field(0.0, ge=0, le=90)
    """Heading."""
    roll_rate_deg_s: float = Field(0.0, ge=0, le=360)
    """Roll gyro."""
    pitch_rate_deg_s: float = Field(0.0, ge=0, le=360)
    """Pitch gyro."""
    yaw_rate_deg_s: float = Field(0.0, ge=0, le=360)
    """Yaw gyro."""
    forward_accel: float = Field(0.0, ge=0, le=100)
    """m/s2."""
    lateral_accel: float = Field(0.0, ge=0, le=100)
    """m/s2."""
    position: float = Field(0.0, ge=0, le=1000)
    """m, north and east."""
    ground_speed: float = Field(0.0, ge=0, le=100)
    """m/s, north and east."""


class Actuators(Section):
    """The response of every control, the throttle included: a delay, then a first-order lag."""

    lag: float = Field(0.0, ge=0, le=10)
    """s, the time constant."""
    delay: float = Field(0.0, ge=0, le=10)
    """s."""


class Turbulence(Section):
    """MIL-F-8785C turbulence."""

    severity: int = Field(3, ge=0, le=7)
    """Sets the strength above 610 m: 0 none, 3 light, 4 moderate, 6 severe."""
    wind_at_20ft: float = Field(7.62, ge=0, le=50)
    """m/s. Sets the strength below 305 m; the two are blended in between."""


class Wind(Section):
    """The motion of the air. The aircraft starts trimmed in the steady wind."""

    speed: float = Field(0.0, ge=0, le=150)
    """m/s, steady."""
    from_deg: float = Field(0.0, ge=-360, le=360)
    """Where it blows from, clockwise from north."""
    turbulence: Turbulence | None = None
    """Default: none. `turbulence: {}` is light turbulence."""

    @property
    def north_east(self) -> tuple[float, float]:
        """The velocity of the steady wind, in m/s."""
        source = math.radians(self.from_deg)
        return -self.speed * math.cos(source), -self.speed * math.sin(source)


class Weakened(Section):
    """A surface makes only a part of each move away from its trim position."""

    type: Literal["weakened"]
    """Chooses this fault."""
    time: float = Field(ge=0)
    """s from the start."""
    surface: Surface
    """The one that is damaged."""
    effectiveness: float = Field(0.5, ge=0, le=1)
    """The part that is left."""


class Reversed(Section):
    """A surface moves the other way from its trim position."""

    type: Literal["reversed"]
    """Chooses this fault."""
    time: float = Field(ge=0)
    """s from the start; 0 gives an aircraft that was wired the other way."""
    surface: Surface
    """The one that is reversed."""


class Jammed(Section):
    """A surface stops moving."""

    type: Literal["jammed"]
    """Chooses this fault."""
    time: float = Field(ge=0)
    """s from the start."""
    surface: Surface
    """The one that jams."""
    position: float | None = Field(None, ge=-1, le=1)
    """As a fraction of full travel. Default: where it is."""


class Icing(Section):
    """The airframe loses lift and gains drag."""

    type: Literal["icing"]
    """Chooses this fault."""
    time: float = Field(ge=0)
    """s from the start."""
    lift_loss: float = Field(0.15, ge=0, le=0.9)
    """The fraction of the lift that is lost, at any angle of attack."""
    drag_rise: float = Field(0.3, ge=0, le=10)
    """The fraction that is added to the drag."""
    build_up: float = Field(0.0, ge=0, le=100_000)
    """s that the ice takes to form."""


Fault = Annotated[Weakened | Reversed | Jammed | Icing, Field(discriminator="type")]
