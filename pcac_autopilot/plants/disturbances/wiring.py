"""Which surfaces each of the three channels moves."""

from itertools import permutations
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from ...files.schema import unknown
from ...signals import SURFACES
from ..draws import stream

#: A row for each surface and a column for each channel, both in the order of SURFACES.
Matrix = tuple[tuple[float, ...], ...]

# An elevon or a ruddervator is positive with its trailing edge down. The left one is on the
# elevator's channel.
_NAMED: dict[str, Matrix] = {
    "elevons": ((0.5, 0.5, 0), (0.5, -0.5, 0), (0, 0, 1)),
    "v_tail": ((0.5, 0, 0.5), (0, 1, 0), (0.5, 0, -0.5)),
    "no_aileron": ((1, 0, 0), (0, 0, 0), (0, 0, 1)),
    "no_rudder": ((1, 0, 0), (0, 1, 0), (0, 0, 0)),
}
_RANDOM = "random"
_LARGEST_GAIN = 10


def _read(wiring: Any) -> Any:
    """Says what is wrong in the terms of the form that was meant, which a union's errors do not."""
    if isinstance(wiring, str):
        if wiring not in (*_NAMED, _RANDOM):
            raise ValueError(unknown("wiring", wiring, (*_NAMED, _RANDOM)))
        return wiring
    rows: Any = wiring if isinstance(wiring, list | tuple) else [None]
    if all(isinstance(row, str) for row in rows):
        if sorted(rows) != sorted(SURFACES):
            raise ValueError(f"must list each of {', '.join(SURFACES)} once, in any order")
    elif len(rows) != 3 or not all(isinstance(r, list | tuple) and len(r) == 3 for r in rows):
        raise ValueError("must be a name, a list of the three surfaces, or 3 rows of 3 numbers")
    elif not all(_is_gain(gain) for row in rows for gain in row):
        raise ValueError(f"must hold numbers from -{_LARGEST_GAIN} to {_LARGEST_GAIN}")
    return wiring


def _is_gain(gain: Any) -> bool:
    return type(gain) in (int, float) and abs(gain) <= _LARGEST_GAIN


def _keeps_pitch_control(wiring: Any) -> Any:
    if not any(wiring_matrix(wiring, 0)[0]):
        raise ValueError("leaves no channel on the elevator; give the first row a gain")
    return wiring


Wiring = Annotated[
    str | tuple[str, ...] | Matrix, BeforeValidator(_read), AfterValidator(_keeps_pitch_control)
]


def wiring_matrix(wiring: Any, seed: int) -> Matrix:
    if wiring == _RANDOM:
        return _draw(np.random.default_rng(stream(seed, "wiring")))
    if isinstance(wiring, str):
        return _NAMED[wiring]
    if isinstance(wiring[0], str):
        return tuple(tuple(float(moved == surface) for moved in wiring) for surface in SURFACES)
    return wiring


def _draw(generator: np.random.Generator) -> Matrix:
    """Four kinds with even odds: swapped, elevons, a V-tail, and a channel missing."""
    swapped = list(permutations(SURFACES))[1:]
    kinds: list[list[Any]] = [[*swapped], ["elevons"], ["v_tail"], ["no_aileron", "no_rudder"]]
    kind_share, share, *sign_shares = generator.random(5).tolist()
    kind = kinds[int(kind_share * len(kinds))]
    matrix = np.array(wiring_matrix(kind[int(share * len(kind))], 0))
    signs = [1.0 if sign_share < 0.5 else -1.0 for sign_share in sign_shares]
    return tuple(map(tuple, (matrix * signs).tolist()))
