"""`Pcac`'s options, on plants with several inputs and outputs."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

from pcac_autopilot import Pcac, PcacConfig
from pcac_autopilot.control.arx import ArxModel
from pcac_autopilot.control.robust.planner import block_edges

F = np.array([[-1.2, 0.1, 0.4, 0.0], [0.2, -0.9, -0.1, 0.25]])
G = np.array([[0.5, -0.1, 0.1, 0.0], [0.2, 0.4, 0.0, -0.1]])
THETA = np.r_[F.ravel("F"), G.ravel("F")]
SIZES = {"outputs": 2, "inputs": 2, "order": 2, "horizon": 12}
KNOWN = {"theta0": THETA, "psi0": 1e-100}
ROBUST = {"incremental": True, "noise_filter": [0.7, 0.5], "probe": {"size": 0.3, "steps": 60}}


def closed_loop(steps=60, reference=(1.0, -0.5), disturbance=0.0, sensor=None, **keys):
    """The true outputs, the controls, and the loop."""
    loop, ys, us = Pcac(PcacConfig(**SIZES | keys)), [np.zeros(2)] * 2, [np.zeros(2)] * 3
    for step in range(steps):
        ys.append(G @ np.r_[us[-2], us[-3]] - F @ np.r_[ys[-1], ys[-2]] + disturbance)
        us.append(loop.step(sensor(step, ys[-1]) if sensor else ys[-1], us[-1], reference))
    return np.array(ys[2:]), np.array(us[3:]), loop


def noisy(size):
    luck = np.random.default_rng(0)
    return lambda step, y: y + luck.normal(0, size, 2)


@pytest.mark.parametrize(
    "options",
    [
        {"incremental": True},
        {"incremental": True, "noise_filter": [0.8, 0.3]},
        {"incremental": True, "noise_filter": 0.6, "solver": "osqp"},
        {"blocks": 12},
        {"y_max": 100.0},
        {"solver": "hybrid"},
    ],
)
def test_on_the_true_model_an_option_that_has_nothing_to_do_changes_nothing(options):
    plain = KNOWN | {"du_max": 0.1, "u_max": 0.6, "r": [[1.0, 0.3], [0.3, 2.0]], "p": 5.0}
    wanted, found = (closed_loop(**plain | own)[1] for own in ({}, options))
    np.testing.assert_allclose(found, wanted, atol=1e-5 if "osqp" in options.values() else 1e-8)


@pytest.mark.parametrize("more", [{}, {"blocks": 4}, {"solver": "riccati"}])
def test_the_incremental_model_has_integral_action_and_learns_through_noise(more):
    ys, _, loop = closed_loop(600, disturbance=0.2, sensor=noisy(0.01), psi0=100, **ROBUST, **more)
    assert np.abs(ys[300:] - (1.0, -0.5)).max() < 0.06
    assert np.abs(ys[300:].mean(axis=0) - (1.0, -0.5)).max() < 0.003
    assert loop.solver_failures == 0
    assert abs(closed_loop(200, disturbance=0.2, **KNOWN)[0][-1, 0] - 1.0) > 0.1  # without it


def test_blocked_moves_with_soft_limits_solve_the_stated_problem():
    keys = {"blocks": 4, "du_max": 0.4, "y_max": [0.8, math.inf], "y_min": [-math.inf, -0.3]}
    request = closed_loop(1, **KNOWN, **keys, y_weight=50.0, r=0.2)[1][0]
    lengths = np.diff(block_edges(4, 12))
    system = ArxModel.system_of(THETA, 2, 2, 2, 1.0)

    def cost(rates):
        moves = rates.reshape(4, 2).repeat(lengths, axis=0)
        y = signal.dlsim(system, moves.cumsum(axis=0))[1]
        excess = np.maximum(y[:, 0] - 0.8, 0) ** 2 + np.maximum(-0.3 - y[:, 1], 0) ** 2
        return ((y - (1.0, -0.5)) ** 2).sum() + 0.2 * (moves**2).sum() + 50 * excess.sum()

    best = optimize.minimize(cost, np.zeros(8), bounds=[(-0.4, 0.4)] * 8, tol=1e-14)
    assert lengths.tolist() == [1, 2, 4, 5]
    np.testing.assert_allclose(request, best.x[:2], atol=1e-4)


@pytest.mark.parametrize("model", [{}, ROBUST])
def test_a_soft_limit_holds_an_output_that_is_not_tracked(model):
    keys = {"tracked": [0], "reference": 3.0, "u_min": [-9, -1e-3], "u_max": [9, 1e-3], **model}
    keys["horizon"] = 40  # that output first moves the wrong way, for five steps
    free, held = (closed_loop(200, **keys, **own)[0][100:] for own in ({}, {"y_min": [-9, -0.2]}))
    assert free[:, 1].max() < -0.3
    assert held[:, 1] == pytest.approx(-0.2, abs=0.003)


def test_a_limit_that_cannot_be_kept_is_no_failure():
    ys, us, loop = closed_loop(**KNOWN, y_min=50.0, u_max=1.0)
    assert loop.solver_failures == 0
    assert np.abs(us).max() == pytest.approx(1.0) and np.isfinite(ys).all()


def test_the_probe_alone_moves_the_controls_while_it_waits_and_leaves_no_offset():
    probe = {"size": [0.3, 0.1], "steps": 40, "wait": 40}
    _, us, loop = closed_loop(40, probe=probe, du_max=0.2, psi0=1e8)
    assert np.abs(us).max(axis=0) == pytest.approx([0.3, 0.1])
    assert np.abs(np.diff(us, axis=0)).max() <= 0.2 + 1e-12
    np.testing.assert_allclose(loop.theta, THETA, atol=1e-4)
    assert closed_loop(150, probe=probe, du_max=0.2)[0][-1] == pytest.approx((1, -0.5), abs=1e-3)


@pytest.mark.parametrize("model", [{}, {"incremental": True}])
def test_the_covariance_stays_bounded_under_endless_forgetting(model):
    keys = {
        "forgetting": {"eta": 0.5, "tau_n": 5, "tau_d": 30, "alpha": 1.0},
        "psi0": 10.0,
        **model,
    }
    free, bounded = (
        closed_loop(400, sensor=noisy(1e-6), **keys, **own)[2].covariance.diagonal().max()
        for own in ({}, {"psi_max": 100.0})
    )
    assert bounded <= 100.0 * (1 + 1e-9) < free / 100


@pytest.mark.parametrize("hole", [1, 30])
def test_the_incremental_model_holds_through_a_gap_and_goes_on(hole):
    def sensor(step, y):
        return [math.nan, 1e300] if step == 0 or 150 <= step < 150 + hole else y

    ys, us, loop = closed_loop(300, sensor=sensor, **ROBUST, y_max=5.0)
    assert (us[150 : 150 + hole] == us[149]).all()
    assert loop.solver_failures == hole + 1
    assert ys[140:] == pytest.approx(np.tile((1.0, -0.5), (160, 1)), abs=0.01)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.integers(0, 2**32))
def test_the_hybrid_solver_finds_daqps_plan_within_any_limits(seed):
    luck = np.random.default_rng(seed)
    limits = {
        key: sign * luck.uniform(0.02, 1, 2)
        for key, sign in (("u_min", -1), ("u_max", 1), ("du_min", -0.3), ("du_max", 0.3))
    }
    keys = SIZES | KNOWN | limits | {"r": 0.01, "blocks": 5 if seed % 2 else None}
    loops = [Pcac(PcacConfig(**keys, solver=solver)) for solver in ("daqp", "hybrid")]
    for _ in range(15):  # the control is often outside its range
        inputs = luck.normal(0, 1, 2), luck.normal(0, 0.5, 2), luck.normal(0, 2, (12, 2))
        np.testing.assert_allclose(*(loop.step(*inputs) for loop in loops), atol=1e-6)


def test_the_learned_system_is_the_plant():
    _, _, loop = closed_loop(probe={"size": 0.3, "steps": 40}, psi0=1e9)
    system, inputs = loop.system(0.05), np.random.default_rng(0).normal(size=(20, 2))
    ys, us = [np.zeros(2)] * 2, [np.zeros(2)] * 2 + list(inputs)
    for k in range(20):
        ys.append(G @ np.r_[us[k + 1], us[k]] - F @ np.r_[ys[-1], ys[-2]])
    assert isinstance(system, signal.dlti) and system.dt == 0.05
    np.testing.assert_allclose(signal.dlsim(system, inputs)[1], ys[2:], atol=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"noise_filter": 0.5}, "add `incremental: true`"),
        ({"incremental": True, "noise_filter": [0.5] * 3}, "up to 2 poles"),
        ({"incremental": True, "noise_filter": 1.0}, "below 1"),
        ({"incremental": True, "psi0": [1.0] * 16}, "give one number"),
        ({"blocks": 3, "solver": "riccati"}, "takes no blocks"),
        ({"y_max": 1.0, "solver": "osqp"}, "only the daqp solver"),
        ({"y_min": 1.0, "y_max": 1.0}, "the limits cross"),
        ({"y_max": [1.0] * 3}, "one per output"),
        ({"psi_max": 1.0}, "at least psi0"),
        ({"probe": {"size": [1.0] * 3, "steps": 5}}, "one per input"),
        ({"horizon": 2000}, "give `blocks`, or use the riccati solver"),
    ],
)
def test_a_mistake_in_an_option_is_named(keys, words):
    with pytest.raises(ValueError, match=words):
        PcacConfig(**SIZES | keys)


@pytest.mark.parametrize("way", [{"blocks": 20}, {"solver": "riccati"}])
def test_a_horizon_of_2000_flies_either_way_that_the_refusal_offers(way):
    ys, _, _ = closed_loop(40, horizon=2000, du_max=0.5, **KNOWN, **way)
    assert ys[-1] == pytest.approx((1.0, -0.5), abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_the_example_holds_its_unstable_nonminimum_phase_plant(seed):
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "unstable_plant.py")
    errors, loop = example["run"](seed)
    plant = example["PLANT"]
    numerator, denominator = signal.ss2tf(plant.A, plant.B, plant.C, plant.D)
    assert min(np.abs(np.roots(numerator[0]))) > 1 and max(np.abs(np.roots(denominator))) > 1
    assert abs(errors[400:].mean()) < example["NOISE"] / 2
    assert errors[400:].std() < 2 * example["NOISE"]
    assert np.abs(np.linalg.eigvals(loop.system().A)).max() == pytest.approx(1.04, abs=0.02)
