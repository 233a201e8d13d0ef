"""Each stage of a hand-back, what forbids an engagement, and the vehicle's clock."""

from dataclasses import replace

import numpy as np
import pytest
from support.ardupilot_bench import STEP, Bench
from support.ardupilot_wire import CIRCLE, FBWA, LOITER, MANUAL, OLD_SET, RTL, SWITCH

from pcac_autopilot.vehicles.engagement import State
from pcac_autopilot.vehicles.timing import StepClock


def engaged(**options):
    bench = Bench(**options)
    bench.engage()
    return bench


def sent(bench, kind):
    return [time for time, own in bench.sent if own == kind]


def jam_the_dead_man(bench):
    """As a receiver that keeps a channel's last value does."""
    bench.transmitter[9] = 2000


def test_the_loops_fly_until_the_take_over_is_seen_and_only_then_is_it_said():
    bench = engaged()
    bench.companion.disengage()
    while bench.logic.mode == MANUAL:
        assert bench.logic.is_overridden(1) and "disengaged" not in bench.kinds
        bench.step()
    bench.run(0.3)
    assert bench.events[-1].text == "ArduPlane has the controls, in LOITER"
    assert not (sent(bench, "mode") or bench.logic.is_overridden(1))


def test_where_letting_go_does_nothing_the_switchs_mode_is_commanded():
    bench = engaged()
    jam_the_dead_man(bench)
    bench.companion.disengage()
    bench.run(1.2)
    assert bench.logic.mode == LOITER
    assert bench.kinds == ["handing_back", "not_taken_over", "disengaged"]


def test_a_mode_that_is_refused_is_followed_by_another():
    bench = engaged()
    jam_the_dead_man(bench)
    bench.logic.refused_modes = {LOITER}
    bench.companion.disengage()
    bench.run(1.3)
    assert bench.logic.mode == RTL


def test_where_no_command_helps_our_silence_brings_the_old_sets_failsafe():
    bench = engaged(parameters=OLD_SET)
    jam_the_dead_man(bench)
    bench.logic.refused_modes = {LOITER, RTL}
    bench.companion.disengage()
    bench.run(3.5)
    assert (bench.logic.mode, bench.companion.arbiter.state) == (RTL, State.SHADOW)


def test_if_nothing_takes_over_it_flies_on_loudly_and_does_not_end():
    bench = engaged()
    jam_the_dead_man(bench)
    bench.logic.refused_modes = {LOITER, RTL}
    bench.companion.end()
    bench.run(14)
    assert np.diff(sent(bench, "controls")).max() < 1.5
    assert bench.logic.is_overridden(1) and bench.samples[-1].sent.engaged
    assert (bench.kinds.count("stranded"), "disengaged" in bench.kinds) == (3, False)
    assert not bench.companion.may_close
    bench.transmitter[8] = SWITCH[RTL]
    bench.run(1)
    assert (bench.companion.may_close, bench.companion.loss) == (True, None)


def test_a_hand_back_on_a_dead_link_is_not_called_done_and_sends_no_heartbeat():
    bench = engaged()
    bench.down.loss = 1.0
    bench.run(1)
    bench.sent.clear()
    bench.companion.end()
    bench.run(5)
    assert {kind for _, kind in bench.sent} == {"rate"}
    assert (bench.logic.mode, "disengaged" in bench.kinds) == (LOITER, False)
    assert bench.companion.may_close and "never seen" in bench.companion.loss


def test_after_a_hang_in_mid_step_nothing_is_sent_that_would_end_a_failsafe():
    bench = engaged()
    bench.logic.radio_lost, bench.loops_answer = True, False
    bench.step()
    sample, bench.stalled = bench.samples[-1], True
    bench.run(1.5)
    bench.companion.take_applied(sample.step + 1, sample.sent)
    bench.stalled = False
    for _ in range(20):
        bench.step()
        assert bench.logic.mode == CIRCLE


def test_a_pilot_who_chooses_manual_is_not_overruled():
    bench = engaged()
    bench.transmitter[8] = SWITCH[MANUAL]
    bench.run(3)
    assert (bench.logic.mode, bench.logic.is_overridden(1)) == (MANUAL, False)
    assert bench.events[-1].text == "the pilot has the controls, in MANUAL"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda b: b.transmitter.update({9: 0}), "does not send channel 9"),
        (lambda b: b.transmitter.update({9: 700}), "does not send channel 9"),
        (lambda b: b.transmitter.update({7: 0}), "does not send channel 7"),
        (lambda b: b.transmitter.update({8: 0}), "does not send channel 8"),
        (lambda b: b.transmitter.update({7: 1500}), "channel 7, is off"),
        (lambda b: b.transmitter.update({8: SWITCH[FBWA]}), "is on FBWA"),
        (lambda b: setattr(b.logic, "channel_count", 8), "does not send channel 9"),
        (lambda b: setattr(b.logic, "radio_lost", True), "radio is not heard"),
        (lambda b: b.rates.update(RC_CHANNELS=0), "switches are not reported"),
        (lambda b: b.rates.update(SYS_STATUS=0), "switches are not reported"),
        (lambda b: b.rates.update(HEARTBEAT=0), "stale: HEARTBEAT"),
        (lambda b: b.rates.update(ATTITUDE=5), "samples are missing"),
        (lambda b: setattr(b, "state", replace(b.state, bank=0.8)), "nearly past the guard"),
        (lambda b: b.logic.set_mode(MANUAL), "the mode is MANUAL"),
    ],
)
def test_what_is_not_known_to_be_safe_is_refused(spoil, words):
    bench = Bench()
    bench.keeps_rates = True
    spoil(bench)
    bench.run(5 * (words == "samples are missing") + 1.2)
    assert words in bench.companion.engage()
    assert not sent(bench, "controls")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("loss", "delays", "refused"),
    [(0.1, (0.05, 0.15), True), (0.1, (0.1, 0.1), False), (0.0, (0.05, 0.15), False)],
)
def test_a_link_with_both_loss_and_jitter_is_refused(loss, delays, refused, seed):
    bench = Bench(seed=seed, tick=0.01)
    bench.down.delays = delays
    bench.run(2 * (not refused))
    bench.down.loss = loss
    bench.run(5)
    assert ("both loses samples" in (bench.companion.engage() or "")) == refused


@pytest.mark.parametrize("rate", [10, 25, 50, 100])
def test_steps_keep_the_vehicles_time_at_any_rate_which_is_asked_for_again(rate):
    bench = Bench(tick=0.01)
    bench.keeps_rates, bench.rates["ATTITUDE"] = True, rate
    start = bench.samples[-1].step
    bench.run(10)
    assert bench.samples[-1].step - start == pytest.approx(10 / STEP, abs=2)
    assert bench.kinds == ["stream_rate"] * (rate != 25)
    bench.keeps_rates = False
    bench.run(2)
    assert bench.rates["ATTITUDE"] == (25 if rate == 25 else 20)


@pytest.mark.parametrize("phase", [0.0, 0.024, 0.025, 0.026, 0.037])
def test_samples_of_any_phase_and_some_jitter_are_one_step_each(phase):
    clock, jitter = StepClock(STEP), np.random.default_rng(0).uniform(-0.005, 0.005, 200)
    clock.advance(0.0)
    steps = [clock.advance(phase + STEP * k + error) for k, error in enumerate(jitter, 1)]
    assert sum(step != 1 for step in steps) <= 2


def test_a_reboot_hands_back_and_time_goes_on():
    bench = engaged()
    before = bench.samples[-1].step
    bench.reboot()
    bench.run(4)
    assert bench.companion.arbiter.state is State.SHADOW
    assert bench.samples[-1].step > before + 40


def test_a_dive_into_the_ground_is_a_loss_whoever_flew():
    bench = Bench()
    for altitude in range(100, -1, -1):
        bench.state = replace(bench.state, altitude=altitude, climb_rate=-1 / STEP)
        bench.step()
    bench.state = replace(bench.state, climb_rate=0.0, north_speed=0.0, airspeed=0.0)
    bench.run(0.5)
    assert "just hit the ground" in bench.companion.loss
    bench.run(3)
    assert (bench.companion.ending().kind, bench.kinds) == ("lost", ["crashed"])
