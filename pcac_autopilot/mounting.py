"""Finds how an IMU is mounted, by comparing what it reads with another source of the same."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

#: The 24 ways to mount a box squarely, of which the first is the right one.
_MOUNTINGS = np.array(
    [
        turned
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1.0, -1.0), repeat=3)
        if np.linalg.det(turned := np.eye(3)[list(order)] * signs) > 0.0
    ]
)
# A mounting is ruled out where its squared error is this many times the best one's, plus one unit.
RULED_OUT = 4.0


class Mounting:
    """Pairs of vectors come in units of the least difference that matters."""

    def __init__(self, memory: float) -> None:
        """`memory` is in pairs."""
        self._kept = 1.0 - 1.0 / memory
        self._products, self._squares = np.zeros((3, 3)), 0.0
        self.right = False
        """Whether every other mounting is ruled out."""
        self.wrong: str | None = None
        """How it seems to be mounted, from when the right way is ruled out until it is proven."""

    def compare(self, read: Sequence[float], expected: Sequence[float]) -> None:
        if math.isfinite(squares := sum(part * part for part in (*read, *expected))):
            self._products = self._kept * self._products + np.outer(expected, read)
            self._squares = self._kept * self._squares + squares

    def judge(self) -> None:
        errors = self._squares - 2 * _MOUNTINGS.reshape(-1, 9) @ self._products.ravel()
        possible = errors < RULED_OUT * (errors.min() + 1.0)
        if not possible[0]:
            self.right, self.wrong = False, _describe(_MOUNTINGS[errors.argmin()])
        elif not possible[1:].any():
            self.right, self.wrong = True, None


def _describe(mounting: np.ndarray) -> str:
    """In words that hold whether z is up or down."""
    if mounting[2, 2] < 0.0:
        return "upside down"
    if mounting[2, 2] > 0.0:
        return "facing backwards" if mounting[0, 0] < 0.0 else "facing sideways"
    return f"on its {'side' if mounting[2, 1] else 'end'}"
