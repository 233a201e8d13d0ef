"""The units that people are shown: metres and degrees."""

import math
from typing import NamedTuple

from ..signals import ANGULAR

_PER_SECOND = ("climb_rate", "airspeed", "north_speed", "east_speed")


class Unit(NamedTuple):
    symbol: str
    scale: float  # how many of it make the SI unit


def signal_unit(signal: str) -> Unit:
    if signal in ANGULAR:
        return Unit("deg/s" if signal.endswith("_rate") else "deg", math.degrees(1))
    if signal.endswith("_accel"):
        return Unit("m/s2", 1.0)
    return Unit("m/s" if signal in _PER_SECOND else "m", 1.0)


def control_unit(control: str, stick: bool) -> Unit:
    if control == "throttle":
        return Unit("0 to 1", 1.0)
    return Unit("stick", 1.0) if stick else Unit("deg", math.degrees(1))


def words(name: str) -> str:
    return name.replace("_", " ")


def title(name: str) -> str:
    return words(name).capitalize()


def figures(value: float | None) -> str:
    """Three significant figures, with no exponent where one can be avoided."""
    if value is None:
        return "\N{EN DASH}"
    return f"{value:.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"
