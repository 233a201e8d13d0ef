"""Pcac against a literal transcription of the paper, step by step."""

import numpy as np
import pytest
from support.literal_pcac import LiteralPcac
from support.toy_loops import ToyPlant, closed_loop, config, solve_by_nnls

from pcac_autopilot import Forgetting, Pcac

EAGER = Forgetting(eta=0.5, tau_n=5, tau_d=20, alpha=0.3)
SCALAR = {"tracked": [0], "q": 0.5, "p": 4, "r": 0.2}
MIXING = np.random.default_rng(1).normal(size=(24, 24))

CASES = {
    "no limits": {},
    "one output": SCALAR | {"outputs": 1, "inputs": 1, "u_max": 1, "du_max": 0.3},
    "an untracked output": SCALAR | {"inputs": 1, "tracked": [1], "du_max": 0.2},
    "three outputs": {"outputs": 3, "tracked": [2, 0], "u_max": 0.5},
    "more inputs than outputs": SCALAR | {"outputs": 1, "inputs": 3, "du_max": 0.1},
    "uneven limits": {"u_min": [-0.1, -1], "u_max": [1, 0.3], "du_min": -0.05, "du_max": [0.2, 1]},
    "one-sided limits": {"u_min": [-0.1, -np.inf]},
    "order one": {"order": 1, "du_max": 0.2},
    "horizon two": {"horizon": 2, "du_max": 0.2},
    "a zero weight": {"q": [0, 1], "p": [0, 1]},
    "forgetting, one output": SCALAR | {"outputs": 1, "inputs": 1, "forgetting": EAGER},
    "forgetting, two outputs": {"forgetting": EAGER, "du_max": 0.2},
    "theta0 as a vector": {"theta0": np.linspace(-0.1, 0.1, 24)},
    "psi0 alike for each output": {"psi0": np.repeat(np.linspace(1, 9, 12), 2)},
    "psi0 as a diagonal": {"psi0": np.linspace(1, 9, 24), "forgetting": EAGER},
    "psi0 as a matrix": {"psi0": MIXING @ MIXING.T / 24 + np.eye(24)},
    "riccati": {"solver": "riccati", "forgetting": EAGER},
    "riccati, three inputs": SCALAR | {"solver": "riccati", "inputs": 3, "r": [1, 2, 3]},
}


@pytest.mark.parametrize("case", CASES)
def test_every_step_matches_the_literal_equations(case):
    settings = config(**CASES[case])
    loop, literal = Pcac(settings), LiteralPcac(settings, solve_by_nnls)
    plant = ToyPlant(settings.outputs, settings.inputs, noise=0.05)
    least_factor = 1.0
    for arguments, request in closed_loop(loop, plant, 80):
        assert request == pytest.approx(literal.step(*arguments), abs=1e-7)
        assert loop.theta == pytest.approx(literal.theta, abs=1e-9)
        assert loop.identification_error == pytest.approx(literal.error, abs=1e-9)
        assert loop.forgetting_factor == pytest.approx(1 / literal.beta, abs=1e-9)
        least_factor = min(least_factor, loop.forgetting_factor)
    np.testing.assert_allclose(loop.covariance, literal.psi, atol=1e-9)
    assert (least_factor < 1) == (settings.forgetting is not None)
    assert loop.solver_failures == 0


def test_the_benchmarks_baseline_makes_the_same_requests():
    settings = config(u_max=0.6, du_max=0.2)
    baseline = LiteralPcac(settings)
    for arguments, request in closed_loop(Pcac(settings), ToyPlant(2, 2, noise=0.05), 60):
        assert request == pytest.approx(baseline.step(*arguments), abs=1e-4)
