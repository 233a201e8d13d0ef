"""What a scenario's seed decides: its random streams, and numbers given as ranges."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

# A stream is known by its place, so a new one goes last and leaves older flights as they were.
_STREAMS = (
    "noise",
    "turbulence",
    "airframe",
    "offset",
    "mistrim",
    "wiring",
    "gusts",
    "tailless",
    "inertia",
    "structural_mode",
    "slosh",
    "nonminimum_phase",
    "cg_shift",
    "wing_loss",
    "stall",
    "spiral",
    "drift",
    "vibration",
    "jitter",
    "rangefinder",
)

#: A number, or the bounds [low, high] of one that is drawn.
Drawn = float | tuple[float, float]


def stream(seed: int, purpose: str) -> np.random.SeedSequence:
    """Independent of the other streams, so that adding a key changes no other draw."""
    return np.random.SeedSequence(seed, spawn_key=(_STREAMS.index(purpose),))


def bounds(value: Drawn) -> tuple[float, float]:
    return value if isinstance(value, tuple) else (value, value)


def draw_each(values: list[Drawn], seed: int, purpose: str) -> list[float]:
    """Uniform within each value's bounds."""
    shares = np.random.default_rng(stream(seed, purpose)).random(len(values)).tolist()
    ranges = zip(map(bounds, values), shares, strict=True)
    return [low + share * (high - low) for (low, high), share in ranges]


@dataclass(frozen=True)
class Within:
    """The limits of a `Drawn` key. Pydantic's own do not apply to both a number and a pair."""

    ge: float
    le: float

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        shaped = core_schema.no_info_before_validator_function(_check_shape, handler(source))
        return core_schema.no_info_after_validator_function(self._check_limits, shaped)

    def _check_limits(self, value: Drawn | None) -> Drawn | None:
        if value is None:
            return None
        low, high = bounds(value)
        if low > high:
            raise ValueError(f"must have the lower bound first, as in [{high:g}, {low:g}]")
        if low < self.ge:
            raise ValueError(f"must be at least {self.ge:g}, not {low:g}")
        if high > self.le:
            raise ValueError(f"must be at most {self.le:g}, not {high:g}")
        return value


def _check_shape(value: Any) -> Any:
    is_list = isinstance(value, list | tuple)
    if is_list and len(value) != 2:
        raise ValueError(f"must be one number, or two as in [low, high], and has {len(value)}")
    for part in value if is_list else [value]:
        if isinstance(part, bool):
            raise ValueError(f"must be a number, not {str(part).lower()}")
    return value
