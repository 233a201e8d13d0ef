"""Control allocation, and how the saturation carries out a mix."""

import math

import numpy as np
import pytest

from pcac_autopilot import Controls
from pcac_autopilot.autopilot.identification.allocation import allocate, empty_allocation
from pcac_autopilot.autopilot.identification.hypotheses import EFFECT
from pcac_autopilot.autopilot.saturation import Limits, Saturation
from pcac_autopilot.control.robust.filter_bank import STATES, empty_bank
from pcac_autopilot.records import Request

WIRINGS = {
    "conventional": [[-8, 0, 0], [0, 20, 1], [0, -0.5, 3]],
    "permuted": [[0, 0, 8], [-20, 1, 0], [0.5, 3, 0]],
    "elevons": [[-4, -4, 0], [10, -10, 0], [0, 0, 3]],
    "v-tail": [[-4, 0, -4], [0, 20, 0], [1.5, 0, -1.5]],
}


def allocated(effects, spread=0.01, alive=(1, 1, 1)):
    _, posterior = empty_bank(3, 1, 1, np.zeros((1, 3)))
    posterior.mean[:, EFFECT : EFFECT + 3] = effects
    posterior.covariance[:] = spread**2 * np.eye(STATES)
    allocation = empty_allocation()
    allocation.alive[:] = alive
    allocate(allocation, posterior)
    return allocation


@pytest.mark.parametrize("wiring", WIRINGS)
def test_each_axis_gets_a_mix_that_moves_it_and_hardly_the_others(wiring):
    allocation = allocated(WIRINGS[wiring])
    moved = np.array(WIRINGS[wiring]) @ allocation.mixes.T
    assert np.diag(moved) == pytest.approx(allocation.gains, rel=0.01)
    assert np.abs(moved / allocation.gains - np.eye(3)).max() < 0.1
    assert allocation.uncertainties.max() < 0.01


def test_an_effect_that_is_within_its_own_error_is_not_flown_on():
    allocation = allocated(WIRINGS["conventional"], spread=10.0)
    assert allocation.gains[0] == allocation.gains[2] == 0
    assert math.isinf(allocation.uncertainties[0])
    assert 0 < allocation.gains[1] < 20


def test_a_last_elevon_goes_to_pitch():
    allocation = allocated(WIRINGS["elevons"], alive=(1, 0, 1))
    assert allocation.gains[0] == pytest.approx(-4, rel=0.01)
    assert allocation.gains[1] == 0
    assert not allocation.mixes[[0, 2], 1].any()


def elevons():
    loops = {"pitch": ("elevator",), "roll": ("aileron",)}
    limits = dict.fromkeys(("elevator", "aileron"), Limits(-1.0, 1.0, -0.1, 0.1))
    return Saturation(Controls(), loops, limits, 0.05, safe={"elevator": 0.0, "aileron": 0.0})


def move(saturation, **moves):
    held, requests = saturation.applied.controls, {}
    for loop, own, mix in (("pitch", 0, (1.0, 1.0, 0.0)), ("roll", 1, (-1.0, 1.0, 0.0))):
        if loop in moves:
            name = ("elevator", "aileron")[own]
            value = getattr(held, name) + mix[own] * moves[loop]
            requests[loop] = Request((name,), (value,), mix, moves[loop])
    controls = saturation.step(requests).controls
    return controls.elevator, controls.aileron


def test_the_mixes_add_up_before_the_limits():
    assert move(elevons(), pitch=0.03, roll=0.02) == pytest.approx((0.01, 0.05))
    assert move(elevons(), pitch=0.08, roll=0.05) == pytest.approx((0.03, 0.1))
    assert move(elevons(), pitch=0.03, roll=math.nan) == pytest.approx((0.03, 0.03))


def test_a_silent_loop_goes_to_its_safe_value_along_its_own_mix():
    saturation = elevons()
    move(saturation, pitch=0.05, roll=0.04)
    for _ in range(10):
        last = move(saturation, pitch=0.0)
    assert saturation.applied.failsafe == ("aileron",)
    assert last == pytest.approx((0.05, 0.05))
