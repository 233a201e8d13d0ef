"""The saturation function and the Cholesky kernels."""

import numpy as np
import pytest

from pcac_autopilot.control.kernels import linalg
from pcac_autopilot.control.kernels.limits import saturate


@pytest.mark.parametrize(
    ("request_", "previous", "applied"),
    [
        (0.25, 0, 0.25),
        (5, 1.75, 2),
        (5, 0, 0.5),
        (-5, 0, -0.25),
        (0, 4, 3.75),
        (-np.inf, -0.875, -1),
        (np.nan, 0.5, 0.5),
    ],
)
def test_saturation_limits_magnitude_then_move_size(request_, previous, applied):
    assert saturate(request_, previous, -1, 2, -0.25, 0.5) == applied


@pytest.mark.parametrize("size", [1, 4, 5, 11])
def test_cholesky_solves_and_inverts_as_numpy_does(size):
    rng = np.random.default_rng(size)
    rows, right = rng.normal(size=(2 * size, size)), rng.normal(size=size)
    hessian = rows.T @ rows
    lower, x, inverse = hessian.copy(), right.copy(), np.zeros((size, size))
    assert linalg.solve_positive_definite(lower, x)
    assert x == pytest.approx(np.linalg.solve(hessian, right))
    linalg.invert_lower(lower, inverse)
    assert inverse @ inverse.T == pytest.approx(np.linalg.inv(hessian))


@pytest.mark.parametrize("entry", [1.0, 2.0, np.nan, np.inf])
def test_cholesky_refuses_what_is_not_positive_definite(entry):
    assert not linalg.factor(np.array([[1, entry], [entry, 1]]))
