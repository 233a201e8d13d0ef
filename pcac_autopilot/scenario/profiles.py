"""Command profiles: holds, steps, ramps and sines, as typed and as functions of time."""

import math
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..files.schema import KeyMistake, Section, one_or_list
from ..records import Floats

Size = Annotated[float, Field(ge=-1e6, le=1e6)]
_SHAPES = ("hold", "step", "ramp", "sine")
# Step times are products of floats, and must not miss a `start` by a rounding error.
_INSTANT = 1e-9  # s


class Segment(Section):
    """One change of a command. Until the first, a command is the signal's first sample."""

    hold: Size | None = None
    """Go to this absolute value at `start`."""
    step: Size | None = None
    """Change by this much at `start`."""
    ramp: Size | None = None
    """Change by this much, evenly from `start` to `end`."""
    sine: Size | None = None
    """Add a sine of this amplitude from `start` to `end`."""
    start: float = Field(0.0, ge=0)
    """s."""
    end: float | None = None
    """s; a ramp needs it, and a sine without it goes on."""
    period: float | None = Field(None, ge=0.001)
    """s, of a sine."""

    @model_validator(mode="after")
    def _has_one_shape_and_its_times(self) -> "Segment":
        if sum(getattr(self, shape) is not None for shape in _SHAPES) != 1:
            raise ValueError(f"give exactly one of: {', '.join(_SHAPES)}")
        if self.ramp is not None and self.end is None:
            raise KeyMistake("end", "is missing; a ramp needs the time at which it ends")
        if self.ramp is None and self.sine is None and self.end is not None:
            raise KeyMistake("end", "a hold or a step has no end; remove it")
        if self.end is not None and self.end <= self.start:
            raise KeyMistake("end", f"must be later than start ({self.start:g} s)")
        if (self.sine is None) != (self.period is None):
            raise KeyMistake("period", "a sine needs a period, and no other shape takes one")
        return self

    @property
    def finish(self) -> float:
        """When the segment stops changing the command."""
        if self.end is not None:
            return self.end
        return self.start if self.sine is None else math.inf


def _number_is_a_hold(value: Any) -> Any:
    return {"hold": value} if isinstance(value, int | float) else value


def _in_time_order(segments: tuple[Segment, ...]) -> tuple[Segment, ...]:
    order = sorted(range(len(segments)), key=lambda i: (segments[i].start, segments[i].finish))
    for earlier, later in pairwise(order):
        before = segments[earlier]
        if segments[later].start < before.finish:
            raise KeyMistake(
                (later, "start"),
                f"overlaps the segment from {before.start:g} s to {before.finish:g} s; "
                "start it later, or end that one sooner",
            )
    return tuple(segments[index] for index in order)


Profile = Annotated[
    tuple[Segment, ...],
    Field(max_length=1000),
    one_or_list(dict),
    BeforeValidator(_number_is_a_hold),  # before-validators run last to first
    AfterValidator(_in_time_order),
]


def evaluate(
    segments: tuple[Segment, ...], times: Floats, first: float, unit: float
) -> tuple[Floats, Floats]:
    """The command and its rate at `times`, from the value `first`; sizes are in `unit`s."""
    values, rates = np.full(len(times), first), np.zeros(len(times))
    for segment in segments:
        elapsed = times - segment.start
        begun = elapsed >= -_INSTANT
        under_way = begun & (times < segment.finish - _INSTANT)
        if segment.hold is not None:
            values[begun] = segment.hold * unit
        elif segment.step is not None:
            values[begun] += segment.step * unit
        elif segment.ramp is not None:
            length = segment.finish - segment.start
            values += segment.ramp * unit * np.clip(elapsed / length, 0.0, 1.0)
            rates[under_way] += segment.ramp * unit / length
        elif segment.sine is not None and segment.period is not None:
            frequency = math.tau / segment.period
            phase = frequency * elapsed[under_way]
            values[under_way] += segment.sine * unit * np.sin(phase)
            rates[under_way] += segment.sine * unit * frequency * np.cos(phase)
    return values, rates
