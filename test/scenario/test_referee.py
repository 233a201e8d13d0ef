import math

import numpy as np
import pytest
from support.scenarios import autopilot

from pcac_autopilot import AircraftState
from pcac_autopilot.records import Targets
from pcac_autopilot.scenario.loading import load_scenario
from pcac_autopilot.scenario.referee import Referee


def judge(referee, step, command=1000.0, **state):
    truth = AircraftState(0.0, **({"altitude": 1000.0, "pitch": 0.0, "bank": 0.0} | state))
    return referee.ending(step, truth, Targets(("altitude",), np.array([command])))


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"altitude": 699.0}, "altitude error passed 300 m"),
        ({"bank": math.radians(-81)}, "bank passed 80 deg"),
        ({"pitch": math.radians(46)}, "pitch passed 45 deg"),
        ({"altitude": math.nan}, "diverged"),
    ],
)
def test_a_flight_past_a_limit_is_lost(state, cause):
    referee = Referee(autopilot())
    assert judge(referee, 0) is None
    ending = judge(referee, 1, **state)
    assert ending.kind == "lost"
    assert cause in ending.text


def test_a_jump_in_the_command_is_no_loss_but_falling_back_from_it_is():
    referee = Referee(autopilot())
    assert judge(referee, 0) is None
    assert judge(referee, 1, command=2000.0) is None
    assert judge(referee, 2, command=2000.0, altitude=1900.0) is None
    assert judge(referee, 3, command=2000.0, altitude=1590.0).kind == "lost"


def test_the_step_at_the_duration_is_the_last():
    referee = Referee(autopilot())
    assert judge(referee, 79) is None
    assert judge(referee, 80).kind == "completed"


def test_the_autopilot_never_quits_on_an_external_aircraft():
    referee = Referee(load_scenario("gazebo").model_copy(update={"duration": 4.0}))
    assert judge(referee, 1, bank=2.0) is None
    assert judge(referee, 80, bank=2.0).kind == "lost"
