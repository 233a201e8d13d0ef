"""A flight as a CSV table."""

from pathlib import Path

import numpy as np

from ..bags.reading.bag import refuse_to_replace_a_bag
from ..files.text import replacing
from .reader import read_flight

_ROWS_AT_ONCE = 4096


def write_csv(bag: str | Path, csv: str | Path, namespace: str | None = None) -> list[str]:
    """A row a step, SI and in radians, exact to the bit. Returns notes on what the bag lacks."""
    refuse_to_replace_a_bag(Path(csv))
    flight = read_flight(bag, namespace)
    with replacing(Path(csv)) as file:
        file.write((",".join(flight) + "\n").encode())
        for start in range(0, len(flight.step), _ROWS_AT_ONCE):
            block = np.column_stack(
                [flight[name][start : start + _ROWS_AT_ONCE] for name in flight]
            )
            file.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()).encode())
    return flight.notes
