"""The schemas of aircraft files: the matrices of a linear aircraft, the coefficients of a 3DOF."""

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from ...files.schema import KeyMistake, Section

LONGITUDINAL_STATES = ("u", "w", "q", "theta")
LATERAL_STATES = ("v", "p", "r", "phi")

_State = Literal["u", "w", "q", "theta", "v", "p", "r", "phi", "x", "y", "z", "psi"]
_Control = Literal["elevator", "aileron", "rudder", "throttle"]
_Row = Annotated[tuple[Annotated[float, Field(ge=-1e6, le=1e6)], ...], Field(max_length=12)]


class Travel(Section):
    """How far each surface moves either way, which is what full stick gives."""

    elevator_deg: float = Field(25.0, gt=0, le=90)
    """Either way."""
    aileron_deg: float = Field(20.0, gt=0, le=90)
    """Either way."""
    rudder_deg: float = Field(25.0, gt=0, le=90)
    """Either way."""

    @property
    def positions(self) -> tuple[float, ...]:
        """The surfaces in radians, then full throttle."""
        return (*map(math.radians, (self.elevator_deg, self.aileron_deg, self.rudder_deg)), 1.0)


class _AircraftFile(Section):
    version: Literal[1] = 1
    """Of the file format."""
    description: str = Field("", max_length=2000)
    """What it is, and where its numbers come from."""
    altitude: float = Field(gt=0, le=20_000)
    """m, where it is trimmed."""
    airspeed: float = Field(gt=0, le=1000)
    """m/s, true, at trim."""
    travel: Travel = Travel()
    """Of the surfaces."""


class LinearAircraft(_AircraftFile):
    """dx/dt = a x + b u about level flight, in body axes (forward, right, down), SI and radians."""

    type: Literal["linear"] = "linear"
    """The type of plant that flies it."""
    alpha_deg: float = Field(0.0, ge=-30, le=30)
    """The angle of attack at trim, which is also the pitch; 0 for matrices in stability axes."""
    throttle: float = Field(0.5, ge=0, le=1)
    """At trim."""
    span: float | None = Field(None, gt=0, le=200)
    """m. Only turbulence needs it."""
    lift_to_drag: float | None = Field(None, gt=0, le=200)
    """At trim. Only icing needs it."""
    states: tuple[_State, ...] = Field(max_length=12)
    """In the matrices' order: u, w, q, theta; v, p, r, phi or none of them; any of x, y, z, psi."""
    inputs: tuple[_Control, ...] = Field(min_length=1, max_length=4)
    """In the order of the columns of `b`."""
    a: tuple[_Row, ...] = Field(max_length=12)
    """A row and a column for each state."""
    b: tuple[_Row, ...] = Field(max_length=12)
    """A row for each state and a column for each input."""

    @property
    def lateral(self) -> bool:
        return "phi" in self.states

    @model_validator(mode="after")
    def _sizes_agree(self) -> "LinearAircraft":
        for key, names in (("states", self.states), ("inputs", self.inputs)):
            for index, name in enumerate(names):
                if name in names[:index]:
                    raise KeyMistake((key, index), f"'{name}' is listed twice; remove one")
        needed: tuple[str, ...] = LONGITUDINAL_STATES
        if {*LATERAL_STATES, "y", "psi", "aileron", "rudder"} & {*self.states, *self.inputs}:
            needed += LATERAL_STATES
        if missing := [name for name in needed if name not in self.states]:
            raise KeyMistake("states", f"lacks {', '.join(missing)}; add them, with their rows")
        self._check_matrix("a", self.a, len(self.states), "state")
        self._check_matrix("b", self.b, len(self.inputs), "input")
        return self

    def _check_matrix(self, key: str, rows: tuple[_Row, ...], columns: int, column: str) -> None:
        if len(rows) != len(self.states):
            text = f"has {len(rows)} rows; give {len(self.states)}, one for each state"
            raise KeyMistake(key, text)
        for index, row in enumerate(rows):
            if len(row) != columns:
                text = f"has {len(row)} numbers; give {columns}, one for each {column}"
                raise KeyMistake((key, index), text)


class Derivatives(Section):
    """A coefficient that is linear in the motion. All derivatives are per radian."""

    zero: float = Field(0.0, ge=-1000, le=1000)
    """At zero angle of attack."""
    alpha: float = Field(ge=-1000, le=1000)
    """By the angle of attack."""
    alpha_rate: float = Field(0.0, ge=-1000, le=1000)
    """By its rate times chord / (2 airspeed)."""
    pitch_rate: float = Field(0.0, ge=-1000, le=1000)
    """By the pitch rate times chord / (2 airspeed)."""
    elevator: float = Field(0.0, ge=-1000, le=1000)
    """By the elevator's angle, trailing edge down."""


class Drag(Section):
    """CD = zero + alpha * (angle of attack) + induced * CL^2."""

    zero: float = Field(ge=0, le=10)
    """The constant part."""
    alpha: float = Field(0.0, ge=-100, le=100)
    """Per radian."""
    induced: float = Field(0.0, ge=0, le=100)
    """By the square of the lift coefficient."""


class LongitudinalAircraft(_AircraftFile):
    """A rigid aircraft that moves in its plane of symmetry."""

    type: Literal["nonlinear_3dof"] = "nonlinear_3dof"
    """The type of plant that flies it."""
    mass: float = Field(gt=0, le=1e7)
    """kg."""
    pitch_inertia: float = Field(gt=0, le=1e10)
    """kg m2."""
    wing_area: float = Field(gt=0, le=1e4)
    """m2."""
    chord: float = Field(gt=0, le=100)
    """m, the mean aerodynamic chord."""
    max_thrust: float = Field(gt=0, le=1e8)
    """N at full throttle and sea level, along the body's axis. It falls with the air's density."""
    stall_deg: float = Field(15.0, gt=0, le=60)
    """The angle of attack, either way, past which the lift grows no more."""
    lift: Derivatives
    """CL."""
    drag: Drag
    """CD."""
    moment: Derivatives
    """Cm, about the centre of gravity."""

    @model_validator(mode="after")
    def _elevator_acts(self) -> "LongitudinalAircraft":
        if abs(self.moment.elevator) < 1e-6:
            raise KeyMistake(
                ("moment", "elevator"), "is needed to trim; give it a value other than 0"
            )
        return self
