"""Small dense linear algebra, in place. At these sizes a call to LAPACK costs more than it saves.

A positive definite H is factored as L' L with L lower triangular, from its last row up. So every
inner loop runs along a row from column 0, which the compiler turns into vector instructions.
"""

import math

from ..records import Floats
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
def solve_positive_definite(matrix: Floats, vector: Floats) -> bool:
    """Replaces b by the x of H x = b, and H by its factor. False if `factor` fails."""
    if not factor(matrix):
        return False
    for i in range(len(vector) - 1, -1, -1):
        entry = vector[i] / matrix[i, i]
        vector[i] = entry
        for j in range(i):
            vector[j] -= entry * matrix[i, j]
    for i in range(len(vector)):
        entry = vector[i]
        for j in range(i):
            entry -= matrix[i, j] * vector[j]
        vector[i] = entry / matrix[i, i]
    return True
