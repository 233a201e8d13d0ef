"""The F-test, and the forgetting that it drives."""

import numpy as np
import pytest
from support.toy_loops import ToyPlant, config, open_loop

from pcac_autopilot import Forgetting, Pcac, PcacConfig
from pcac_autopilot.control.kernels.ftest import FTest, critical_values, variance_ratio


def ratio(errors, tau_n):
    return variance_ratio(errors, tau_n, np.zeros_like(errors))


@pytest.mark.parametrize("outputs", [1, 2, 3])
def test_false_alarms_on_disjoint_windows_come_at_the_rate_alpha(outputs):
    tau_n, tau_d, trials = 8, 40, 100_000
    rng = np.random.default_rng(4)
    s_n, s_d = (
        errors @ errors.transpose(0, 2, 1) / errors.shape[2]
        for errors in (rng.normal(size=(trials, outputs, tau)) for tau in (tau_n, tau_d))
    )
    ratios = np.trace(np.linalg.solve(s_d, s_n), axis1=1, axis2=2)
    for alpha in (0.1, 0.01):
        scale, threshold = critical_values(outputs, tau_n, tau_d, alpha)
        assert np.mean(np.sqrt(scale * ratios) > threshold) == pytest.approx(alpha, rel=0.1)


@pytest.mark.parametrize("outputs", [1, 2])
def test_false_alarms_in_flight_are_rarer_as_the_windows_overlap(outputs):
    error = np.zeros(outputs)
    test = FTest(Forgetting(eta=1, tau_n=40, tau_d=200, alpha=0.05), error)
    alarms = []
    for error[:] in np.random.default_rng(5).normal(size=(40_000, outputs)):
        alarms.append(test.beta() > 1)
    assert 0 < np.mean(alarms) < 0.05


def test_the_ratio_is_that_of_the_sample_covariances_in_any_units():
    errors = np.random.default_rng(6).normal(size=(3, 51)) + 4
    expected = np.trace(np.cov(errors[:, :11]) @ np.linalg.inv(np.cov(errors)))
    assert ratio(errors, 10) == pytest.approx(expected)
    assert ratio(errors * [[1e-12], [1], [1e9]], 10) == pytest.approx(expected)


def test_a_singular_covariance_counts_only_the_directions_that_vary():
    varying = np.random.default_rng(7).normal(size=51)
    errors = np.array([np.full(51, 0.1), varying, 3 * varying])
    assert ratio(errors, 10) == pytest.approx(varying[:11].var(ddof=1) / varying.var(ddof=1))
    assert ratio(np.zeros((2, 51)), 10) == 0


def test_forgetting_starts_at_step_tau_d():
    loop = Pcac(config(forgetting=Forgetting(eta=1, tau_n=4, tau_d=15, alpha=1)))
    forgets = []
    for y, u in open_loop(ToyPlant(2, 2, noise=0.1), 20):
        loop.identify(y, u)
        forgets.append(loop.forgetting_factor < 1)
    assert forgets == [False] * 15 + [True] * 5


@pytest.mark.parametrize(
    ("forgetting", "relearns"),
    [(Forgetting(eta=1, tau_n=5, tau_d=100, alpha=0.01), True), (None, False)],
)
def test_only_forgetting_relearns_a_reversed_control_quickly(forgetting, relearns):
    loop = Pcac(PcacConfig(outputs=1, inputs=1, order=1, horizon=2, forgetting=forgetting))
    rng, y = np.random.default_rng(8), 0.0
    for step in range(540):
        u = rng.normal()
        loop.identify(y, u)
        y = 0.5 * y + (u if step < 500 else -u) + 0.01 * rng.normal()
    assert (loop.theta[1] < -0.8) == relearns


def test_endless_forgetting_without_excitation_does_not_overflow():
    always = Forgetting(eta=10, tau_n=2, tau_d=10, alpha=1)
    loop = Pcac(PcacConfig(outputs=1, inputs=1, order=1, horizon=2, forgetting=always))
    for y in np.random.default_rng(9).normal(size=2000):
        loop.identify(y, 0)
    assert np.isfinite(loop.covariance).all()
    assert np.isfinite(loop.theta).all()


def test_the_autopilots_critical_values_are_scipys():
    from pcac_autopilot.control.kernels.ftest import critical_values
    from pcac_autopilot.control.robust.supervisor import CRITICAL_VALUES, FORGETTING

    found = critical_values(1, FORGETTING.tau_n, FORGETTING.tau_d, FORGETTING.alpha)
    assert found == pytest.approx(CRITICAL_VALUES, rel=1e-12)
