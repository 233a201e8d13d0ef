import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.scenarios import autopilot, two_loops

from pcac_autopilot import Controls
from pcac_autopilot.actuation import MOVE_LIMITS
from pcac_autopilot.records import Request
from pcac_autopilot.scenario.blocks import build_saturation
from pcac_autopilot.scenario.wiring import loop_controls

HANDOVER = Controls(elevator=0.1, throttle=0.6)
SCENARIO = autopilot()


def requests(**values):
    return {
        loop: Request((control,), (values.get(control, getattr(HANDOVER, control)),))
        for loop, (control,) in loop_controls(SCENARIO).items()
    }


def without_elevator(**values):
    return {loop: r for loop, r in requests(**values).items() if r.controls != ("elevator",)}


def kinds(saturation):
    return [event.kind for event in saturation.take_events()]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.floats(), max_size=40))
def test_any_requests_give_finite_controls_within_the_limits(wishes):
    saturation = build_saturation(SCENARIO, HANDOVER)
    for wish in wishes:
        before = saturation.applied.controls
        now = saturation.step(requests(elevator=wish, throttle=wish)).controls
        assert -1 <= now.elevator <= 1
        assert 0 <= now.throttle <= 1
        assert abs(now.elevator - before.elevator) <= MOVE_LIMITS.elevator + 1e-12


def test_a_paper_loops_limits_are_degrees_about_the_handover():
    saturation = build_saturation(
        two_loops("u_max: 2.0", "u_max: 2\n    u_min: -1"), Controls(0, 0.1)
    )
    pull = {"lateral": Request(("aileron",), (-1.0,))}
    moves = [math.degrees(saturation.step(pull).controls.aileron - 0.1) for _ in range(6)]
    assert moves == pytest.approx([-0.25, -0.5, -0.75, -1, -1, -1])


def test_a_silent_loops_control_holds_one_step_then_goes_to_its_recent_mean():
    saturation = build_saturation(SCENARIO, HANDOVER)
    for step in range(601):
        saturation.step(requests(elevator=0.3 + 0.04 * (-1) ** step))
    silent = [saturation.step(without_elevator(aileron=0.05)) for _ in range(3)]
    assert [a.controls.elevator for a in silent] == pytest.approx([0.34, 0.3, 0.3], abs=0.002)
    assert [a.failsafe for a in silent] == [(), ("elevator",), ("elevator",)]
    assert silent[-1].controls.aileron == 0.05
    assert math.isnan(silent[-1].requested.elevator)
    assert saturation.step(requests()).failsafe == ()
    assert kinds(saturation) == ["failsafe", "recovered"]


def test_a_stated_safe_value_is_used():
    saturation = build_saturation(autopilot("failsafe: {elevator: -0.1}"), HANDOVER)
    for _ in range(5):
        saturation.step(without_elevator())
    assert saturation.applied.controls.elevator == pytest.approx(-0.1)


def test_the_pilot_takes_over_without_a_jump():
    saturation = build_saturation(SCENARIO, HANDOVER)
    saturation.pilot(Controls(elevator=-1.0))
    saturation.disengage()
    assert saturation.step(requests(elevator=1.0)).controls == HANDOVER
    saturation.pilot(Controls(elevator=1.0, throttle=math.nan))
    applied = saturation.step(requests(elevator=-1.0))
    assert applied.controls.elevator == pytest.approx(0.1 + MOVE_LIMITS.elevator)
    assert (applied.controls.throttle, applied.engaged) == (0.6, False)
    saturation.engage()
    saturation.reset()
    applied = saturation.step(requests())
    assert (applied.engaged, applied.resets) == (True, 1)
    assert kinds(saturation) == ["disengaged", "engaged", "reset"]
