"""The bank of Kalman filters, on made-up signals."""

import numpy as np
import pytest

from pcac_autopilot.control.robust.filter_bank import FIRST_COEFFICIENT, STATES, advance, empty_bank

DT = 0.05
QUIET, ROUGH = (1e-4, 0.0, 1e-4), (1e-4, 0.0, 1.0)
COEFFICIENTS = np.array([4.0, -2.0, 0.0, 1.0, 0.0, 0.0, 0.5])


def flown(steps, delay=0, walk=0.01):
    """The regressors' changes, and the rates that they give after `delay` steps."""
    rng = np.random.default_rng(0)
    changes = 0.1 * rng.normal(size=(steps + 1, len(COEFFICIENTS)))
    pushes = changes[1 - delay :][:steps] @ COEFFICIENTS + walk * rng.normal(size=steps)
    return changes, DT * pushes.cumsum().cumsum() + 0.01 * rng.normal(size=steps)


def filtered(changes, rates, noises, delays=(0,), learning=1.0):
    bank, posterior = empty_bank(1, 1, len(delays), np.array(noises), len(delays) * len(noises))
    bank.counts[:], bank.covariances[:] = len(delays) * len(noises), 25.0 * np.eye(STATES)
    bank.input_of[0], bank.noise_of[0] = np.divmod(np.arange(bank.counts[0]), len(noises))
    for step, rate in enumerate(rates):
        bank.changes[0, :, FIRST_COEFFICIENT:] = [changes[step + 1 - delay] for delay in delays]
        advance(bank, posterior, 0, rate, DT, learning, 1.0)
    return bank, posterior


def test_one_hypothesis_is_the_textbook_kalman_filter():
    changes, rates = flown(40)
    mean, covariance = np.zeros(STATES), 25.0 * np.eye(STATES)
    for change, rate in zip(changes[1:], rates, strict=True):
        push, integrate = np.eye(STATES), np.eye(STATES)
        push[1, FIRST_COEFFICIENT:], integrate[0, 1] = change, DT
        covariance = push @ covariance @ push.T
        covariance[1, 1] += QUIET[2]
        mean, covariance = integrate @ push @ mean, integrate @ covariance @ integrate.T
        gain = covariance[0] / (covariance[0, 0] + QUIET[0])
        mean, covariance = (
            mean + gain * (rate - mean[0]),
            covariance - np.outer(gain, covariance[0]),
        )
    _, posterior = filtered(changes, rates, [QUIET])
    assert posterior.mean[0] == pytest.approx(mean, abs=1e-6)
    assert posterior.covariance[0] == pytest.approx(covariance, abs=1e-6)


@pytest.mark.parametrize("walk", [0.01, 1.0], ids=["quiet", "rough"])
@pytest.mark.parametrize("delay", [0, 1])
def test_the_bank_finds_the_delay_and_the_noise_and_states_its_own_error(delay, walk):
    bank, posterior = filtered(*flown(400, delay, walk), [QUIET, ROUGH], delays=(0, 1))
    assert posterior.inputs[0, delay] > 0.95
    assert bank.noise_of[0, bank.log_probabilities[0, : bank.counts[0]].argmax()] == (walk == 1.0)
    spreads = np.sqrt(np.diag(posterior.covariance[0]))[FIRST_COEFFICIENT:]
    assert (np.abs(posterior.mean[0, FIRST_COEFFICIENT:] - COEFFICIENTS) < 4 * spreads).all()
    assert spreads.max() < walk * 3


def test_the_coefficients_rest_while_learning_is_off_and_a_missing_rate_is_skipped():
    changes, rates = flown(40)
    rates[10] = np.nan
    _, posterior = filtered(changes, rates, [QUIET], learning=0.0)
    assert not posterior.mean[0, FIRST_COEFFICIENT:].any()
    assert np.isfinite(posterior.mean).all()
