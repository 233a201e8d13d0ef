"""The schema of the properties by which an aircraft of the user's takes its controls."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from ...files.schema import Section, one_or_list

_NAME = re.compile(r"/?[A-Za-z_][\w.-]*(\[\d+\])?(/[A-Za-z_][\w.-]*(\[\d+\])?)*", re.ASCII)


def _property_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError("is not the name of a JSBSim property, such as fcs/elevator-pos-rad")
    return name


class Property(Section):
    """A JSBSim property that a control drives."""

    name: Annotated[str, Field(max_length=200), AfterValidator(_property_name)]
    """Such as `/controls/flight/elevator`."""
    scale: float = Field(1.0, ge=-1e6, le=1e6)
    """Its value at full stick, or at full throttle."""


def _name_is_enough(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


_Driven = Annotated[
    tuple[Annotated[Property, BeforeValidator(_name_is_enough)], ...],
    Field(max_length=16),
    one_or_list(str, dict),
]


class Properties(Section):
    """For an aircraft that does not read `fcs/*-cmd-norm`. Each is a name, a mapping or a list."""

    elevator: _Driven = ()
    """Besides fcs/elevator-cmd-norm."""
    aileron: _Driven = ()
    """Besides fcs/aileron-cmd-norm."""
    rudder: _Driven = ()
    """Besides fcs/rudder-cmd-norm."""
    throttle: _Driven = ()
    """Besides each engine's fcs/throttle-cmd-norm."""


class HandLaunch(Section):
    """The aircraft is held still at head height, and then thrown a little upwards."""

    time: float = Field(2.0, gt=0, le=1000)
    """s from the start."""
    airspeed_percent: float = Field(80.0, ge=10, le=200)
    """Of its cruise speed, as it leaves the hand."""
