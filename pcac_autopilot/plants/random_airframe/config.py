"""The schema of what a scenario may fix about a random airframe."""

from typing import Annotated

from pydantic import Field

from ...files.schema import Section
from ..draws import Drawn, Within

RANDOM = "random"  # in place of an aircraft's name
LIGHTEST, HEAVIEST = 1.0, 200_000.0  # kg


class RandomAirframe(Section):
    """Narrows what `aircraft: random` draws."""

    mass: Annotated[Drawn, Within(LIGHTEST, HEAVIEST)] = (LIGHTEST, HEAVIEST)
    """kg, or [low, high] for a log-uniform draw."""
    thrust_to_weight: Annotated[Drawn | None, Within(0.2, 5)] = None
    """At full throttle in cruise, or [low, high]. Default: what is usual for its size."""
    thrust_exponent: float = Field(1.0, ge=1, le=3)
    """Thrust goes as the throttle to this power; 2 is like an electric propeller."""
