"""Small dense linear algebra, in place. At these sizes a call to LAPACK costs more than it saves.

A positive definite H is factored as L' L with L lower triangular, from its last row up. So every
inner loop runs along a row from column 0, which the compiler turns into vector instructions.
"""

import math

from ...records import Floats
from .jit import kernel

# A pivot this small, against its diagonal entry, has lost too many digits to cancellation.
SMALLEST_PIVOT = 1e-9


@kernel
def factor(matrix: Floats) -> bool:
    """Replaces the lower triangle of H by L. False if H is not safely positive definite."""
    size = len(matrix)
    for i in range(size - 1, -1, -1):
        diagonal = matrix[i, i]
        k = i + 1
        while k + 4 <= size:  # four rows a pass, since the loop's set-up outweighs its work
            a, b, c, d = matrix[k, i], matrix[k + 1, i], matrix[k + 2, i], matrix[k + 3, i]
            for j in range(i + 1):
                matrix[i, j] -= (a * matrix[k, j] + b * matrix[k + 1, j]) + (
                    c * matrix[k + 2, j] + d * matrix[k + 3, j]
                )
            k += 4
        while k < size:
            a = matrix[k, i]
            for j in range(i + 1):
                matrix[i, j] -= a * matrix[k, j]
            k += 1
        if not SMALLEST_PIVOT * abs(diagonal) < matrix[i, i]:
            return False
        scale = 1.0 / math.sqrt(matrix[i, i])
        for j in range(i + 1):
            matrix[i, j] *= scale
    return True


@kernel
def solve_transposed(lower: Floats, vector: Floats) -> None:
    """Replaces b by the x of L' x = b."""
    for i in range(len(vector) - 1, -1, -1):
        entry = vector[i] / lower[i, i]
        vector[i] = entry
        for j in range(i):
            vector[j] -= entry * lower[i, j]


@kernel
def solve_lower(lower: Floats, vector: Floats) -> None:
    """Replaces b by the x of L x = b."""
    for i in range(len(vector)):
        entry = vector[i]
        for j in range(i):
            entry -= lower[i, j] * vector[j]
        vector[i] = entry / lower[i, i]


@kernel
def solve_positive_definite(matrix: Floats, vector: Floats) -> bool:
    """Replaces b by the x of H x = b, and H by its factor. False if `factor` fails."""
    if not factor(matrix):
        return False
    solve_transposed(matrix, vector)
    solve_lower(matrix, vector)
    return True


@kernel
def invert_lower(lower: Floats, inverse: Floats) -> None:
    """Writes the inverse of L into the corner of `inverse`, which must be zero above it."""
    for i in range(len(lower)):
        for j in range(i):
            inverse[i, j] = 0.0
        inverse[i, i] = 1.0
        k = 0
        while k + 4 <= i:
            a, b, c, d = lower[i, k], lower[i, k + 1], lower[i, k + 2], lower[i, k + 3]
            for j in range(k + 4):
                inverse[i, j] -= (a * inverse[k, j] + b * inverse[k + 1, j]) + (
                    c * inverse[k + 2, j] + d * inverse[k + 3, j]
                )
            k += 4
        while k < i:
            a = lower[i, k]
            for j in range(k + 1):
                inverse[i, j] -= a * inverse[k, j]
            k += 1
        scale = 1.0 / lower[i, i]
        for j in range(i + 1):
            inverse[i, j] *= scale


@kernel
def add_equation(lower: Floats, right: Floats, row: Floats, value: float) -> None:
    """Adds `row` x = `value` to the least-squares problem L x = `right`, by Givens rotations."""
    for i in range(len(row) - 1, -1, -1):
        if row[i] == 0.0:
            continue
        length = math.sqrt(lower[i, i] * lower[i, i] + row[i] * row[i])
        cos, sin = lower[i, i] / length, row[i] / length
        for j in range(i + 1):
            lower[i, j], row[j] = cos * lower[i, j] + sin * row[j], cos * row[j] - sin * lower[i, j]
        right[i], value = cos * right[i] + sin * value, cos * value - sin * right[i]


@kernel
def clear(vector: Floats) -> None:
    for i in range(len(vector)):
        vector[i] = 0.0
