"""Finds the touchdown in a recorded flight, and the approach that led to it."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from .. import touchdown
from ..records import Floats
from ..touchdown import Touchdown
from .flight import Flight
from .route import route_config

_LOOK_BACK = 4.0  # s before the autopilot says that it has landed, in which it may have touched
_LEAST_SINK = 0.15  # m/s, below which an aircraft with no rangefinder is taken to be rolling
_CONTACT = 0.05  # m, at which a rangefinder says that the wheels touch


@dataclass(frozen=True)
class FlownLanding:
    aim: complex  # north + i east
    heading_deg: float
    ground: float  # m, its altitude
    touchdown: Touchdown | None

    def along_and_across(self, flight: Flight) -> tuple[Floats, Floats]:
        places = flight.true("north") + 1j * flight.true("east") - self.aim
        places = places * cmath.rect(1.0, -math.radians(self.heading_deg))
        return places.real, places.imag


def flown_landing(flight: Flight) -> FlownLanding | None:
    route = route_config(flight)
    if not (route and route.landing and set(touchdown.SIGNALS) <= flight.keys()):
        return None
    aim, heading = route.landing.at(route.home), route.landing.heading_deg
    signals = {name: flight.true(name) for name in touchdown.SIGNALS}
    row = _last_in_the_air(flight)
    found = None if row is None else touchdown.score(flight.time, signals, row, aim, heading)
    return FlownLanding(aim, heading, route.landing.altitude, found)


def _last_in_the_air(flight: Flight) -> int | None:
    """By the true height in a simulation; else by the rangefinder, or by where the sink ended."""
    if "height_true" in flight:
        return touchdown.last_in_the_air(flight["height_true"])
    if not len(landed := np.flatnonzero(flight.in_modes("landed"))) or "flare" not in flight.modes:
        return None
    rows = np.arange(max(landed[0] - round(_LOOK_BACK / flight.sample_time), 0), landed[0] + 1)
    heights = flight.get("height", np.full(len(flight.time), np.nan))[rows]
    if len(touching := rows[heights < _CONTACT]):
        return int(touching[0]) - 1
    sinking = rows[flight["climb_rate"][rows] < -_LEAST_SINK]
    return int(sinking[-1] if len(sinking) else rows[0])
