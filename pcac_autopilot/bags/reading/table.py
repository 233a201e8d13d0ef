"""The messages of a topic as columns."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...records import Indices
from ..cdr import decode_columns
from ..definitions import Definitions
from .contents import Topic


@dataclass(frozen=True)
class Table:
    """A row a message. Columns are named by path, as in `controls.elevator`.

    A sequence of numbers is a matrix, padded with NaN past each row's entry in `lengths`.
    """

    columns: dict[str, NDArray[Any]]
    lengths: dict[str, Indices]
    order: Indices

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def take(self, rows: Indices) -> "Table":
        if np.array_equal(rows, np.arange(len(self))):
            return self
        columns = {name: column[rows] for name, column in self.columns.items()}
        lengths = {name: column[rows] for name, column in self.lengths.items()}
        return Table(columns, lengths, self.order[rows])

    def row_of(self, step: int) -> int | None:
        """For a table whose steps rise."""
        row = int(self["step"].searchsorted(step))
        return row if row < len(self) and self["step"][row] == step else None

    def message(self, row: int) -> SimpleNamespace:
        """One row, with its fields as attributes."""
        message = SimpleNamespace()
        for path, column in self.columns.items():
            *parents, name = path.split(".")
            owner = message
            for parent in parents:
                owner = vars(owner).setdefault(parent, SimpleNamespace())
            length = self.lengths.get(path)
            setattr(owner, name, column[row] if length is None else column[row, : length[row]])
        return message


def decode(topic: Topic, definitions: Definitions) -> Table:
    """Leaves out the messages that do not fit the definition."""
    columns, lengths, fitting = decode_columns(topic.type, definitions, topic.data, topic.lengths)
    return Table(columns, lengths, np.array(topic.order)).take(fitting)
