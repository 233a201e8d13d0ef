"""The CARIMA model and its GPC, against SciPy's filters and solvers."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import lfilter

from pcac_autopilot.control.robust.gpc import RateMpc, TrackingError
from pcac_autopilot.control.robust.siso import SisoModel

F, G = np.array([-1.5, 0.6, 0.0]), np.array([0.5, 1.0, -0.8])
POLES, POINT, DT = (0.8, 0.7), 0.1 + 0.2j, 0.05
T = np.poly(POLES)
EDGES = (0, 1, 3, 7, 20)
WEIGHTS = (0.05, 0.01, 0.02)


def respond(controls, errors):
    """y of F D y = G D u + T e, from rest."""
    return lfilter([0, *G], [1, *F], controls) + lfilter(T, [1, *F], errors).cumsum()


def observed(theta, controls, errors, learn=False):
    model = SisoModel(theta, 1e6 * np.eye(6), POLES, POINT)
    for output, control in zip(respond(controls, errors), [0.0, *controls], strict=False):
        model.observe_one(output + 40.0, [control - 3.0])
        if learn:
            model.learn(1.0, 1.0)
    return model


def history(steps, noise):
    rng = np.random.default_rng(0)
    controls, errors = 0.1 * rng.normal(size=steps), noise * rng.normal(size=steps)
    errors[0] = 0.0
    return controls, errors


def test_the_model_is_learned_whatever_the_trim():
    model = observed(np.zeros(6), *history(300, 0.0), learn=True)
    assert model.theta == pytest.approx([*F, *G], abs=1e-3)
    delays = np.exp(-POINT * np.arange(1, 4))
    assert model.response()[0] == pytest.approx(abs(G @ delays / (1 + F @ delays)), rel=1e-3)


def test_the_identification_error_is_the_innovation():
    controls, errors = history(50, 0.1)
    model = observed(np.array([*F, *G]), controls[:-1], errors[:-1])
    error = model.observe_one(respond(controls, errors)[-1] + 40.0, [controls[-2] - 3.0])[0]
    assert error == pytest.approx(errors[-1])


@pytest.mark.parametrize("delayed", [False, True])
@pytest.mark.parametrize(("angle", "move_limit"), [(1.0, 10.0), (30.0, 0.1)], ids=["free", "held"])
def test_the_plan_minimises_the_cost_of_the_simulated_future(delayed, angle, move_limit):
    controls, errors = history(40, 0.01)
    lengths, goal = np.diff(EDGES), TrackingError(angle, 0.3, 0.2)
    known = controls if delayed else controls[:-1]

    def cost(moves):
        steps = np.repeat(moves / lengths, lengths)
        future = np.concatenate([known, known[-1] + steps.cumsum(), [0.0]])
        rates = respond(future, np.pad(errors, (0, len(future) - 40)))[39:] + goal.drift
        angles = goal.angle + DT * np.cumsum((rates[1:] + rates[:-1]) / 2)
        terms = angles[-20:], rates[-20:], goal.offset + steps.cumsum()
        return np.dot(WEIGHTS, np.square(terms).sum(axis=1)) + steps @ steps

    bounds = [(-move_limit * length, move_limit * length) for length in lengths]
    best = minimize(cost, np.zeros(4), bounds=bounds, tol=1e-14).x[0]
    mpc = RateMpc(observed(np.array([*F, *G]), controls, errors), EDGES, DT, longest_wait=1)
    mpc.pending[0] = known[-1] - controls[-2]
    rate = respond(controls, errors)[-1]
    move = mpc.plan(goal, rate, (99.0, 99.0, move_limit), int(delayed), WEIGHTS)
    assert move == pytest.approx(best, abs=1e-4)


def plan_from_rest(theta, goal):
    model = observed(theta, np.zeros(5), np.zeros(5))
    return RateMpc(model, EDGES, DT, 0).plan(goal, 0.0, (99.0, 99.0, 99.0), 0, WEIGHTS)


def test_a_soft_limit_ahead_makes_the_plan_brake_harder():
    theta = np.array([*F, *G])
    free = plan_from_rest(theta, TrackingError(0.0, 10.0))
    assert plan_from_rest(theta, TrackingError(0.0, 10.0, highest=100.0)) == free
    assert plan_from_rest(theta, TrackingError(0.0, 10.0, highest=0.5)) < 1.2 * free < 0


def test_a_wild_pole_that_a_zero_all_but_cancels_does_not_turn_the_plan_round():
    wild = np.array([*np.poly([1.6, 0.7, 0.0])[1:], *np.poly([1.61, 0.0])])
    assert lfilter(wild[3:], [1, *wild[:3]], np.ones(20))[-1] < -100
    assert plan_from_rest(wild, TrackingError(5.0, 0.0)) < 0


@pytest.mark.parametrize("g", [(-5.0, 0.0, 1.0), (0.0, 0.0, 0.0), (90.0, 0.0, 0.0)])
def test_a_bounded_gain_is_positive_and_settles_within_its_bound(g):
    model = observed(np.array([*F, *g]), np.zeros(5), np.zeros(5))
    model.bound_gain(0.1, 30.0)
    f, g = np.split(model.theta, 2)
    assert g.min() >= 0
    assert g.sum() >= 0.1 - 1e-12
    assert 0 < g.sum() / (1 + f.sum()) <= 30 + 1e-9
