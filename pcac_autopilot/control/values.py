"""Settings that may be one number, one number a channel, or a matrix."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from ..files.schema import KeyMistake
from ..records import Floats

MAX_LENGTH = 10_000


def _number(value: Any, infinite: bool) -> float:
    try:
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise ValueError
        number = float(value)
    except (ValueError, OverflowError):
        shown = "a list" if isinstance(value, list | tuple) else repr(value)[:40]
        raise ValueError(
            f"a number is needed here, not {shown}; write it like 0.5 or 1e5"
        ) from None
    if math.isnan(number) or (math.isinf(number) and not infinite):
        raise ValueError(f"a finite number is needed here, not {number}")
    return number


def _numbers(value: Any, depth: int, infinite: bool) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if depth == 0 or not isinstance(value, list | tuple):
        return _number(value, infinite)
    if not 0 < len(value) <= MAX_LENGTH:
        raise ValueError(f"a list needs 1 to {MAX_LENGTH} numbers, not {len(value)}")
    return tuple(_numbers(entry, depth - 1, infinite) for entry in value)


def _nested(depth: int, infinite: bool = False) -> WrapValidator:
    """Replaces pydantic's check of a union, which would give one message for each member."""

    def validate(value: Any, _: ValidatorFunctionWrapHandler) -> Any:
        return _numbers(value, depth, infinite)

    return WrapValidator(validate)


Vector = Annotated[float | Sequence[float], _nested(1)]
Limit = Annotated[float | Sequence[float], _nested(1, infinite=True)]
Matrix = Annotated[float | Sequence[float] | Sequence[Sequence[float]], _nested(2)]


def as_vector(key: str, value: Any, size: int, each: str) -> Floats:
    """Repeats a single number, and checks the length of a list."""
    if np.ndim(value) == 0:
        return np.full(size, float(value))
    if len(value) != size:
        raise KeyMistake(
            key, f"{key} has {len(value)} numbers; give one number, or {size} (one per {each})"
        )
    return np.array(value, dtype=float)


def as_matrix(key: str, value: Any, size: int, each: str, *, definite: bool) -> Floats:
    """Expands a number or a diagonal, and checks that the result is positive (semi)definite."""
    if isinstance(value, tuple) and any(isinstance(row, tuple) for row in value):
        matrix = _symmetric(key, value, size, each)
        eigenvalues = np.linalg.eigvalsh(matrix)
        rounding = size * np.finfo(float).eps * abs(eigenvalues[-1])
        wanted = "positive definite" if definite else "positive semidefinite"
    else:
        eigenvalues = as_vector(key, value, size, each)
        matrix, rounding = np.diag(eigenvalues), 0.0
        wanted = "above zero" if definite else "zero or more, never negative"
    least = eigenvalues.min()
    if least <= rounding if definite else least < -rounding:
        raise KeyMistake(key, f"{key} must be {wanted}, but goes down to {least:g}")
    return matrix


def _symmetric(key: str, rows: tuple[Any, ...], size: int, each: str) -> Floats:
    if len(rows) != size or any(np.shape(row) != (size,) for row in rows):
        raise KeyMistake(
            key, f"as a matrix, {key} must be {size} by {size} (a row and a column per {each})"
        )
    matrix = np.array(rows)
    if np.abs(matrix - matrix.T).max() > 1e-9 * np.abs(matrix).max():
        raise KeyMistake(key, f"{key} must be symmetric")
    return (matrix + matrix.T) / 2
