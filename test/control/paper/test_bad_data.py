"""Pcac on data with holes and nonsense in it, and as an object that users hold."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.toy_loops import ToyPlant, closed_loop, config, known_scalar, open_loop

from pcac_autopilot import Forgetting, InputError, Pcac

pytestmark = pytest.mark.filterwarnings("error")

SOLVERS = ["daqp", "osqp", "riccati"]
FORGETTING = Forgetting(eta=1, tau_n=2, tau_d=6, alpha=0.5)


def trained(**changes):
    """A loop that has learned its plant exactly, and the plant's next samples."""
    loop = Pcac(config(order=2, psi0=1e10, **changes))
    samples = open_loop(ToyPlant(2, 2), 1000)
    for _ in range(40):
        loop.identify(*next(samples))
    return loop, samples


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
@pytest.mark.parametrize("where", ["y", "reference"])
def test_a_bad_value_holds_the_control_for_one_step_and_leaves_no_trace(solver, bad, where):
    loop, samples = trained(solver=solver, du_max=5)
    twin, _ = trained(solver=solver, du_max=5)
    y, u = next(samples)
    twin.step(y, u, [1, 1])
    arguments = ([y[0], bad], u, [1, 1]) if where == "y" else (y, u, [bad, 1])
    request = loop.step(*arguments)
    if (solver, where, bad) != ("riccati", "reference", 1e300):  # which merely saturates
        assert request == pytest.approx(u)
        assert (loop.solver_status, loop.solver_failures) == ("failed", 1)
    for _ in range(5):
        y, u = next(samples)
        assert loop.step(y, u, [1, 1]) == pytest.approx(twin.step(y, u, [1, 1]), abs=1e-5)
        assert loop.solver_status == "solved"


def test_an_unknown_applied_control_holds_the_last_known_one_and_is_not_learned_from():
    loop, samples = trained()
    y, known = next(samples)
    loop.identify(y, known)
    theta = loop.theta
    y, _ = next(samples)
    assert loop.step(y, [np.nan, np.inf], [1, 1]) == pytest.approx(known)
    for _ in range(10):
        loop.identify(*next(samples))
    assert loop.theta == pytest.approx(theta, abs=1e-8)


@pytest.mark.parametrize("told", [True, False])
def test_after_a_long_gap_the_model_is_kept_and_the_history_refills(told):
    loop, samples = trained()
    theta = loop.theta
    for _ in range(50):
        _, u = next(samples)
        if not told:
            loop.step([np.nan, np.nan], u, [0, 0])
    if told:
        loop.forget_history()

    y, u = next(samples)
    assert loop.step(y, u, [0, 0]) == pytest.approx(u)
    assert loop.solver_status == "idle"
    loop.step(*next(samples), [0, 0])
    assert loop.solver_status == "solved"
    assert np.isnan(loop.identification_error).all()
    assert (loop.theta == theta).all()
    assert loop.identify(*next(samples)) == pytest.approx([0, 0], abs=1e-7)
    assert (loop.theta != theta).any()


@pytest.mark.parametrize("solver", SOLVERS)
def test_predictions_that_overflow_hold_the_control(solver):
    loop = Pcac(known_scalar(1e200, 1, solver=solver, du_max=1))
    assert loop.step(1, 0.25, 0) == [0.25]
    assert (loop.solver_status, loop.solver_failures) == ("failed", 1)


anything = st.one_of(st.floats(-5, 5), st.floats(-1e20, 1e20), st.floats())
steps = st.lists(st.lists(anything, min_size=6, max_size=6), min_size=12, max_size=12)


@settings(derandomize=True, max_examples=120, deadline=None, database=None)
@given(steps, st.sampled_from(SOLVERS))
def test_no_data_raises_or_makes_a_request_or_theta_non_finite(samples, solver):
    loop = Pcac(config(horizon=5, u_max=1, du_max=0.2, forgetting=FORGETTING, solver=solver))
    for sample in samples:
        assert np.isfinite(loop.step(sample[:2], sample[2:4], sample[4:])).all()
        assert np.isfinite(loop.theta).all()
        assert 0 < loop.forgetting_factor <= 1


def test_arrays_are_never_shared_with_the_caller():
    loop, twin = Pcac(config()), Pcac(config())
    for arguments, request in closed_loop(twin, ToyPlant(2, 2), 10):
        given_arrays = [np.array(argument) for argument in arguments]
        answer = loop.step(*given_arrays)
        assert (answer == request).all()
        for array in (*given_arrays, answer, loop.theta, loop.identification_error):
            array.fill(np.nan)
        loop.covariance.fill(np.nan)


@pytest.mark.parametrize("solver", ["daqp", "riccati"])
def test_a_deep_copy_goes_on_by_itself_bit_for_bit(solver):
    loop, samples = trained(du_max=0.1, forgetting=FORGETTING, solver=solver)
    twin = copy.deepcopy(loop)
    later = [next(samples) for _ in range(10)]
    requests = [loop.step(y, u, [1, 0]).tolist() for y, u in later]
    assert [twin.step(y, u, [1, 0]).tolist() for y, u in later] == requests


@pytest.mark.parametrize(
    "reference", [[1, 1], [[1, 1]], 1, np.ones(24), np.ones((24, 1)), np.ones((2, 12), int).T]
)
def test_a_reference_may_be_written_in_any_usual_way(reference):
    expected = Pcac(config()).step([1, 2], [0, 0], np.ones((12, 2)))
    assert (Pcac(config()).step([[1], [2]], (0, 0), reference) == expected).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, [0, 0], [0, 0]), "y has 1 values; give 2"),
        (([0, 0], [0, 0, 0], [0, 0]), "u has 3 values; give 2"),
        (([0, 0], [0, 0], np.zeros((2, 12))), r"reference has shape \(2, 12\).*\(12, 2\)"),
    ],
)
def test_a_wrong_size_is_named_and_changes_nothing(arguments, message):
    loop = Pcac(config())
    with pytest.raises(InputError, match=message):
        loop.step(*arguments)
    assert (loop.step([1, 2], [0, 0], 1) == Pcac(config()).step([1, 2], [0, 0], 1)).all()
