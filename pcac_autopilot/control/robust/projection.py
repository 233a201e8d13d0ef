"""Bounds on the gain of a model of one input and one output, and how well that gain is known."""

import math

import numpy as np

from ...records import Floats
from ..kernels.jit import kernel
from ..kernels.linalg import clear

PROJECTION_SWEEPS = 10


@kernel
def _project(theta: Floats, root: Floats, work: Floats, least: float) -> None:
    """Onto work[0] . theta >= least, in the metric of the covariance (Goodwin and Sin, 3.7)."""
    normal, whitened, size = work[0], work[1], len(theta)
    shortfall, variance = least, 0.0
    for i in range(size):
        shortfall -= normal[i] * theta[i]
        whitened[i] = 0.0
        for j in range(size):
            whitened[i] += root[i, j] * normal[j]
        variance += whitened[i] ** 2
    if shortfall > 0.0 and variance > 0.0:
        for i in range(size):
            for j in range(size):
                theta[j] += root[i, j] * whitened[i] * shortfall / variance


@kernel
def bound_gain(theta: Floats, root: Floats, work: Floats, least: float, most: float) -> None:
    """Projects onto models with G >= 0 and G(1) >= `least`, that settle at most at `most`.

    Clipping alone would be a ratchet: RLS undoes each clip where it is least sure.
    """
    order, normal = len(theta) // 2, work[0]
    for _ in range(PROJECTION_SWEEPS):
        for lag in range(order):
            clear(normal)
            normal[order + lag] = 1.0
            _project(theta, root, work, 0.0)
        for lag in range(order):
            normal[lag], normal[order + lag] = 0.0, 1.0
        _project(theta, root, work, least)
        for lag in range(order):
            normal[lag], normal[order + lag] = most, -1.0
        _project(theta, root, work, -most)
    # Whatever the sweeps have left over is clipped.
    f_at_one, g_at_one = 1.0, 0.0
    for lag in range(order):
        theta[order + lag] = max(theta[order + lag], 0.0)
        f_at_one += theta[lag]
        g_at_one += theta[order + lag]
    theta[0] += max(max(g_at_one, least) / most - f_at_one, 0.0)
    for lag in range(order):
        theta[order + lag] += max(least - g_at_one, 0.0) / order


@kernel
def gain_uncertainty(theta: Floats, root: Floats, delays: np.ndarray) -> float:
    """The relative spread of G / F, to first order: the errors of F and G largely cancel."""
    order = len(delays)
    numerator, denominator = 1e-12 + 0j, 1.0 + 0j
    for lag in range(order):
        denominator += theta[lag] * delays[lag]
        numerator += theta[order + lag] * delays[lag]
    gain = numerator / denominator
    variance = 0.0
    for row in range(len(root)):
        by_f = by_g = 0j
        for lag in range(order):
            by_f += root[row, lag] * delays[lag]
            by_g += root[row, order + lag] * delays[lag]
        spread = by_g - gain * by_f
        variance += spread.real**2 + spread.imag**2
    return math.sqrt(variance) / abs(numerator)
