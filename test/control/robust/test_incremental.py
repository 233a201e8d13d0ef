"""The CARIMA model and its supervised PCAC, against SciPy's filters and solvers."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import lfilter

from pcac_autopilot.control.robust.planner import block_edges
from pcac_autopilot.control.robust.projection import bound_gain
from pcac_autopilot.control.robust.rate_pcac import Aim, RatePcac, gain_point
from pcac_autopilot.control.robust.tuning import RateTuning

F, G = np.array([-1.5, 0.6, 0.0]), np.array([0.5, 1.0, -0.8])
THETA, WIDE = np.array([*F, *G]), 1e3 * np.eye(6)
POLES, DT = (0.8, 0.7), 0.05
T = np.poly(POLES)
TUNING = RateTuning(
    sample_time=DT,
    order=3,
    noise_filter=POLES,
    noise_floor=1e-3,
    frequency=3.0,
    angle_weight=1.0,
    rate_weight=0.2,
    move_weight=0.5,
    least_move_weight=4.0,
    offset_weight=0.02,
    excess_weight=30.0,
    horizon=21,
    blocks=4,
)
FREE = 99.0, 99.0, 99.0


def respond(controls, errors):
    """y of F D y = G D u + T e, from rest."""
    return lfilter([0, *G], [1, *F], controls) + lfilter(T, [1, *F], errors).cumsum()


def observed(theta, controls, errors, learn=False, wait=0, trim=0.0):
    """It is given each control `wait` steps before that leads to an output."""
    pcac = RatePcac(TUNING, 1, longest_wait=3)
    rls = pcac.estimator
    rls.restart(theta, WIDE)
    rls.nominal[:] = theta
    rls.wait, rls.learning, rls.probed = wait, learn, True
    given = np.r_[np.zeros(1 + wait), controls]
    outputs = np.r_[np.zeros(wait), respond(controls[: len(errors)], errors)]
    for output, control in zip(outputs, given[wait:], strict=False):
        pcac.identify(output + trim, control - 3.0)
    return pcac


def history(steps, noise):
    rng = np.random.default_rng(0)
    controls, errors = 0.1 * rng.normal(size=steps), noise * rng.normal(size=steps)
    errors[0] = 0.0
    return controls, errors


def test_the_model_is_learned_whatever_the_trim():
    pcac = observed(np.zeros(6), *history(300, 0.0), learn=True, trim=40.0)
    assert pcac.theta == pytest.approx(THETA, abs=1e-3)


def test_the_identification_error_is_the_innovation():
    controls, errors = history(50, 0.1)
    assert observed(THETA, controls, errors).identification_error == pytest.approx(errors[-1])


@pytest.mark.parametrize("wait", [0, 1, 3])
@pytest.mark.parametrize(("angle", "move_limit"), [(1.0, 10.0), (30.0, 0.1)], ids=["free", "held"])
def test_the_plan_minimises_the_cost_of_the_simulated_future(wait, angle, move_limit):
    controls, errors = history(39 + wait, 0.01)[0], history(40, 0.01)[1]
    lengths, aim = np.diff(block_edges(4, 21)), Aim(angle, 0.3, 0.2)
    impulse = lfilter([0, *G], [1, *F], np.arange(21) == 0)
    move_weight = 0.5 * abs(impulse @ gain_point(TUNING) ** np.arange(21)) ** 2 + 4.0

    def cost(moves):
        steps = np.repeat(moves / lengths, lengths)
        future = np.concatenate([controls, controls[-1] + steps.cumsum()])
        rates = respond(future, np.pad(errors, (0, len(future) - 40)))[39:] + aim.drift
        angles = aim.angle + DT * np.cumsum((rates[1:] + rates[:-1]) / 2)
        terms = angles[-20:], rates[-20:], aim.offset + steps.cumsum()[:20]
        weights = 1.0 / move_weight, 0.2 / move_weight, 0.02
        return np.dot(weights, np.square(terms).sum(axis=1)) + steps @ steps

    bounds = [(-move_limit * length, move_limit * length) for length in lengths]
    best = minimize(cost, np.zeros(4), bounds=bounds, tol=1e-14).x[0]
    pcac = observed(THETA, np.r_[controls, 0.0][: max(len(controls), 40)], errors, wait=wait)
    assert pcac.move(aim, (99.0, 99.0, move_limit), 1.0) == pytest.approx(best, abs=1e-4)


def plan_from_rest(aim):
    return observed(THETA, np.zeros(5), np.zeros(5)).move(aim, FREE, 1.0)


def test_a_soft_limit_ahead_makes_the_plan_brake_harder():
    free = plan_from_rest(Aim(0.0, 10.0))
    assert plan_from_rest(Aim(0.0, 10.0, highest=100.0)) == free
    assert plan_from_rest(Aim(0.0, 10.0, highest=0.5)) < 1.2 * free < 0


def test_rls_takes_over_from_a_wrong_nominal_model_and_not_from_a_right_one():
    data, backwards = history(400, 0.01), np.array([*F, *-G])
    taken = observed(backwards, *data, learn=True)
    assert taken.estimator.trusted
    assert taken.estimator.bears_out_its_sign
    assert not observed(THETA, *data, learn=True).estimator.trusted


def test_no_model_is_trusted_for_fitting_a_few_noisy_samples():
    for steps in range(2, 12):
        assert not observed(0.9 * THETA, *history(steps, 0.1), learn=True).estimator.trusted


@pytest.mark.parametrize("g", [(-5.0, 0.0, 1.0), (0.0, 0.0, 0.0), (90.0, 0.0, 0.0)])
def test_a_bounded_gain_is_positive_and_settles_within_its_bound(g):
    theta = np.array([*F, *g])
    bound_gain(theta, WIDE, np.zeros((2, 6)), 0.1, 30.0)
    f, g = np.split(theta, 2)
    assert g.min() >= 0
    assert g.sum() >= 0.1 - 1e-12
    assert 0 < g.sum() / (1 + f.sum()) <= 30 + 1e-9
