"""Multiple-model estimation of how a measured rate responds to its regressors.

Each hypothesis is a Kalman filter, which for the coefficients is RLS with a noise model:

    acceleration += coefficients . (change of the regressors) + random walk
    rate         += sample_time * (acceleration + white noise)

Hypotheses differ in their prior, their input model and their noise levels. Input model and noise
may switch at any step, as in a Markov jump model: a hypothesis that falls behind the leader by
more than the cost of that switch starts again from the leader's estimate.
"""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..kernels.jit import kernel
from ..kernels.linalg import clear

RATE, ACCELERATION, FIRST_COEFFICIENT, STATES = 0, 1, 2, 9

# In log likelihood behind the leader.
_NOISE_SWITCH, _INPUT_SWITCH = -8.0, -12.0
_DISCARDED = 2 * _INPUT_SWITCH
_OWN_INPUT = 0.3  # the odds that an output has an input model of its own
# Innovations are taken for Student's t, so that no single gust decides.
DEGREES_OF_FREEDOM = 7.0


class Bank(NamedTuple):
    """Indexed by output and then by hypothesis: (prior * inputs + input) * noises + noise."""

    means: Floats
    covariances: Floats
    log_weights: Floats  # 0 for the leader, and -inf for one that is discarded
    spans: Floats  # by output: the first hypothesis that may be alive, and the end of them
    noises: Floats  # variances of the measurement, the rate's step and the acceleration's step
    changes: Floats  # of the regressors, by output and input model
    work: Floats


class Posterior(NamedTuple):
    """The moments of the mixture, by output."""

    mean: Floats
    covariance: Floats
    inputs: Floats  # the probability of each input model
    evidence: Floats  # the same by this output alone; the outputs mostly share an input model
    priors: Floats  # and of each prior
    innovation: Floats  # the leader's variance, and its gains on the rate and the acceleration


def empty_bank(outputs: int, priors: int, inputs: int, noises: Floats) -> tuple[Bank, Posterior]:
    size = priors * inputs * len(noises)
    bank = Bank(
        np.zeros((outputs, size, STATES)),
        np.zeros((outputs, size, STATES, STATES)),
        np.full((outputs, size), -math.inf),
        np.tile([0.0, size], (outputs, 1)),
        noises,
        np.zeros((outputs, inputs, STATES)),
        np.zeros(max(STATES, inputs)),
    )
    shapes = (STATES,), (STATES, STATES), (inputs,), (inputs,), (priors,), (1 + FIRST_COEFFICIENT,)
    return bank, Posterior(*(np.zeros((outputs, *shape)) for shape in shapes))


@kernel
def advance(
    bank: Bank,
    posterior: Posterior,
    output: int,
    rate: float,
    step: float,
    learning: float,
    weighing: float,
) -> None:
    """Takes one sample, or NaN for none.

    `learning` is the share of their update that the coefficients get, as in the partial-update
    Schmidt filter: in closed loop with no excitation they would learn the controller.
    `weighing` is the share of its log likelihood that a hypothesis gets.
    """
    weights, noises = bank.log_weights[output], len(bank.noises)
    inputs = bank.changes.shape[1]
    leader, best = 0, -math.inf
    for at in _alive(bank, output):
        if weights[at] == -math.inf:
            continue
        mean, covariance = bank.means[output, at], bank.covariances[output, at]
        noise = bank.noises[at % noises]
        _predict(mean, covariance, bank.changes[output, at // noises % inputs], noise, step)
        variance = covariance[RATE, RATE] + noise[0]
        on_rate, on_acceleration = covariance[RATE, RATE], covariance[RATE, ACCELERATION]
        if not math.isnan(rate):
            weights[at] += weighing * _correct(
                mean, covariance, rate, variance, learning, bank.work
            )
        if weights[at] > best:
            leader, best = at, weights[at]
            posterior.innovation[output, 0] = variance
            posterior.innovation[output, 1] = on_rate / variance
            posterior.innovation[output, 2] = on_acceleration / variance
    lowest = highest = leader
    for at in _alive(bank, output):
        weights[at] = weights[at] - best if weights[at] - best > _DISCARDED else -math.inf
        if weights[at] > -math.inf:
            lowest, highest = min(lowest, at), max(highest, at)
    bank.spans[output, 0], bank.spans[output, 1] = lowest, highest + 1
    mix(bank, posterior, output)
    for noise_level in range(noises):
        _switch(bank, output, leader, leader - leader % noises + noise_level, _NOISE_SWITCH)
    first = leader - leader // noises % inputs * noises
    for at in range(first, first + inputs * noises, noises):
        if learning == 1.0:
            _switch(bank, output, leader, at, _INPUT_SWITCH)


@kernel
def mix(bank: Bank, posterior: Posterior, output: int) -> None:
    weights, noises = bank.log_weights[output], len(bank.noises)
    mean, covariance = posterior.mean[output], posterior.covariance[output]
    inputs, priors = posterior.inputs[output], posterior.priors[output]
    for values in (mean, inputs, priors):
        clear(values)
    for values in covariance:
        clear(values)
    evidence, support = posterior.evidence[output], bank.work
    clear(evidence)
    for at in _alive(bank, output):
        if weights[at] > _NOISE_SWITCH:
            evidence[at // noises % len(inputs)] += math.exp(weights[at])
    alone = total = 0.0
    for model in range(len(inputs)):
        support[model] = 1.0
        for other in range(len(posterior.evidence)):
            if other != output:
                support[model] *= _OWN_INPUT / len(inputs) + posterior.evidence[other, model]
        alone, total = alone + evidence[model], total + evidence[model] * support[model]
    for model in range(len(inputs)):
        evidence[model] /= alone
    for at in _alive(bank, output):
        if weights[at] > _NOISE_SWITCH:
            weight = math.exp(weights[at]) * support[at // noises % len(inputs)] / total
            own, spread = bank.means[output, at], bank.covariances[output, at]
            inputs[at // noises % len(inputs)] += weight
            priors[at // noises // len(inputs)] += weight
            for i in range(STATES):
                mean[i] += weight * own[i]
                for j in range(STATES):
                    covariance[i, j] += weight * (spread[i, j] + own[i] * own[j])
    for i in range(STATES):
        for j in range(STATES):
            covariance[i, j] -= mean[i] * mean[j]


@kernel
def loosen(bank: Bank, output: int, state: int, variance: float) -> None:
    """Adds to the variance of one state, in every hypothesis."""
    for at in _alive(bank, output):
        if bank.log_weights[output, at] > -math.inf:
            bank.covariances[output, at, state, state] += variance


@kernel
def _alive(bank: Bank, output: int) -> range:
    return range(int(bank.spans[output, 0]), int(bank.spans[output, 1]))


@kernel
def _predict(mean: Floats, covariance: Floats, change: Floats, noise: Floats, step: float) -> None:
    """`change` is the transition's row for the acceleration, less the identity's."""
    for i in range(FIRST_COEFFICIENT, STATES):
        mean[ACCELERATION] += change[i] * mean[i]
        for j in range(STATES):
            covariance[ACCELERATION, j] += change[i] * covariance[i, j]
    for i in range(FIRST_COEFFICIENT, STATES):
        covariance[ACCELERATION, ACCELERATION] += change[i] * covariance[ACCELERATION, i]
    covariance[ACCELERATION, ACCELERATION] += noise[2]
    covariance[RATE, ACCELERATION] = covariance[ACCELERATION, RATE]
    mean[RATE] += step * mean[ACCELERATION]
    for j in range(STATES):
        covariance[RATE, j] += step * covariance[ACCELERATION, j]
    covariance[RATE, RATE] += step * covariance[RATE, ACCELERATION] + noise[1]
    for j in range(1, STATES):
        covariance[j, RATE], covariance[j, ACCELERATION] = (
            covariance[RATE, j],
            covariance[ACCELERATION, j],
        )


@kernel
def _correct(
    mean: Floats, covariance: Floats, rate: float, variance: float, learning: float, shared: Floats
) -> float:
    """Returns the sample's log likelihood."""
    innovation, precision = rate - mean[RATE], 1.0 / variance
    for j in range(STATES):
        shared[j] = covariance[RATE, j]
    for i in range(FIRST_COEFFICIENT):
        gain = shared[i] * precision
        mean[i] += gain * innovation
        for j in range(i, STATES):
            covariance[i, j] -= gain * shared[j]
            covariance[j, i] = covariance[i, j]
    if learning > 0.0:
        for i in range(FIRST_COEFFICIENT, STATES):
            mean[i] += learning * shared[i] * precision * innovation
            for j in range(FIRST_COEFFICIENT, STATES):
                covariance[i, j] -= (
                    learning * (2.0 - learning) * precision * (shared[i] * shared[j])
                )
    tail = 1.0 + innovation * innovation * precision / DEGREES_OF_FREEDOM
    return -(math.log(variance) + (DEGREES_OF_FREEDOM + 1) * math.log(tail)) / 2


@kernel
def _switch(bank: Bank, output: int, leader: int, at: int, log_weight: float) -> None:
    if bank.log_weights[output, at] < log_weight:
        bank.log_weights[output, at] = log_weight
        bank.spans[output, 0] = min(bank.spans[output, 0], at)
        bank.spans[output, 1] = max(bank.spans[output, 1], at + 1)
        for i in range(STATES):
            bank.means[output, at, i] = bank.means[output, leader, i]
            for j in range(STATES):
                bank.covariances[output, at, i, j] = bank.covariances[output, leader, i, j]
