"""The receding-horizon problem and its three solvers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are
from support.literal_pcac import canonical_form
from support.toy_loops import ToyPlant, closed_loop, config, known_scalar

from pcac_autopilot import Pcac

SOLVERS = ["daqp", "osqp", "riccati"]


def lqr_move(a, b, q, r, y, u):
    """The infinite-horizon move for y+ = a y + b u, which acts one step from now."""
    outputs, inputs = b.shape
    a_z = np.block([[a, b], [np.zeros((inputs, outputs)), np.eye(inputs)]])
    b_z = np.vstack([b, np.eye(inputs)])
    q_z = np.pad(q, (0, inputs))
    cost = solve_discrete_are(a_z, b_z, q_z, r)
    gain = np.linalg.solve(r + b_z.T @ cost @ b_z, b_z.T @ cost @ a_z)
    return -gain @ np.concatenate([a @ y + b @ u, u])


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_long_horizon_gives_the_lqr_move(solver):
    theta = np.array([-1.05, 0.2, -0.3, -0.7, 1.0, 0.4, -0.5, 0.8])
    known = config(
        order=1, horizon=80, tracked=[0, 1], p=None, theta0=theta, psi0=1e-100, solver=solver
    )
    _, _, a, b, _ = canonical_form(theta, 1, 2, 2)
    y, u = np.array([1.0, -2.0]), np.array([0.3, 0.1])
    expected = u + lqr_move(a, b, np.array(known.q), np.array(known.r), y, u)
    assert Pcac(known).step(y, u, [0, 0]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_hessian_conditioned_past_1e18_still_gives_the_lqr_move(solver):
    pole, horizon = 1.8, 40
    assert pole ** (2 * (horizon - 2)) > 1e18
    loop = Pcac(known_scalar(pole, 1, horizon=horizon, solver=solver))
    one = np.ones((1, 1))
    expected = lqr_move(pole * one, one, one, one, np.ones(1), np.zeros(1))
    assert loop.step(1, 0, 0) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("pole", [1.5, 2, 4])
def test_a_runaway_that_cannot_be_stopped_is_still_fought_at_the_limit(solver, pole):
    loop = Pcac(known_scalar(pole, 1, horizon=40, u_max=1, du_max=0.2, solver=solver))
    assert loop.step(10, 0, 0) == pytest.approx([-0.2], abs=1e-4)
    assert loop.solver_status == "solved"


def test_daqp_and_osqp_agree_with_limits_active():
    limits = {"u_max": [0.6, 0.3], "du_min": -0.1, "du_max": 0.2}
    other, limited = Pcac(config(solver="osqp", **limits)), 0
    for arguments, request in closed_loop(Pcac(config(**limits)), ToyPlant(2, 2, 0.05), 100):
        assert other.step(*arguments) == pytest.approx(request, abs=1e-5)
        limited += np.isclose(request - arguments[1], -0.1).any()
    assert limited > 10


def test_riccati_saturates_the_unconstrained_plan():
    free, limited = Pcac(config()), 0
    loop = Pcac(config(solver="riccati", u_max=0.4, du_max=0.2))
    for (y, u, reference), request in closed_loop(loop, ToyPlant(2, 2, 0.05), 100):
        wanted = free.step(y, u, reference)
        assert request == pytest.approx(wanted.clip(-0.4, 0.4).clip(u - 0.2, u + 0.2), abs=1e-8)
        limited += not np.allclose(request, wanted)
    assert limited > 10


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unknown_plant_is_brought_to_its_reference(solver):
    plant = ToyPlant(2, 2)
    loop = Pcac(config(order=2, psi0=1e8, solver=solver, u_max=20, du_max=2))
    for _ in closed_loop(loop, plant, 300, reference=[1, -0.5]):
        pass
    assert plant.y == pytest.approx([-0.5, 1], abs=1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_first_command_is_out_of_reach_and_later_ones_are_anticipated(solver):
    loop = Pcac(known_scalar(0.5, 1, horizon=4, solver=solver))
    assert loop.step(0, 0, [9, 0, 0, 0]) == pytest.approx([0])
    assert loop.step(0, 0, [0, 0, 0, 9])[0] > 0.1


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_horizon_of_one_holds_the_control(solver):
    assert Pcac(known_scalar(0.5, 1, horizon=1, solver=solver)).step(1, 0.3, 5) == [0.3]


@pytest.mark.parametrize("scale", [1e-14, 1e14])
def test_scaling_all_weights_alike_changes_nothing(scale):
    scaled = Pcac(config(q=2 * scale, p=5 * scale, r=scale, du_max=0.1))
    loop = Pcac(config(q=2, p=5, r=1, du_max=0.1))
    for arguments, request in closed_loop(loop, ToyPlant(2, 2, 0.05), 40):
        assert scaled.step(*arguments) == pytest.approx(request, abs=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_control_outside_its_range_returns_as_fast_as_it_may(solver):
    loop = Pcac(known_scalar(0.5, 1, u_max=1, du_max=0.5, solver=solver))
    controls = [3.2]
    for _ in range(6):
        controls.extend(loop.step(0, controls[-1], 100))
    assert controls == pytest.approx([3.2, 2.7, 2.2, 1.7, 1.2, 1, 1], abs=1e-5)
    assert loop.solver_failures == 0


sizes = st.lists(st.floats(1e-3, 10), min_size=2, max_size=2).map(np.array)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(sizes, sizes, sizes, sizes, st.sampled_from(["daqp", "riccati"]), st.integers(0, 1000))
def test_requests_keep_every_limit(below, above, down, up, solver, seed):
    loop = Pcac(config(u_min=-below, u_max=above, du_min=-down, du_max=up, solver=solver))
    for (_, u, _), request in closed_loop(loop, ToyPlant(2, 2, 0.1, seed), 40):
        assert (np.maximum(-below, u - down) <= request).all()
        assert (request <= np.minimum(above, u + up)).all()
    assert loop.solver_failures == 0
