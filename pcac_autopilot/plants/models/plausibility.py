"""Spots matrices in other units than SI and radians, by the entries that physics fixes."""

import math
from collections.abc import Iterator

from ...signals import GRAVITY
from ..airframe import FOOT
from .config import LinearAircraft

_RADIAN = math.degrees(1.0)
_FACTORS = {
    1 / FOOT: "in feet",
    1 / _RADIAN: "in degrees",
    _RADIAN: "partly in degrees",
    1 / FOOT / _RADIAN: "in feet and degrees",
}
_REMEDY = "convert both matrices to metres and radians"
# A surface's moment over the stiffness that it works against is near 1 on any aircraft.
_WEAKEST, _STRONGEST = 0.06, 25.0


def unit_mistakes(aircraft: LinearAircraft) -> Iterator[tuple[bool, str]]:
    """Each with whether it is sure."""
    columns = (*aircraft.states, *aircraft.inputs)
    rows = zip(aircraft.states, aircraft.a, aircraft.b, strict=True)
    entry: dict[tuple[str, str], float] = {
        (row, column): x for row, a, b in rows for column, x in zip(columns, a + b, strict=True)
    }
    level, speed = math.cos(math.radians(aircraft.alpha_deg)), aircraft.airspeed
    fixed = (
        ("u", "theta", -GRAVITY * level, 1.15),
        ("theta", "q", 1.0, 1.15),
        ("w", "q", speed * level, 1.6),
        ("v", "phi", GRAVITY * level, 1.15),
        ("phi", "p", 1.0, 1.15),
        ("v", "r", -speed * level, 1.6),
    )
    for row, column, wanted, tolerance in fixed:
        ratio = entry.get((row, column), wanted) / wanted
        if not 1 / tolerance < ratio < tolerance:
            found = f"`a` has {entry[row, column]:g} in row {row}, column {column}"
            found += f", where about {wanted:.3g} belongs"
            near = (text for x, text in _FACTORS.items() if 1 / tolerance < ratio / x < tolerance)
            if unit := next(near, None):
                yield True, f"{found}, so it seems to be {unit}; {_REMEDY}"
            else:
                yield False, f"{found}; check its units, its axes and the file's `airspeed`"
            return
    yield from _control_mistakes(entry, speed)


def _control_mistakes(
    entry: dict[tuple[str, str], float], speed: float
) -> Iterator[tuple[bool, str]]:
    pitching = abs(entry["w", "w"] * entry["q", "q"]) + abs(entry["q", "w"] * entry["w", "q"])
    against = {
        ("q", "elevator"): pitching,
        ("r", "rudder"): abs(entry.get(("r", "v"), 0.0)) * speed,
        ("p", "aileron"): abs(entry.get(("q", "elevator"), 0.0)),
    }
    for (row, control), stiffness in against.items():
        ratio = abs(entry.get((row, control), 0.0)) / stiffness if stiffness else 1.0
        if 0 < ratio < _WEAKEST or (ratio > _STRONGEST and control == "elevator"):
            cure = "per degree; multiply it" if ratio < 1 else "in degrees a radian; divide it"
            text = (
                f"the {control}'s column of `b` is far too {'weak' if ratio < 1 else 'strong'} "
                f"for `a`, so it seems to be {cure}, and any other like it, by 57.3"
            )
            yield control == "elevator", text
            return
