"""What PcacConfig takes, and how it refuses the rest."""

import numpy as np
import pytest
from support.toy_loops import config

from pcac_autopilot import Forgetting, Pcac, PcacConfig


def test_a_number_a_diagonal_and_a_matrix_are_the_same_weight():
    for weight in (2, "2e0", np.float32(2), [2, 2], np.array([2.0, 2.0]), 2 * np.eye(2)):
        assert (np.array(config(q=weight, p=None, r=weight).weights()) == 2 * np.eye(2)).all()


def test_limits_are_symmetric_or_absent_unless_given():
    assert config(u_max=[1, 2]).limits("u").tolist() == [[-1, -2], [1, 2]]
    assert config(u_min=0, u_max=[1, np.inf]).limits("u").tolist() == [[0, 0], [1, np.inf]]
    assert config(du_min=-1).limits("du").tolist() == [[-1, -1], [np.inf, np.inf]]


def test_all_outputs_are_tracked_by_default():
    assert PcacConfig(outputs=3, inputs=1, order=2, horizon=5).tracked == (0, 1, 2)


def test_a_dumped_config_loads_again_unchanged():
    test = Forgetting(eta=0.025, tau_n=40, tau_d=200, alpha=0.001)
    original = config(u_max=[1, np.inf], theta0=np.arange(24), forgetting=test)
    assert PcacConfig(**original.model_dump(mode="json", exclude_none=True)) == original


def window(**changes):
    return {"forgetting": {"eta": 1, "tau_n": 5, "tau_d": 50, "alpha": 0.1} | changes}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"horizn": 4}, "did you mean 'horizon'"),
        ({"order": 0}, "greater than or equal to 1"),
        ({"order": 10**9}, "less than or equal to 200"),
        ({"horizon": 10**9}, "less than or equal to 2000"),
        ({"horizon": 1500}, "3000 unknowns.*riccati"),
        ({"outputs": 8, "order": 200}, "16000 coefficients"),
        ({"tracked": [2]}, "from 0 to 1"),
        ({"tracked": [-1]}, "from 0 to 1"),
        ({"tracked": [0, 0]}, "different outputs"),
        ({"tracked": []}, "one or more"),
        ({"q": -1}, "q must be zero or more"),
        ({"q": [1, 2, 3]}, "q has 3 numbers.*one per tracked output"),
        ({"q": [[1, 2], [2, 1]]}, "q must be positive semidefinite"),
        ({"q": [[1, 0], [0.5, 1]]}, "q must be symmetric"),
        ({"q": [[1, 0], 1]}, "must be 2 by 2"),
        ({"q": [[[1]]]}, "not a list"),
        ({"q": "0,1"}, "not '0,1'"),
        ({"q": True}, "not True"),
        ({"p": np.nan}, "finite number"),
        ({"r": 0}, "r must be above zero"),
        ({"r": np.inf}, "finite number"),
        ({"r": [[1, 3], [3, 9]]}, "r must be positive definite"),
        ({"psi0": 0}, "psi0 must be above zero"),
        ({"psi0": np.eye(12)}, "must be 24 by 24"),
        ({"theta0": [0] * 36}, "theta0 has 36 numbers.*24"),
        ({"u_max": [1]}, "u_max has 1 numbers.*one per input"),
        ({"u_max": -1}, "u_max must be above zero"),
        ({"u_max": np.nan}, "finite number"),
        ({"u_min": [0, 2], "u_max": 1}, "limits cross"),
        ({"du_min": 0.1, "du_max": 1}, "du_min must be zero or less"),
        ({"du_min": -1, "du_max": -0.1}, "du_max must be zero or more"),
        ({"solver": "qp"}, "'daqp', 'osqp', 'riccati' or 'hybrid'"),
        (window(tau_n=50), "tau_n must be less than tau_d"),
        (window(tau_n=1), "tau_n must be at least 2"),
        (window(tau_n=2, tau_d=5), "tau_d must be at least 6"),
        (window(alpha=0), "greater than 0"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(mistake, message):
    with pytest.raises(ValueError, match=message):
        config(**mistake)


def test_a_plan_of_over_a_thousand_unknowns_is_warned_of_and_flown():
    config = PcacConfig(outputs=1, inputs=1, order=1, horizon=1001, theta0=[-0.5, 1.0], psi0=1e-9)
    with pytest.warns(UserWarning, match="1001 unknowns.*seconds.*riccati"):
        loop = Pcac(config)
    requests = [loop.step([0.0], [0.0], [1.0])[0] for _ in range(2)]
    assert (loop.solver_status, requests[-1] > 0) == ("solved", True)
    assert PcacConfig(outputs=1, inputs=1, order=1, horizon=2000).horizon == 2000
