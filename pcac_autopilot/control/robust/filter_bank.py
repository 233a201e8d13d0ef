"""A multiple-model estimator of how a rate responds to its regressors (docs/theory.md, section 2).

Each hypothesis is a Kalman filter on equation 2, with a prior, an input model and noise levels of
its own. Input model and noise may switch at any step, as in a Markov jump system: the most probable
hypothesis spawns each such variant of itself, at the transition probability. Improbable ones are
pruned.
"""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats, Indices
from ..kernels.jit import kernel
from ..kernels.linalg import clear

RATE, ACCELERATION, FIRST_COEFFICIENT, STATES = 0, 1, 2, 9
# The columns of `Bank.noises`, which are variances.
MEASUREMENT, RATE_STEP, ACCELERATION_STEP = range(3)


class BankTuning(NamedTuple):
    """Probabilities are logarithms, relative to the most probable hypothesis."""

    noise_transition: float = -8.0  # the air changes every few minutes
    input_transition: float = -12.0  # a servo hardly ever does
    negligible: float = -8.0  # a hypothesis this improbable is left out of the mixture
    pruned: float = -24.0  # and one this improbable would not come back
    own_input_odds: float = 0.3  # that an output does not share the others' input model
    degrees_of_freedom: float = 7.0  # innovations are Student's t, so that no one gust decides


BANK = BankTuning()


class Bank(NamedTuple):
    """By output and hypothesis. The first `counts[output]` hypotheses are alive."""

    counts: Indices
    log_probabilities: Floats  # 0 for the most probable
    prior_of: Indices
    input_of: Indices
    noise_of: Indices
    means: Floats
    covariances: Floats
    noises: Floats  # by noise level
    changes: Floats  # of the regressors, by output and input model
    work: Floats
    inborn: int = 0  # how many of the last input models are never switched to


class Posterior(NamedTuple):
    """The moments of the mixture, by output."""

    mean: Floats
    covariance: Floats
    inputs: Floats  # the probability of each input model
    inputs_alone: Floats  # the same by this output's evidence alone
    priors: Floats  # the probability of each prior
    noises: Floats  # the mean of each column of the noise levels
    kalman_gains: Floats  # of the most probable hypothesis, on the rate and the acceleration


def empty_bank(
    outputs: int, priors: int, inputs: int, noises: Floats, capacity: int = 1
) -> tuple[Bank, Posterior]:
    size = outputs, capacity
    bank = Bank(
        np.zeros(outputs, np.int64),
        np.zeros(size),
        *np.zeros((3, *size), np.int64),
        np.zeros((*size, STATES)),
        np.zeros((*size, STATES, STATES)),
        noises,
        np.zeros((outputs, inputs, STATES)),
        np.zeros(max(STATES, inputs)),
    )  # type: ignore[call-arg]
    sizes = inputs, inputs, priors, noises.shape[1], FIRST_COEFFICIENT
    shapes = (STATES,), (STATES, STATES), *((size,) for size in sizes)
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
    """Takes one sample, or NaN for none (equation 3).

    `learning` is the share of their update that the coefficients get, as in the partial-update
    Schmidt filter. `weighing` is the share of its log likelihood that a hypothesis gets.
    """
    logs, best = bank.log_probabilities[output], -math.inf
    for at in range(bank.counts[output]):
        mean, covariance = bank.means[output, at], bank.covariances[output, at]
        noise = bank.noises[bank.noise_of[output, at]]
        _predict(mean, covariance, bank.changes[output, bank.input_of[output, at]], noise, step)
        variance = covariance[RATE, RATE] + noise[MEASUREMENT]
        gains = covariance[RATE, RATE] / variance, covariance[RATE, ACCELERATION] / variance
        if not math.isnan(rate):
            logs[at] += weighing * _correct(mean, covariance, rate, variance, learning, bank.work)
        if logs[at] > best:
            best = logs[at]
            posterior.kalman_gains[output, RATE] = gains[RATE]
            posterior.kalman_gains[output, ACCELERATION] = gains[ACCELERATION]
    leader = prune(bank, output)
    mix(bank, posterior, output)
    prior, model = bank.prior_of[output, leader], bank.input_of[output, leader]
    level = bank.noise_of[output, leader]
    for other in range(len(bank.noises)):
        spawn(bank, output, leader, prior, model, other, BANK.noise_transition)
    for other in range(bank.changes.shape[1] - bank.inborn if learning == 1.0 else 0):
        spawn(bank, output, leader, prior, other, level, BANK.input_transition)


@kernel
def prune(bank: Bank, output: int) -> int:
    """Normalises the probabilities, drops the improbable, and returns the most probable."""
    logs, best, leader = bank.log_probabilities[output], -math.inf, 0
    for at in range(bank.counts[output]):
        best = max(best, logs[at])
    for at in range(bank.counts[output] - 1, -1, -1):
        logs[at] -= best
        if not logs[at] > BANK.pruned and bank.counts[output] > 1:
            bank.counts[output] -= 1
            _copy(bank, output, bank.counts[output], at)
    for at in range(bank.counts[output]):
        leader = at if logs[at] > logs[leader] else leader
    return leader


@kernel
def spawn(
    bank: Bank, output: int, source: int, prior: int, model: int, level: int, log_probability: float
) -> int:
    """Copies `source` to the hypothesis so labelled, and returns where that is.

    -1 if that hypothesis is more probable as it stands, or the bank is full.
    """
    at, count = 0, bank.counts[output]
    while at < count and not (
        bank.noise_of[output, at] == level
        and bank.input_of[output, at] == model
        and bank.prior_of[output, at] == prior
    ):
        at += 1
    logs = bank.log_probabilities[output]
    if at == len(logs) or (at < count and logs[at] >= log_probability):
        return -1
    _copy(bank, output, source, at)
    bank.counts[output], logs[at] = max(count, at + 1), log_probability
    bank.prior_of[output, at], bank.input_of[output, at] = prior, model
    bank.noise_of[output, at] = level
    return at


@kernel
def mix(bank: Bank, posterior: Posterior, output: int) -> None:
    """Fills the output's posterior (equation 4)."""
    logs, input_of = bank.log_probabilities[output], bank.input_of[output]
    mean, covariance = posterior.mean[output], posterior.covariance[output]
    inputs, alone = posterior.inputs[output], posterior.inputs_alone[output]
    for values in (mean, inputs, alone, posterior.priors[output], posterior.noises[output]):
        clear(values)
    for values in covariance:
        clear(values)
    for at in range(bank.counts[output]):
        if logs[at] > BANK.negligible:
            alone[input_of[at]] += math.exp(logs[at])
    support, unsupported, total = bank.work, 0.0, 0.0
    for model in range(len(inputs)):
        support[model] = 1.0
        for other, theirs in enumerate(posterior.inputs_alone):
            if other != output:
                support[model] *= BANK.own_input_odds / len(inputs) + theirs[model]
        unsupported, total = unsupported + alone[model], total + alone[model] * support[model]
    for model in range(len(inputs)):
        alone[model] /= unsupported
    for at in range(bank.counts[output]):
        if logs[at] > BANK.negligible:
            weight = math.exp(logs[at]) * support[input_of[at]] / total
            own, spread = bank.means[output, at], bank.covariances[output, at]
            inputs[input_of[at]] += weight
            posterior.priors[output, bank.prior_of[output, at]] += weight
            for i, variance in enumerate(bank.noises[bank.noise_of[output, at]]):
                posterior.noises[output, i] += weight * variance
            for i in range(STATES):
                mean[i] += weight * own[i]
                for j in range(STATES):
                    covariance[i, j] += weight * (spread[i, j] + own[i] * own[j])
    for i in range(STATES):
        for j in range(STATES):
            covariance[i, j] -= mean[i] * mean[j]


@kernel
def inflate(bank: Bank, output: int, state: int, variance: float) -> None:
    """Covariance inflation: adds to the variance of one state, in every hypothesis."""
    for at in range(bank.counts[output]):
        bank.covariances[output, at, state, state] += variance


@kernel
def _copy(bank: Bank, output: int, source: int, target: int) -> None:
    bank.log_probabilities[output, target] = bank.log_probabilities[output, source]
    for labels in (bank.prior_of, bank.input_of, bank.noise_of):
        labels[output, target] = labels[output, source]
    for i in range(STATES):
        bank.means[output, target, i] = bank.means[output, source, i]
        for j in range(STATES):
            bank.covariances[output, target, i, j] = bank.covariances[output, source, i, j]


@kernel
def _predict(mean: Floats, covariance: Floats, change: Floats, noise: Floats, step: float) -> None:
    """`change` is the transition's row for the acceleration, less the identity's."""
    for i in range(FIRST_COEFFICIENT, STATES):
        mean[ACCELERATION] += change[i] * mean[i]
        for j in range(STATES):
            covariance[ACCELERATION, j] += change[i] * covariance[i, j]
    for i in range(FIRST_COEFFICIENT, STATES):
        covariance[ACCELERATION, ACCELERATION] += change[i] * covariance[ACCELERATION, i]
    covariance[ACCELERATION, ACCELERATION] += noise[ACCELERATION_STEP]
    covariance[RATE, ACCELERATION] = covariance[ACCELERATION, RATE]
    mean[RATE] += step * mean[ACCELERATION]
    for j in range(STATES):
        covariance[RATE, j] += step * covariance[ACCELERATION, j]
    covariance[RATE, RATE] += step * covariance[RATE, ACCELERATION] + noise[RATE_STEP]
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
    tail = 1.0 + innovation * innovation * precision / BANK.degrees_of_freedom
    return -(math.log(variance) + (BANK.degrees_of_freedom + 1) * math.log(tail)) / 2
