"""The CUSUM and the likelihood ratio test, on made-up signals."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from pcac_autopilot.autopilot.identification.changes import TUNING
from pcac_autopilot.control.robust.cusum import accumulate, empty_cusum
from pcac_autopilot.control.robust.glr import GlrTuning, empty_glr, weigh
from pcac_autopilot.control.robust.residuals import MODEL_ERROR, empty_residuals, whiten

DT, EFFECT, NOISE = 0.05, 20.0, 0.01
GAINS = np.array([0.5, 3.0])


def cusum_says(gain, steps):
    """When the second input acts `gain` times as the model has it."""
    rng, cusum, residuals = np.random.default_rng(0), empty_cusum(2), empty_residuals(1, 2)
    residuals.variances[:] = 1.0
    for _ in range(steps):
        residuals.shares[0] = 2.0 * rng.normal(size=2)
        residuals.innovations[0] = (gain - 1) * residuals.shares[0, 1] + rng.normal()
        yield accumulate(cusum, residuals)


def test_a_sound_control_raises_no_alarm():
    assert max(largest for largest, _, _ in cusum_says(1.0, 20_000)) < TUNING.alarm


@pytest.mark.parametrize(("gain", "steps"), [(0.0, 60), (2.5, 40)])
def test_a_changed_effect_is_found_with_its_input_and_its_kind(gain, steps):
    _, suspect, found = next(said for said in cusum_says(gain, steps) if said[0] > TUNING.alarm)
    assert suspect == 1
    assert found == pytest.approx(gain, abs=0.61)


def whitened(pushes):
    """The innovations that these changes of acceleration leave."""
    state, innovations = np.zeros(2), []
    for push in pushes:
        state[1] += push
        innovations.append(-whiten(state, GAINS, DT, 0.0))
    return np.array(innovations)


def glr_says(shares, errors):
    """The evidence for a reversal, and for its rival, at each step."""
    glr, residuals = empty_glr(1, 1, GlrTuning()), empty_residuals(1, 1)
    glr.gains[:], glr.effects[:], residuals.variances[:] = GAINS, EFFECT, NOISE**2
    for share, error in zip(shares, errors, strict=True):
        residuals.shares[:], residuals.innovations[:] = share, error
        weigh(glr, residuals, DT)
        yield glr.reversals[0], glr.rivals[0]


def test_the_evidence_for_a_reversal_is_the_ratio_of_two_gaussian_likelihoods():
    shares, jump = whitened([1.0, 1.0, -0.5, -1.0, -1.0, 0.5]), whitened([1.0] + [0.0] * 5)
    errors = -2 * shares + 0.5 * jump
    noise = np.diag(NOISE**2 + MODEL_ERROR**2 * (shares**2 + errors**2))
    pivot = (GlrTuning().least_pivot_spread * EFFECT) ** 2 * np.outer(jump, jump)
    expected = multivariate_normal(-2 * shares, noise + pivot).logpdf(errors)
    expected -= multivariate_normal(0 * shares, noise).logpdf(errors)
    assert list(glr_says(shares, errors))[-1][0] == pytest.approx(expected)


def test_a_reversal_leads_within_half_a_second():
    shares = whitened(0.5 * np.sin(0.4 * np.arange(10)))
    reversal, rival = list(glr_says(shares, -2 * shares))[-1]
    assert reversal > max(TUNING.trial, rival + TUNING.trial_lead)


@pytest.mark.parametrize("size", [-6.0, 2.0, 15.0])
def test_a_step_in_moment_outweighs_the_reversal_that_the_answer_to_it_suggests(size):
    answer, moment = whitened([0.0] * 3 + [-size / 5] * 7), whitened([size] + [0.0] * 9)
    said = list(glr_says(answer, moment + np.random.default_rng(0).normal(0, NOISE, 10)))
    assert max(reversal - rival for reversal, rival in said) < TUNING.trial_lead
    assert said[-1][1] > TUNING.alarm


def test_an_input_is_not_blamed_for_a_step_on_an_output_that_it_hardly_moves():
    glr, residuals = empty_glr(2, 2, GlrTuning()), empty_residuals(2, 2)
    glr.gains[:], glr.effects[:], residuals.variances[:] = GAINS, [[150, 8], [0, 20]], NOISE**2
    for error in whitened([2.0] + [0.0] * 9):
        residuals.innovations[0] = error
        weigh(glr, residuals, DT)
    assert glr.steps[0] > TUNING.alarm
    assert glr.reversals[1] == 0.0
