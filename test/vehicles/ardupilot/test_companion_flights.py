"""A real `pcac fly` with no ROS, on a vehicle in the air."""

import math
import signal

import numpy as np
import pytest
from support.ardupilot_wire import COMPANION, LOITER, MANUAL, RTL, SWITCH

from pcac_autopilot import read_flight
from pcac_autopilot.analysis.logs.learning import learn_from
from pcac_autopilot.analysis.replay import replay

HARMLESS = {"HEARTBEAT", "PARAM_REQUEST_READ", "COMMAND_LONG", "PING"}
SET_MESSAGE_INTERVAL = 511


@pytest.mark.parametrize("frame", ["plane", "elevon", "vtail"])
def test_it_watches_until_engaged_then_climbs_turns_and_slows(make_vehicle, accompany, frame):
    vehicle = make_vehicle(frame=frame)
    companion = accompany(vehicle, {"rudder": frame != "elevon"})
    vehicle.run(10)
    assert vehicle.wire.kinds() <= HARMLESS
    companion.engage()
    wanted = vehicle.altitude + 25, 0.9 * vehicle.airspeed, vehicle.heading + 1.0
    orders = f"altitude {wanted[0]}\nairspeed {wanted[1]}\nheading {math.degrees(wanted[2])}"
    companion.order(orders, "holding heading")
    _, altitude, airspeed, heading, mode = vehicle.flown(35).T
    assert set(mode) == {MANUAL}, companion.log
    assert (altitude[-1], airspeed[-1]) == pytest.approx(wanted[:2], abs=1)
    assert math.remainder(heading[-1] - wanted[2], math.tau) == pytest.approx(0, abs=0.06)
    assert companion.finish()["outcome"] == "interrupted"
    assert (companion.process.returncode, vehicle.mode != MANUAL) == (0, True)
    sent = vehicle.wire.heard
    assert vehicle.wire.kinds() <= HARMLESS | {"RC_CHANNELS_OVERRIDE"}
    assert {m.command for m in sent if m.get_type() == "COMMAND_LONG"} == {SET_MESSAGE_INTERVAL}
    assert {m.get_srcSystem() for m in sent if m.get_type() == "HEARTBEAT"} == {COMPANION}
    assert "autopilot.min_airspeed = 10.0" in [e.text for e in read_flight(companion.out).events]
    assert replay(companion.out).matches


def test_the_shadow_says_when_it_has_learned_and_its_bag_gives_a_model(make_vehicle, accompany):
    vehicle = make_vehicle()
    companion = accompany(vehicle)
    for mode in (RTL, LOITER) * 3:
        vehicle.set_mode(mode)
        vehicle.run(6)
    assert "the model is good enough to engage" in companion.log
    companion.finish()
    learned = learn_from(companion.out)
    assert learned.model.axes["roll"].effects[1] > 10
    assert next(one for one in learned.validations if one.axis == "roll").explained > 0.5


def test_it_hands_back_for_good_on_each_cause(make_vehicle, accompany):
    vehicle = make_vehicle()
    companion = accompany(vehicle)

    def signal_with(number):
        vehicle.patient = number == signal.SIGCONT
        companion.process.send_signal(number)

    def cut(is_cut):
        vehicle.patient, vehicle.wire.cut = not is_cut, is_cut

    def switch(channel, pulse):
        vehicle.transmitter[channel] = pulse

    causes = [
        (lambda: switch(7, 1000), lambda: switch(7, 2000)),
        (lambda: switch(8, SWITCH[RTL]), lambda: switch(8, SWITCH[LOITER])),
        (lambda: vehicle.set_mode(RTL), lambda: None),
        (lambda: cut(True), lambda: cut(False)),
        (lambda: signal_with(signal.SIGSTOP), lambda: signal_with(signal.SIGCONT)),
        (
            lambda: vehicle.set_parameter("THR_FAILSAFE", 0),
            lambda: vehicle.set_parameter("THR_FAILSAFE", 1),
        ),
        (lambda: signal_with(signal.SIGKILL), lambda: None),
    ]
    for strike, mend in causes:
        companion.engage()
        vehicle.run(2)
        start, since = vehicle.altitude, len(companion.log)
        assert vehicle.mode == MANUAL, companion.log
        strike()
        vehicle.run_until(lambda: vehicle.mode != MANUAL, 1.0)
        mend()
        _, altitude, _, _, mode = vehicle.flown(4).T
        assert MANUAL not in mode, companion.log
        assert start - altitude.min() < 5
        killed = companion.process.poll() is not None
        assert companion.log[since:].count("it handed back") == 1 - killed, companion.log


def test_a_guard_hands_back(make_vehicle, accompany):
    vehicle = make_vehicle()
    floor = vehicle.altitude - 8
    companion = accompany(vehicle, {"guard": {"floor": floor}}, autopilot={"min_altitude": 0})
    companion.engage()
    companion.order(f"altitude {floor - 20}", "holding")
    companion.await_words("it handed back, as the altitude is")
    vehicle.run_until(lambda: vehicle.mode != MANUAL, 1.0)


def test_it_flies_on_with_the_elevator_reversed_and_packets_lost(make_vehicle, accompany):
    vehicle = make_vehicle()
    companion = accompany(vehicle)
    companion.engage()
    vehicle.run(15)
    start = vehicle.altitude
    vehicle.reverse_elevator()
    assert np.abs(vehicle.flown(10)[:, 1] - start).max() < 3
    vehicle.wire.faults = 0.02
    _, altitude, _, _, mode = vehicle.flown(10).T
    assert np.abs(altitude - start).max() < 3
    assert set(mode) == {MANUAL}, companion.log


def test_cold_engagements_in_gusts_stay_inside_the_guards(make_vehicle, accompany):
    vehicle = make_vehicle(turbulence=True)
    companion = accompany(vehicle)
    for watched in (0.1, 1, 2, 4):
        companion.order("reset", "afresh")
        vehicle.run(watched)
        companion.engage()
        assert set(vehicle.flown(5)[:, 4]) == {MANUAL}, companion.log
        companion.disengage()
        vehicle.run(1)


def test_an_engagement_is_refused_with_its_reason(rig, accompany):
    companion = accompany(rig)
    for channel, pulse, words in (
        (7, 1000, "the pilot's switch, on channel 7, is off"),
        (8, SWITCH[MANUAL], "the mode switch, on channel 8, is on MANUAL"),
        (9, 1500, "channel 9 is not low"),
    ):
        before, rig.transmitter[channel] = rig.transmitter[channel], pulse
        rig.run(1)
        assert words in companion.order("engage", "refused")
        rig.transmitter[channel] = before
    rig.armed = False
    rig.run(1)
    assert "not in the air" in companion.order("engage", "refused")
    for nonsense in ("loop", "altitude high", "airspeed -3", "engage now", "heading nan"):
        assert "not one of: engage" in companion.order(nonsense, "refused")
    assert rig.wire.kinds() <= HARMLESS


def test_it_does_not_engage_past_a_guard(rig, accompany):
    companion = accompany(rig, {"guard": {"floor": rig.altitude + 20}})
    assert "under the floor" in companion.order("engage", "refused")
