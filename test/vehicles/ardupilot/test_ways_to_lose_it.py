"""Set-ups and mishaps that could leave the aircraft with nobody flying it, on a real `pcac`."""

import signal

import numpy as np
import pytest
from support.ardupilot_wire import CIRCLE, FBWA, LOITER, MANUAL, OLD_SET, RTL, SWITCH

from pcac_autopilot import read_flight

LONGEST_UNFLOWN = 1.5  # s


def test_it_engages_only_where_letting_go_leads_to_a_mode_that_flies(make_vehicle, accompany):
    vehicle = make_vehicle()
    companion = accompany(vehicle)

    def refusal():
        vehicle.run(1.5)
        vehicle.run_until(lambda: abs(vehicle.bank) < 0.7)
        return companion.order("engage", "refused")

    vehicle.set_radio(channels=8)
    assert "the receiver does not send channel 9" in refusal()
    vehicle.set_radio(lost=True)
    assert "the pilot's radio is not heard" in refusal()
    vehicle.set_radio()
    vehicle.transmitter[8] = SWITCH[MANUAL]
    vehicle.run_until(lambda: vehicle.mode == MANUAL, 2)
    vehicle.set_mode(LOITER)
    assert "the mode switch, on channel 8, is on MANUAL" in refusal()
    vehicle.transmitter[8] = SWITCH[LOITER]
    vehicle.wire.degrade(0.1, (0.05, 0.15))
    vehicle.run(5)
    assert "the link both loses samples" in refusal()
    assert "RC_CHANNELS_OVERRIDE" not in vehicle.wire.kinds()


def test_a_hand_back_escalates_and_ctrl_c_waits_for_it(make_vehicle, accompany):
    vehicle = make_vehicle()
    companion = accompany(vehicle)
    companion.engage()
    vehicle.set_radio(channels=8)
    vehicle.run_until(lambda: vehicle.mode == LOITER, LONGEST_UNFLOWN)
    companion.await_words("ArduPlane has the controls, in LOITER")
    vehicle.set_radio()
    vehicle.run(1)
    companion.engage()
    vehicle.run(8)
    vehicle.refuse_modes()
    vehicle.transmitter[9], start = 2000, vehicle.altitude
    companion.process.send_signal(signal.SIGINT)
    companion.await_words("HAS NOT TAKEN THE CONTROLS")
    _, altitude, _, _, mode = vehicle.flown(12).T
    assert set(mode) == {MANUAL} and np.abs(altitude - start).max() < 10, companion.log
    assert companion.process.poll() is None
    vehicle.transmitter[8] = SWITCH[RTL]
    summary = companion.finish()
    assert (vehicle.mode, companion.process.returncode, summary["verdict"]) == (RTL, 0, "warning")


@pytest.mark.parametrize("program", ["absent", "ended"])
def test_a_lost_radio_brings_its_failsafe_without_us(make_vehicle, accompany, program):
    vehicle = make_vehicle()
    if program == "ended":
        companion = accompany(vehicle)
        companion.engage()
        companion.finish()
    vehicle.patient, vehicle.transmitter[8] = False, SWITCH[FBWA]
    vehicle.run(3)
    assert vehicle.mode == FBWA
    vehicle.set_radio(lost=True)
    vehicle.run_until(lambda: vehicle.mode == CIRCLE, LONGEST_UNFLOWN)


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGKILL])
def test_with_the_radio_lost_too_our_death_brings_a_failsafe(make_vehicle, accompany, number):
    vehicle = make_vehicle()
    companion = accompany(vehicle)
    companion.engage()
    vehicle.set_radio(lost=True)
    vehicle.run(2)
    vehicle.patient = False
    companion.process.send_signal(number)
    vehicle.run_until(lambda: vehicle.mode == CIRCLE, LONGEST_UNFLOWN)
    companion.process.send_signal(signal.SIGCONT)
    assert MANUAL not in vehicle.flown(3)[:, 4], companion.log


def test_the_old_set_flies_with_a_warning_and_no_old_setpoint_acts(make_vehicle, accompany):
    vehicle = make_vehicle(parameters=OLD_SET)
    companion = accompany(vehicle)
    assert "FS_GCS_ENABL is 1; set it to 0" in companion.log
    companion.engage()
    companion.order(f"altitude {vehicle.altitude + 15}", "holding")
    vehicle.run(1)
    companion.disengage()
    assert "the setpoints of altitude are dropped" in companion.log
    vehicle.run(10)  # for its loiter to settle
    companion.order("airspeed 19", "holding")
    companion.engage()
    start = vehicle.altitude
    assert np.abs(vehicle.flown(10)[:, 1] - start).max() < 5
    assert "these commands stand, and are flown now: airspeed 19\n" in companion.log


def test_it_keeps_time_when_a_ground_station_raises_the_rate(make_vehicle, accompany):
    vehicle = make_vehicle()
    if vehicle.paced:
        pytest.skip("the rig sends no faster than it steps; test_hand_back.py has this case")
    companion = accompany(vehicle)
    start = vehicle.time - 2
    companion.engage()
    for _ in range(20):
        vehicle.set_rate("ATTITUDE", 50)
        assert set(vehicle.flown(1)[:, 4]) == {MANUAL}, companion.log
    took = vehicle.time - start
    summary = companion.finish()
    assert "ATTITUDE comes at" in companion.log and summary["verdict"] == "good", companion.log
    assert read_flight(companion.out).time[-1] == pytest.approx(took, abs=2)


def test_a_flight_that_ends_in_the_ground_is_bad(make_vehicle, accompany):
    vehicle = make_vehicle()
    if vehicle.paced:
        pytest.skip("the rig has no ground; test_hand_back.py has this case")
    companion = accompany(vehicle)
    companion.engage()
    vehicle.transmitter[8] = SWITCH[MANUAL]
    vehicle.run_until(lambda: vehicle.altitude < 1)
    vehicle.run(1)
    assert (companion.finish()["verdict"], companion.process.returncode) == ("bad", 1)
