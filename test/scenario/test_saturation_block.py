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


def test_a_pilot_who_falls_silent_is_not_obeyed_for_good():
    saturation = build_saturation(
        autopilot("pilot_timeout: 0.5\nfailsafe: {throttle: 0.2}"), HANDOVER
    )
    saturation.disengage()
    saturation.pilot(Controls(elevator=0.4, throttle=0.9))
    applied = [saturation.step(requests()) for _ in range(40)]
    assert [bool(one.failsafe) for one in applied] == [False] * 10 + [True] * 30
    assert applied[-1].controls.throttle == pytest.approx(0.2)
    assert applied[-1].controls.elevator == pytest.approx(0.1, abs=0.03)
    saturation.pilot(Controls(throttle=0.0))
    assert not saturation.step(requests()).failsafe
    assert kinds(saturation) == ["disengaged", "failsafe", "recovered"]
    assert [saturation.step(requests()) for _ in range(40)][-1].controls.throttle == 0


@pytest.mark.parametrize("never", ["0", "off", "false", ".inf"])
def test_with_no_timeout_a_pilots_last_controls_stand(never):
    saturation = build_saturation(autopilot(f"pilot_timeout: {never}"), HANDOVER)
    saturation.disengage()
    saturation.pilot(Controls(elevator=0.4, throttle=0.9))
    applied = [saturation.step(requests()) for _ in range(2000)][-1]
    assert (applied.controls.elevator, applied.failsafe) == (0.4, ())


def test_under_the_papers_loops_the_pilot_has_the_whole_travel_and_the_throttle():
    saturation = build_saturation(two_loops(), HANDOVER)
    saturation.disengage()
    sticks = Controls(elevator=0.5, aileron=-0.5, rudder=0.3, throttle=0.0)
    for _ in range(15):
        saturation.pilot(sticks)
        saturation.step({})
    assert saturation.applied.controls == sticks
    saturation.engage()
    loops = {
        "longitudinal": Request(("elevator",), (9.0,)),
        "lateral": Request(("aileron",), (0.0,)),
    }
    last = [saturation.step(loops) for _ in range(200)][-1].controls
    assert (last.elevator, last.throttle) == pytest.approx((0.1 + math.radians(10), 0))


def test_under_the_papers_loops_the_failsafe_reaches_a_throttle_that_no_loop_drives():
    saturation = build_saturation(two_loops("plant:", "failsafe: {throttle: 0}\nplant:"), HANDOVER)
    last = [saturation.step({}) for _ in range(15)][-1]
    assert (last.controls.throttle, "throttle" in last.failsafe) == (0, True)
    loops = {"longitudinal": Request(("elevator",), (0.1,))}
    assert [saturation.step(loops) for _ in range(15)][-1].controls.throttle == HANDOVER.throttle
