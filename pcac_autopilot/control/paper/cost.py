"""The receding-horizon cost as a function of the planned moves, and its unconstrained minimum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...records import Floats
from ..config import PcacConfig
from ..kernels.jit import kernel
from ..kernels.linalg import add_equation, factor, solve_lower, solve_transposed


class Weights(NamedTuple):
    """Square roots of the weights, as W = root' root, scaled so that r is at least 1."""

    tracked: NDArray[np.intp]
    roots: Floats  # of q, then of p
    move_root: Floats  # of r; lower triangular


class Cost(NamedTuple):
    """|errors - S moves|^2 plus the moves' own cost, where S is block Toeplitz.

    A step's row of S is the last step's row, shifted left. So that one row is all that is kept.
    """

    last_row: Floats  # weighted by q, then by p; indexed by tracked output and column
    errors: Floats  # weighted, with the controls held; indexed by step and tracked output
    lower: Floats  # L, where the Hessian is L' L
    moves: Floats
    work: Floats


def weights_of(config: PcacConfig) -> Weights:
    q, p, r = config.weights()
    scale = 1.0 / np.linalg.eigvalsh(r)[0]
    values, axes = np.linalg.eigh(scale * np.array([q, p]))
    roots = np.sqrt(np.maximum(values, 0.0))[:, :, None] * axes.transpose(0, 2, 1)
    move_root = np.linalg.cholesky(scale * r[::-1, ::-1]).T[::-1, ::-1]
    tracked = np.array(config.tracked, dtype=np.intp)
    return Weights(tracked, roots.copy(order="C"), move_root.copy(order="C"))


def empty_cost(config: PcacConfig) -> Cost:
    inputs, tracked, horizon = config.inputs, len(config.tracked), config.horizon
    size = horizon * inputs
    return Cost(
        last_row=np.zeros((2, tracked, size)),
        errors=np.zeros((horizon, tracked)),
        lower=np.zeros((size, size)),
        moves=np.zeros(size),
        work=np.zeros((inputs, size)),
    )


@kernel
def weigh(cost: Cost, weights: Weights, responses: Floats, reference: Floats) -> None:
    """Fills `last_row` and `errors` from the model's responses."""
    tracked, roots, move_root = weights
    last_row, errors = cost.last_row, cost.errors
    inputs, horizon = len(move_root), len(errors)
    for c in range(len(tracked)):
        for step in range(horizon):
            terminal = 1 if step == horizon - 1 else 0
            error = 0.0
            for j in range(len(tracked)):
                missed = reference[step, j] - responses[0, step, tracked[j]]
                error += roots[terminal, c, j] * missed
            errors[step, c] = error
            for a in range(inputs):
                by_q = by_p = 0.0
                for j in range(len(tracked)):
                    response = responses[1 + a, horizon - 1 - step, tracked[j]]
                    by_q += roots[0, c, j] * response
                    by_p += roots[1, c, j] * response
                last_row[0, c, step * inputs + a], last_row[1, c, step * inputs + a] = by_q, by_p


@kernel
def minimize(cost: Cost, move_root: Floats) -> bool:
    """Fills `lower` and `moves` by Cholesky. False if the Hessian is too ill-conditioned."""
    _fill_hessian(cost, move_root)
    if not factor(cost.lower):
        return False
    last_row, errors, lower, moves, _ = cost
    inputs, horizon = len(move_root), len(errors)
    for j in range(len(moves)):
        moves[j] = 0.0
    for step in range(horizon):
        for c in range(errors.shape[1]):
            row = last_row[1 if step == horizon - 1 else 0, c, (horizon - 1 - step) * inputs :]
            error = errors[step, c]
            for j in range(len(row)):
                moves[j] += error * row[j]
    solve_transposed(lower, moves)
    solve_lower(lower, moves)
    return True


@kernel
def minimize_by_rotations(cost: Cost, move_root: Floats) -> None:
    """As `minimize`, by QR. Slower, but the Hessian's condition number is never formed.

    That number passes 1e18 while the model is still being learned, and is unstable.
    """
    last_row, errors, lower, moves, work = cost
    inputs, horizon, size = len(move_root), len(errors), len(moves)
    for i in range(size):
        moves[i] = 0.0
        first = i - i % inputs
        for j in range(i + 1):
            lower[i, j] = move_root[i - first, j - first] if j >= first else 0.0
    for step in range(horizon):
        for c in range(errors.shape[1]):
            source = last_row[1 if step == horizon - 1 else 0, c, (horizon - 1 - step) * inputs :]
            row = work[0, : len(source)]
            for j in range(len(source)):
                row[j] = source[j]
            add_equation(lower, moves, row, errors[step, c])
    solve_lower(lower, moves)


@kernel
def _fill_hessian(cost: Cost, move_root: Floats) -> None:
    """Each row of S' S is the row a step later, shifted, plus one product: O(horizon^2)."""
    last_row, errors, hessian, _, work = cost
    inputs, (horizon, tracked) = len(move_root), errors.shape
    for a in range(inputs):
        for j in range(work.shape[1]):
            work[a, j] = 0.0
    for i in range(horizon * inputs - 1, -1, -1):
        step, a = divmod(i, inputs)
        sums = work[a, (horizon - 1 - step) * inputs :]
        for j in range(i + 1):
            hessian[i, j] = sums[j]
        for c in range(tracked):
            by_q, by_p = last_row[0, c, i], last_row[1, c, i]
            for j in range(i + 1):
                hessian[i, j] += by_p * last_row[1, c, j]
            for j in range(i + 1):
                sums[j] += by_q * last_row[0, c, j]
        for b in range(a + 1):
            for k in range(a, inputs):
                hessian[i, i - a + b] += move_root[k, a] * move_root[k, b]
