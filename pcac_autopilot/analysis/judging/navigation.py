"""Finds a landing that was not good, and flight outside the fence."""

from collections.abc import Iterator

import numpy as np

from ..flight import Flight
from ..landing import FlownLanding
from ..metrics import runs
from ..route import airspace_of
from ..units import figures
from .finding import Finding, worst

_TOLERATED = 2.0  # m outside the fence, which a receiver's error accounts for
_USUAL_SPAN = 0.35  # s of flight; a bag does not hold the aircraft's own


def findings(flight: Flight, landing: FlownLanding | None) -> Iterator[Finding]:
    touchdown = landing and landing.touchdown
    if touchdown and (faults := touchdown.faults(_USUAL_SPAN * touchdown.ground_speed)):
        text = f"it touched down {', '.join(faults)}"
        yield Finding("warning", touchdown.time, touchdown.time, "approach", text)
    airspace = airspace_of(flight)
    over = {"above the ceiling": flight.true("altitude") - airspace.ceiling}
    if airspace.shapes and {"north", "east"} <= flight.keys():
        places = flight.true("north") + 1j * flight.true("east")
        parts = np.array_split(places, len(places) // 10_000 + 1)  # which bounds the memory
        over["outside the fence"] = -np.concatenate(list(map(airspace.clearance, parts)))
    for where, excess in over.items():
        found = []
        for first, after in runs((excess > _TOLERATED) & ~flight.flags["disengaged"]):
            size, (start, end) = excess[first:after].max(), flight.time[[first, after - 1]].tolist()
            text = f"the aircraft was up to {figures(size)} m {where}"
            found.append((size, Finding("warning", start, end, "ground_track", text)))
        yield from worst(found)
