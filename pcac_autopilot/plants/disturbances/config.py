"""The schema of what can be done to a simulated aircraft: its sensors, servos and air."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from ...files.schema import KeyMistake, Section, one_or_list
from ...signals import SIGNALS
from ..draws import Drawn, Within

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


#: The signal that each key of a bias is for. They are typed as the noise's are.
BIAS_KEYS = dict(zip(Noise.model_fields, SIGNALS, strict=False))


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


_Bias = Annotated[float, Field(ge=-1000, le=1000), BeforeValidator(_not_a_switch)]
_Seconds = Annotated[float, Field(ge=0, le=100), BeforeValidator(_not_a_switch)]
_Size = Annotated[float, Field(ge=0, le=1000), BeforeValidator(_not_a_switch)]
_Engine = Annotated[int, Field(ge=0), BeforeValidator(_not_a_switch)]


class Sensors(Section):
    """Each signal is delayed and lagged, given its errors and its noise, rounded, and held."""

    bias: dict[str, _Bias] = Field(default_factory=dict)
    """Added to the signal. Keys and units are those of `noise`, as in `pitch_deg: 3`."""
    lag: dict[str, _Seconds] = Field(default_factory=dict)
    """s, a first-order time constant, by signal, as in `airspeed: 0.5`."""
    hold: dict[str, _Seconds] = Field(default_factory=dict)
    """s between new samples, by signal."""
    jitter: float | None = Field(None, ge=0, le=1)
    """The share by which each time of `hold` may be longer or shorter. Default: 0."""
    delay: dict[str, _Seconds] | None = None
    """s, by signal, to the nearest step. Default: none."""
    resolution: dict[str, _Size] | None = None
    """The steps in which a signal is read. Keys and units are those of `noise`. Default: none."""
    drift: dict[str, _Size] | None = None
    """The RMS of a bias that is drawn from the seed and wanders over 100 s. Keys as in `noise`."""
    vibration: dict[str, _Size] | None = None
    """RMS, in samples at 60 Hz, whose mean over a step is read. Keys as in `noise`."""


class Rangefinder(Section):
    """It measures how far the lowest wheel is above the ground."""

    range: float = Field(50.0, gt=0, le=1e4)
    """m, above which it gives nothing."""
    noise: float = Field(0.02, ge=0, le=100)
    """m, the standard deviation."""


class Actuators(Section):
    """Every control has a delay, then a first-order lag; a surface then has the other two."""

    lag: float = Field(0.0, ge=0, le=10)
    """s, the time constant."""
    delay: float = Field(0.0, ge=0, le=10)
    """s."""
    slew_rate: float | None = Field(None, gt=0, le=1000)
    """Stick fractions a second, the fastest that a surface moves. Default: no limit."""
    backlash: float | None = Field(None, ge=0, le=1)
    """Stick fractions, the whole gap that a servo crosses before its surface follows."""


class Gusts(Section):
    """Fast gusts: first-order Gauss-Markov air speeds, independent along each of three axes."""

    rms: float = Field(2.0, ge=0, le=50)
    """m/s, along each axis."""
    correlation_time: float = Field(0.04, ge=0.01, le=1000)
    """s."""


class Turbulence(Section):
    """MIL-F-8785C turbulence."""

    severity: int = Field(3, ge=0, le=7)
    """Sets the strength above 610 m: 0 none, 3 light, 4 moderate, 6 severe."""
    wind_at_20ft: float = Field(7.62, ge=0, le=50)
    """m/s. Sets the strength below 305 m; the two are blended in between."""


class SteadyWind(Section):
    """A wind that does not change."""

    speed: float = Field(0.0, ge=0, le=150)
    """m/s, steady."""
    from_deg: float = Field(0.0, ge=-360, le=360)
    """Where it blows from, clockwise from north."""

    @property
    def north_east(self) -> tuple[float, float]:
        """The velocity of the steady wind, in m/s."""
        source = math.radians(self.from_deg)
        return -self.speed * math.cos(source), -self.speed * math.sin(source)


class Wind(SteadyWind):
    """The motion of the air. The aircraft starts trimmed in the steady wind."""

    turbulence: Turbulence | None = None
    """Default: none. `turbulence: {}` is light turbulence."""
    gusts: Gusts | None = None
    """Default: none. They add to any turbulence."""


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
    with_trim: bool | None = None
    """True reverses it about the stick's centre, so that its trim is reversed too."""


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


class Flaps(Section):
    """Flaps or landing gear move, which changes the lift, the drag and the trim. It is no fault."""

    type: Literal["flaps"]
    """Chooses this disturbance."""
    time: float = Field(ge=0)
    """s from the start."""
    lift_rise: float = Field(0.4, ge=-0.9, le=2)
    """The fraction that is added to the lift, at any angle of attack. 0 for landing gear."""
    drag_rise: float = Field(0.4, ge=-0.9, le=10)
    """The fraction that is added to the drag."""
    trim_change: float = Field(0.05, ge=-1, le=1)
    """The pitching moment that comes with them, as a fraction of the elevator's travel."""
    travel_time: float = Field(4.0, gt=0, le=1000)
    """s that they take to move."""
    duration: float | None = Field(None, gt=0)
    """s until they start to move back. Default: they stay."""


class EngineFailure(Section):
    """Engines stop for good."""

    type: Literal["engine_failure"]
    """Chooses this fault."""
    time: float = Field(ge=0)
    """s from the start."""
    engines: Annotated[tuple[_Engine, ...] | None, one_or_list(int)] = Field(None, min_length=1)
    """Their numbers in the aircraft's file, from 0. Default: all."""


class CgShift(Section):
    """A load slides, and takes the centre of gravity with it. Needs `aircraft: random`."""

    type: Literal["cg_shift"]
    """Chooses this fault."""
    time: float = Field(ge=0)
    """s from the start."""
    static_margin: Annotated[Drawn, Within(-0.5, 0.5)] = (-0.08, 0.0)
    """In chords, after the shift, or [low, high] for a draw from the seed. Below 0 is unstable."""


class WingLoss(Section):
    """The outer part of one wing breaks off. Needs `aircraft: random`, with a tail."""

    type: Literal["wing_loss"]
    """Chooses this fault."""
    time: float = Field(ge=0)
    """s from the start."""
    share: Annotated[Drawn, Within(0, 0.5)] = 0.1
    """The part of that wing's length that is lost, or [low, high] for a draw from the seed."""
    side: Literal["left", "right"] | None = None
    """Default: drawn from the seed."""


class SensorFault(Section):
    """What the faults of sensors share."""

    type: str
    time: float = Field(ge=0)
    """s from the start."""
    signals: Annotated[tuple[str, ...] | None, one_or_list(str)] = Field(None, min_length=1)
    """Such as `[airspeed]` or `[bank, roll_rate]`. Default: all."""
    duration: float | None = Field(None, gt=0)
    """s that it lasts. Default: for good."""
    period: float | None = Field(None, gt=0)
    """s from one onset to the next. Default: it strikes once."""

    @model_validator(mode="after")
    def _parts_fit(self) -> "SensorFault":
        if self.period and not (self.duration and self.duration < self.period):
            raise KeyMistake("period", "needs a `duration` that is shorter; add or change it")
        if self.signals and len(set(self.signals)) < len(self.signals):
            raise KeyMistake("signals", "lists a signal twice; remove one")
        return self


class Frozen(SensorFault):
    """Signals keep the value that they had at the onset."""

    type: Literal["frozen"]
    """Chooses this fault."""
    noisy: bool = False
    """True: their `noise` goes on about the frozen value."""


class Fading(SensorFault):
    """Signals fade exponentially to a share of their true value."""

    type: Literal["fading"]
    """Chooses this fault."""
    scale: float = Field(0.0, ge=-100, le=100)
    """The share that is left in the end."""
    time_constant: float = Field(10.0, gt=0)
    """s."""


class Scaled(SensorFault):
    """Signals read a multiple of their true value."""

    type: Literal["scaled"]
    """Chooses this fault."""
    scale: float = Field(ge=-100, le=100)
    """The multiple."""


class Dropout(SensorFault):
    """Signals are NaN."""

    type: Literal["dropout"]
    """Chooses this fault."""


SurfaceFault = Weakened | Reversed | Jammed
Damage = CgShift | WingLoss
#: What scales the lift and the drag.
Reshaping = Icing | Flaps
Fault = Annotated[
    SurfaceFault | Damage | Reshaping | EngineFailure | Frozen | Fading | Scaled | Dropout,
    Field(discriminator="type"),
]
