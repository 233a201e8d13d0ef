"""RLS and the canonical form."""

import numpy as np
import pytest
from support.toy_loops import ToyPlant, config, open_loop

from pcac_autopilot import Forgetting, Pcac, PcacConfig
from pcac_autopilot.control.kernels import canonical_form as model


def difference_equation(f, g, ys, us):
    """The next output, from lists that end with the newest sample."""
    return sum(g[lag] @ us[-1 - lag] - f[lag] @ ys[-1 - lag] for lag in range(len(f)))


def stacked(f, g):
    return np.concatenate([np.hstack(f).ravel("F"), np.hstack(g).ravel("F")])


def batch_minimiser(settings, samples, factors):
    """Minimises the paper's J_k directly."""
    order, outputs = settings.order, settings.outputs
    ys, us = [np.zeros(outputs)] * order, [np.zeros(settings.inputs)] * order
    rows = [np.eye(settings.coefficients) / np.sqrt(settings.psi0)]
    values = [rows[0] @ np.full(settings.coefficients, settings.theta0)]
    for (y, u), rho in zip(samples, np.cumprod(1 / np.array(factors)), strict=True):
        past = np.concatenate([-np.ravel(ys[::-1][:order]), np.ravel(us[::-1][:order])])
        rows.append(np.sqrt(rho) * np.kron(past, np.eye(outputs)))
        values.append(np.sqrt(rho) * y)
        ys.append(y)
        us.append(u)
    return np.linalg.lstsq(np.vstack(rows), np.concatenate(values), rcond=None)[0]


@pytest.mark.parametrize("forgetting", [None, Forgetting(eta=1, tau_n=4, tau_d=20, alpha=0.3)])
@pytest.mark.parametrize("psi0", [1e-2, 1e5, 1e14])
def test_theta_minimises_the_cumulative_cost(psi0, forgetting):
    settings = config(psi0=psi0, forgetting=forgetting)
    loop, factors = Pcac(settings), []
    samples = list(open_loop(ToyPlant(2, 2, noise=0.1), 150))
    for y, u in samples:
        loop.identify(y, u)
        factors.append(loop.forgetting_factor)
    assert loop.theta == pytest.approx(batch_minimiser(settings, samples, factors), abs=1e-7)
    assert (min(factors) < 1) == (forgetting is not None)


def test_theta_stays_exact_on_large_nearly_dependent_data():
    """Here phi psi phi' passes 1e16, where the paper's own update of psi loses all its digits."""
    settings = PcacConfig(outputs=1, inputs=1, order=3, horizon=2, psi0=1e10)
    samples = [(y + 2000, u + 500) for y, u in open_loop(ToyPlant(1, 1, noise=0.01), 300)]
    loop = Pcac(settings)
    for y, u in samples:
        loop.identify(y, u)
    assert loop.theta == pytest.approx(batch_minimiser(settings, samples, [1] * 300), abs=1e-6)


def test_theta_finds_the_true_coefficients_in_the_papers_order():
    rng = np.random.default_rng(2)
    f, g = 0.2 * rng.normal(size=(2, 2, 2)), rng.normal(size=(2, 2, 3))
    loop = Pcac(PcacConfig(outputs=2, inputs=3, order=2, horizon=2, psi0=1e10))
    ys, us = [np.zeros(2)] * 2, [np.zeros(3)] * 2
    for _ in range(40):
        ys.append(difference_equation(f, g, ys, us))
        us.append(rng.normal(size=3))
        error = loop.identify(ys[-1], us[-1])
    assert loop.theta == pytest.approx(stacked(f, g), abs=1e-7)
    assert error == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize(("outputs", "inputs", "order"), [(1, 1, 1), (1, 2, 5), (3, 2, 4)])
def test_the_canonical_form_predicts_as_the_difference_equation(outputs, inputs, order):
    rng, horizon = np.random.default_rng(3), 15
    f = 0.3 * rng.normal(size=(order, outputs, outputs))
    g = rng.normal(size=(order, outputs, inputs))
    past_y, past_u = rng.normal(size=(order, outputs)), rng.normal(size=(order, inputs))

    form = model.empty_model(
        PcacConfig(outputs=outputs, inputs=inputs, order=order, horizon=2), order
    )
    regressor = np.concatenate([-past_y[::-1].ravel(), past_u[::-1].ravel()])
    model.realize(form, stacked(f, g), regressor, past_u[-1])
    responses = np.zeros((1 + inputs, horizon, outputs))
    model.respond(form, responses, np.zeros((order + 1) * outputs))

    move = rng.normal(size=inputs)
    ys, us = list(past_y), list(past_u)
    for _ in range(horizon):
        ys.append(difference_equation(f, g, ys, us))
        us.append(past_u[-1] + move)
    predicted = responses[0] + np.tensordot(move, responses[1:], axes=1)
    np.testing.assert_allclose(predicted, ys[order:], atol=1e-9)
