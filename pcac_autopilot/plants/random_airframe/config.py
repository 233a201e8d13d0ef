"""The schema of what a scenario may fix about a random airframe."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from ...files.schema import Section, bare_keys_ask_for_defaults
from ..draws import Drawn, Within

RANDOM = "random"  # in place of an aircraft's name
LIGHTEST, HEAVIEST = 1.0, 200_000.0  # kg


class Tailless(Section):
    """A flying wing with winglets. It has no rudder, so that channel moves nothing."""

    dutch_roll_damping: Annotated[Drawn, Within(-0.1, 0.15)] = (-0.1, 0.15)
    """The damping ratio in cruise, or [low, high]. Below 0 the Dutch roll grows."""


class StructuralMode(Section):
    """The elevator acts through a resonance, as on a flexible fuselage."""

    frequency: Annotated[Drawn, Within(1, 60)] = (8.0, 18.0)
    """rad/s, or [low, high]."""
    damping: Annotated[Drawn, Within(0.005, 1)] = 0.04
    """The damping ratio, or [low, high]."""


class Slosh(Section):
    """The response to the elevator has a pair of poles beside a pair of zeros."""

    frequency: Annotated[Drawn, Within(0.5, 30)] = (2.5, 6.0)
    """rad/s, of the poles, or [low, high]."""
    zero_ratio: Annotated[Drawn, Within(0.5, 2)] = (0.75, 1.3)
    """The zeros' frequency over the poles', or [low, high]. Above 1 the phase lags between them."""
    damping: Annotated[Drawn, Within(0.005, 1)] = 0.04
    """The damping ratio of both pairs, or [low, high]."""


class NonminimumPhase(Section):
    """The elevator first acts the wrong way, through the all-pass (1 - T s) / (1 + T s)."""

    time_constant: Annotated[Drawn, Within(0.02, 2)] = (0.15, 0.35)
    """s, T, or [low, high]."""


class RandomAirframe(Section):
    """Narrows or widens what `aircraft: random` draws."""

    mass: Annotated[Drawn, Within(LIGHTEST, HEAVIEST)] = (LIGHTEST, HEAVIEST)
    """kg, or [low, high] for a log-uniform draw."""
    thrust_to_weight: Annotated[Drawn | None, Within(0.2, 5)] = None
    """At full throttle in cruise, or [low, high]. Default: what is usual for its size."""
    thrust_exponent: float = Field(1.0, ge=1, le=3)
    """Thrust goes as the throttle to this power; 2 is like an electric propeller."""
    tailless: Tailless | None = None
    """Default: it has a tail. `tailless: {}` is a flying wing."""
    principal_axis_deg: Annotated[Drawn | None, Within(-15, 15)] = None
    """How far the principal axis of inertia points below the nose, or [low, high]. A positive
    angle gives a positive product of inertia. Default: 0."""
    structural_mode: StructuralMode | None = None
    """Default: none."""
    slosh: Slosh | None = None
    """Default: none."""
    nonminimum_phase: NonminimumPhase | None = None
    """Default: the elevator acts the right way from the start."""

    @model_validator(mode="before")
    @classmethod
    def _fill_bare_keys(cls, data: Any) -> Any:
        sections = ("tailless", "structural_mode", "slosh", "nonminimum_phase")
        return bare_keys_ask_for_defaults(data, *sections)
