"""Small plants and settings for the tests of control/."""

import numpy as np
from scipy.optimize import nnls

from pcac_autopilot import PcacConfig


def config(**changes):
    """Two outputs and two inputs, with full weights, so that no transposition goes unnoticed."""
    settings = {
        "outputs": 2,
        "inputs": 2,
        "tracked": [1, 0],
        "order": 3,
        "horizon": 12,
        "psi0": 10.0,
        "q": [[2, 1], [1, 3]],
        "p": [5, 1],
        "r": [[1, 0.3], [0.3, 0.5]],
    }
    return PcacConfig(**settings | changes)


def known_scalar(pole, gain, **changes):
    """A loop that knows y+ = pole y + gain u, and is too sure of it to learn."""
    settings = {"outputs": 1, "inputs": 1, "order": 1, "horizon": 20}
    return PcacConfig(**settings | {"theta0": [-pole, gain], "psi0": 1e-100} | changes)


class ToyPlant:
    """A stable random linear plant, with two states an output."""

    def __init__(self, outputs, inputs, noise=0.0, seed=0):
        self.rng = np.random.default_rng(seed)
        self.a = 0.8 * np.linalg.qr(self.rng.normal(size=(2 * outputs, 2 * outputs)))[0]
        self.b = self.rng.normal(size=(2 * outputs, inputs))
        self.x = np.zeros(2 * outputs)
        self.y = np.zeros(outputs)
        self.noise = noise

    def advance(self, u):
        self.x = self.a @ self.x + self.b @ u
        self.y = self.x[::2] + self.noise * self.rng.normal(size=len(self.y))


def open_loop(plant, steps):
    """Yields y_k and a random u_k."""
    for _ in range(steps):
        u = plant.rng.normal(size=plant.b.shape[1])
        yield plant.y, u
        plant.advance(u)


def closed_loop(loop, plant, steps, reference=None):
    """Yields the arguments of each step, and its request. The default reference is random."""
    u = np.zeros(loop.config.inputs)
    shape = (loop.config.horizon, len(loop.config.tracked))
    for _ in range(steps):
        wanted = plant.rng.normal(size=shape) if reference is None else reference
        request = loop.step(plant.y, u, wanted)
        yield (plant.y, u, wanted), request
        plant.advance(u)
        u = request


def solve_by_nnls(hessian, gradient, rows, lower, upper):
    """A QP as non-negative least squares on its dual, which neither solver under test does."""
    rows, bounds = np.vstack([rows, -rows]), np.concatenate([lower, -upper])
    rows, bounds = rows[np.isfinite(bounds)], bounds[np.isfinite(bounds)]
    free = -np.linalg.solve(hessian, gradient)
    if (rows @ free >= bounds).all():
        return free
    unwhiten = np.linalg.inv(np.linalg.cholesky(hessian)).T
    dual = np.vstack([(rows @ unwhiten).T, bounds - rows @ free])
    target = np.eye(len(dual))[-1]
    residual = dual @ nnls(dual, target, maxiter=10_000)[0] - target
    return free - unwhiten @ residual[:-1] / residual[-1]
