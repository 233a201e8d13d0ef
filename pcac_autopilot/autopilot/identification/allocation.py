"""Cautious weighted least-squares control allocation (docs/theory.md, equation 7).

For each axis it finds the mix of channels u that minimises the expected value, over the uncertain
B, of (1 - acceleration on that axis)^2 plus the weighted squares of those on the others.
"""

import math
from typing import NamedTuple

import numpy as np

from ...control.kernels.jit import kernel
from ...control.kernels.linalg import solve_positive_definite
from ...control.robust.filter_bank import Posterior
from ...records import Floats
from ..reference import ROLL, YAW
from .hypotheses import EFFECT, SIZE


class AllocationTuning(NamedTuple):
    # The weight on each axis's acceleration, by the axis that is served. Pitch comes first, so a
    # last elevon goes to it. Yaw is dear to roll, because a mix that yaws nearly as much as it
    # rolls is a rudder, whose lasting roll is the other way.
    side_effects: tuple[tuple[float, float, float], ...] = (
        (1.0, 0.083, 0.5),
        (24.0, 1.0, 12.0),
        (12.0, 2.0, 1.0),
    )
    unserved: float = 0.007  # in its place, for an earlier axis that nothing serves
    dearest: float = 2.5  # an axis is served only by a mix whose side effects cost less
    weak: float = 0.3  # of the served effect: a channel this weak cancels only half a side effect
    adverse_yaw: float = 0.3  # the most that ailerons are taken to yaw, over what they roll


TUNING = AllocationTuning()


class Allocation(NamedTuple):
    """By axis and channel."""

    effects: Floats  # B, each entry shrunk by its uncertainty (James-Stein)
    mixes: Floats  # the largest entry of each is 1
    hessian: Floats
    alive: Floats  # by channel: 0 for one that is absent or does nothing
    gains: Floats  # by axis, of its mix
    uncertainties: Floats  # of a gain, as a share of it; inf for an axis that nothing serves


def empty_allocation() -> Allocation:
    effects, mixes, hessian = np.zeros((SIZE, SIZE, SIZE))
    return Allocation(effects, mixes, hessian, np.ones(SIZE), np.zeros(SIZE), np.zeros(SIZE))


@kernel
def allocate(allocation: Allocation, posterior: Posterior) -> None:
    effects, mixes, _, alive, gains, uncertainties = allocation
    for axis in range(SIZE):
        for channel in range(SIZE):
            at = EFFECT + channel
            effect, variance = posterior.mean[axis, at], posterior.covariance[axis, at, at]
            seen = alive[channel] and effect * effect > variance
            effects[axis, channel] = effect - variance / effect if seen else 0.0
    _bound_adverse_yaw(effects)
    for axis in range(SIZE):
        gains[axis], uncertainties[axis] = _serve(allocation, posterior, axis)
        if not gains[axis]:
            for channel in range(SIZE):
                mixes[axis, channel] = 1.0 if channel == axis else 0.0


@kernel
def _bound_adverse_yaw(effects: Floats) -> None:
    """In a Dutch roll, feedback can make the ailerons look like a rudder and so lose the roll.

    So an aileron channel that rolls most is taken for the ailerons. If it yaws more than it rolls,
    its sideslip adds to the roll, and to underrate that would make the loop unstable.
    """
    if effects[ROLL, ROLL] == _largest(effects[ROLL]) != 0.0:
        size = max(abs(effects[ROLL, ROLL]), abs(effects[YAW, ROLL]))
        effects[ROLL, ROLL] = math.copysign(size, effects[ROLL, ROLL])
        most = TUNING.adverse_yaw * abs(effects[ROLL, ROLL])
        effects[YAW, ROLL] = min(max(effects[YAW, ROLL], -most), most)


@kernel
def _serve(allocation: Allocation, posterior: Posterior, axis: int) -> tuple[float, float]:
    """Fills the axis's mix, and returns its gain and uncertainty."""
    effects, mixes, hessian, alive, gains, _ = allocation
    mix, covariance = mixes[axis], posterior.covariance
    strongest = _largest(effects[axis])
    for i in range(SIZE):
        mix[i] = effects[axis, i]
        for j in range(i + 1):
            hessian[i, j] = (TUNING.weak * strongest) ** 2 if i == j else 0.0
            for other in range(SIZE):
                weight = _weight(gains, axis, other)
                doubt = alive[i] * alive[j] * covariance[other, EFFECT + i, EFFECT + j]
                hessian[i, j] += weight * effects[other, i] * effects[other, j]
                hessian[i, j] += min(weight, 1.0) * doubt
    if not (strongest and solve_positive_definite(hessian, mix)):
        return 0.0, math.inf
    largest = _largest(mix)
    for i in range(SIZE):
        mix[i] /= largest
    gain = variance = cost = 0.0
    for other in range(SIZE):
        effect = 0.0
        for j in range(SIZE):
            effect += effects[other, j] * mix[j]
            variance += mix[other] * covariance[axis, EFFECT + other, EFFECT + j] * mix[j]
        if other == axis:
            gain = effect
        else:
            cost += _weight(gains, axis, other) * effect * effect
    if not cost < TUNING.dearest * gain * gain:
        return 0.0, math.inf
    return gain, math.sqrt(max(variance, 0.0)) / abs(gain)


@kernel
def _weight(gains: Floats, axis: int, other: int) -> float:
    """An earlier axis that nothing serves has hardly a claim to be left alone."""
    unserved = other < axis and not gains[other]
    return TUNING.unserved if unserved else TUNING.side_effects[axis][other]


@kernel
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = value if abs(value) > abs(largest) else largest
    return largest
