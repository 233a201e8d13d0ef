"""The CARIMA model of one input and one output, with the bounds that keep it plausible."""

import math
from collections.abc import Sequence

import numpy as np

from ...records import Floats
from ..kernels.jit import bind, kernel
from ..kernels.linalg import clear
from .carima import IncrementalModel, Memory, shift_in

# No plan is made on a pole farther out than this, which doubles an error in 14 steps.
LARGEST_POLE = 1.05
PROJECTION_SWEEPS = 10


class SisoModel(IncrementalModel):
    """Its input is a weighted sum of `channels`. It takes and gives plain numbers, for speed."""

    def __init__(
        self, theta: Floats, psi: Floats, poles: Sequence[float], point: complex, channels: int = 1
    ) -> None:
        """`point` is the complex frequency, per step, at which `response` is taken."""
        root = np.array(np.linalg.cholesky(psi).T, dtype=np.float64, order="C")
        super().__init__(theta, root, poles, 1, np.ones((1, channels)))
        self.effects = self.memory.effects[0]
        self._first_root, self._controls = root.copy(), self.memory.controls
        self._observe_one = bind(_observe_one, self.memory, then=(0.0,))
        self._bound_gain = bind(
            _bound_gain, self.theta, root, np.zeros((2, len(theta))), then=(0.0, 0.0)
        )
        self._response = bind(
            _response, self.theta, root, np.exp(-point * np.arange(1, self.order + 1))
        )

    def observe_one(self, output: float, controls: Sequence[float]) -> tuple[float, float, float]:
        """As `observe`. Returns the identification error, the control's term in it, and y_k."""
        if not self.samples:
            self._start(output, controls)
        self.samples += 1
        self._controls[0] = controls
        return self._observe_one(output)

    def response(self) -> tuple[float, float]:
        """The gain from control to output, and its relative deviation per unit of error."""
        return self._response()

    @property
    def spread(self) -> float:
        """The trace of the covariance."""
        return float(np.vdot(self.memory.root, self.memory.root))

    def reset_covariance(self) -> None:
        self.memory.root[:] = self._first_root

    def bound_gain(self, least: float, most: float) -> None:
        """Projects onto models with G >= 0 and G(1) >= `least`, that settle at most at `most`."""
        self._bound_gain(least, most)


@kernel
def _observe_one(memory: Memory, output: float) -> tuple[float, float, float]:
    memory.sample[0] = output
    control_term = shift_in(memory)
    return memory.error[0], control_term, memory.latest[0]


@kernel
def contract_poles(theta: Floats, contracted: Floats, work: Floats) -> None:
    """Scales all poles and zeros towards the origin, until no pole is beyond LARGEST_POLE.

    A few odd samples can leave an unstable pole that a zero nearly cancels. It predicts one step
    well, and the horizon not at all.
    """
    order, shrink = len(theta) // 2, 1.0
    while shrink > 0.01 and not _has_poles_within(theta, LARGEST_POLE / shrink, work):
        shrink *= 0.98
    power = 1.0
    for lag in range(order):
        contracted[order + lag] = power * theta[order + lag]
        power *= shrink
        contracted[lag] = power * theta[lag]


@kernel
def _has_poles_within(theta: Floats, radius: float, work: Floats) -> bool:
    """The Schur-Cohn test of F."""
    order, power = len(theta) // 2, 1.0
    for lag in range(order):
        power /= radius
        work[lag] = power * theta[lag]
    for last in range(order - 1, -1, -1):
        reflection = work[last]
        if not abs(reflection) < 1.0:
            return False
        scale = 1.0 / (1.0 - reflection * reflection)
        for near in range((last + 1) // 2):
            far = last - 1 - near
            a, b = work[near], work[far]
            work[near], work[far] = scale * (a - reflection * b), scale * (b - reflection * a)
    return True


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
def _bound_gain(theta: Floats, root: Floats, work: Floats, least: float, most: float) -> None:
    """Clipping alone would be a ratchet: RLS undoes each clip where it is least sure."""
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
def _response(theta: Floats, root: Floats, delays: np.ndarray) -> tuple[float, float]:
    """G / F and, to first order, its spread: the errors of F and G largely cancel."""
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
    return abs(gain), math.sqrt(variance) / abs(numerator)
