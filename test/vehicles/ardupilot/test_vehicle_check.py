"""`pcac check` on a vehicle: what it refuses, and that it commands nothing."""

import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from support.ardupilot_rig import DEFAULTS, FRAMES, Rig
from support.ardupilot_wire import OLD_SET, SAFE, codec

from pcac_autopilot import InputError
from pcac_autopilot.cli.check import check_vehicle
from pcac_autopilot.scenario.loading import scenario_from_text
from pcac_autopilot.signals import Controls
from pcac_autopilot.vehicles.ardupilot.config import MavlinkPlant
from pcac_autopilot.vehicles.ardupilot.link import Link
from pcac_autopilot.vehicles.ardupilot.requirements import advice, problems
from pcac_autopilot.vehicles.ardupilot.sticks import Sticks

PLANE, ARDUPILOT = mavlink.MAV_TYPE_FIXED_WING, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA


def check(vehicle, **keys):
    paced = {"link_timeout": 4} if vehicle.paced else {}
    config = MavlinkPlant(connection=vehicle.wire.connection, **paced, **keys)
    with ThreadPoolExecutor() as pool:
        checking = pool.submit(check_vehicle, config)
        vehicle.run_until(checking.done)
        checking.result()


def test_the_defaults_are_refused_with_each_value_to_change(make_vehicle):
    vehicle = make_vehicle(parameters={})
    with pytest.raises(InputError) as refusal:
        check(vehicle)
    lines = str(refusal.value).splitlines()[1:]
    assert {line.split()[0] for line in lines} == SAFE.keys()
    assert "  RC_OVERRIDE_TIME is 3; set it to 0.3: our last command stands" in str(refusal.value)
    assert vehicle.wire.kinds() <= {"PARAM_REQUEST_READ", "PING"}


def test_the_safe_set_up_passes_over_a_link_that_loses_packets(make_vehicle, capsys):
    vehicle = make_vehicle(frame="elevon")
    vehicle.wire.faults = 0.02
    check(vehicle)
    said = capsys.readouterr()
    assert "It has elevator, aileron, throttle" in " ".join(said.out.split())
    assert "rudder: false" in said.err
    assert vehicle.wire.kinds() <= {"PARAM_REQUEST_READ", "COMMAND_LONG", "PING"}


@pytest.mark.parametrize(
    ("heartbeats", "keys", "words"),
    [
        ([(1, mavlink.MAV_TYPE_QUADROTOR, ARDUPILOT)], {}, "is a copter"),
        ([(1, PLANE, mavlink.MAV_AUTOPILOT_PX4)], {}, "runs PX4"),
        ([(1, PLANE, ARDUPILOT), (2, PLANE, ARDUPILOT)], {}, "2 vehicles .* ids 1, 2"),
        ([(1, PLANE, ARDUPILOT)], {"vehicle_id": 7}, "has the system id 1, and `vehicle_id` is 7"),
        ([(255, mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID)], {}, "no heartbeat"),
    ],
)
def test_the_wrong_vehicle_is_sent_nothing(rig, monkeypatch, heartbeats, keys, words):
    if words == "no heartbeat":
        monkeypatch.setattr("pcac_autopilot.vehicles.ardupilot.connection.HEARTBEAT_TIMEOUT", 0.2)
    rig.heartbeats = heartbeats
    with pytest.raises(InputError, match=words):
        check(rig, **keys)
    assert rig.wire.heard == []


def test_a_system_id_that_is_not_obeyed_or_not_ours_alone_is_refused(rig):
    with pytest.raises(InputError, match="SYSID_MYGCS is 200; set it to our `system_id`, 9"):
        check(rig, system_id=9)
    rig.heartbeats.append((200, mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID))
    with pytest.raises(InputError, match="another system on this link has"):
        check(rig)


def test_a_link_too_slow_is_refused(rig):
    rig.slowest_interval = 0.1
    with pytest.raises(InputError, match=r"too slow: ATTITUDE comes at 10\.\d Hz, not 20"):
        check(rig)
    assert "RC_CHANNELS_OVERRIDE" not in rig.wire.kinds()


def parameters_of(frame="plane", **changes):
    return {
        **DEFAULTS,
        **SAFE,
        **{f"SERVO{n}_FUNCTION": f for n, f in enumerate(FRAMES[frame], 1)},
        **changes,
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ARSPD_TYPE": 0}, "there is no airspeed sensor"),
        ({"ARSPD_USE": 0}, "not in use"),
        ({"MAN_EXPO_PITCH": 50}, "MAN_EXPO_PITCH is 50; set it to 0"),
        ({"RC_OPTIONS": 34}, "would ignore"),
        ({"RC2_TRIM": 2100}, "RC2_MIN, _TRIM and _MAX are out of order"),
        ({"SERVO1_FUNCTION": 0}, "no SERVOn_FUNCTION gives the aileron"),
        ({"THR_FAILSAFE": 2}, "THR_FAILSAFE is 2; set it to 1"),
        ({"FS_SHORT_ACTN": 2}, "must circle at once"),
        ({"RC_FS_TIMEOUT": 3}, "RC_FS_TIMEOUT is 3; set it to 1"),
        ({"FS_GCS_ENABL": 1, "FS_LONG_ACTN": 3}, "our silence would bring that action"),
        ({"RC_OPTIONS": 128, "RC7_REVERSED": 0, "RC9_REVERSED": 1}, "RC9_REVERSED is 1"),
        (dict.fromkeys(("FLTMODE1", "FLTMODE2", "FLTMODE3"), 5), "no mode that flies itself"),
        ({"SYSID_MYGCS": 255, "MAV_GCS_SYSID": 255}, "MAV_GCS_SYSID is 255"),
        ({"RC9_OPTION": 0, "RC8_OPTION": 51}, "RC9_OPTION is 0"),
    ],
)
def test_one_wrong_value_gets_one_line(changes, words):
    (line,) = problems(parameters_of(**changes))
    assert words in line


def test_the_old_set_passes_with_advice(make_vehicle, capsys):
    check(make_vehicle(parameters=OLD_SET))
    said = capsys.readouterr()
    assert "set up safely" not in said.out
    assert "FS_GCS_ENABL is 1; set it to 0: while this" in " ".join(said.err.split())


def test_with_the_old_set_the_advice_leads_to_a_safe_one():
    old = parameters_of(**OLD_SET, THR_FAILSAFE=0)
    assert problems(old) == advice(parameters_of()) == []
    assert [line.split()[0] for line in advice(old)] == ["FS_GCS_ENABL", "THR_FAILSAFE"]


def test_a_receiver_with_eight_channels_is_refused(make_vehicle):
    vehicle = make_vehicle()
    vehicle.set_radio(channels=8)
    with pytest.raises(InputError, match="the receiver does not send channel 9"):
        check(vehicle)


def test_the_switches_may_be_on_other_channels():
    assert problems(parameters_of(RC9_OPTION=0, RC12_OPTION=51, RC7_OPTION=0, RC6_OPTION=46)) == []


@pytest.mark.parametrize("frame", FRAMES)
def test_controls_survive_the_rigs_calibration_and_mixer(frame):
    rig, wanted = Rig(frame), Controls(-0.3, 0.45, 0.2 * (frame != "elevon"), 0.7)
    sticks = Sticks(rig.parameters)
    rig.logic.channels |= sticks.pulses(wanted)
    rig._sticks = rig._manual()
    for found in (rig._sticks, sticks.controls(list(rig._servos()))):
        assert vars_of(found) == pytest.approx(vars_of(wanted), abs=0.005)
    rig.close()


def vars_of(controls):
    return controls.elevator, controls.aileron, controls.rudder, controls.throttle


@pytest.mark.parametrize(
    "connection", [__file__, "/bin/sh", "tcp:nowhere", "flight.tlog", "ws:a:1"]
)
def test_what_is_no_port_or_address_is_not_opened(connection):
    with pytest.raises(InputError, match="neither a serial port nor an address"):
        Link(MavlinkPlant(connection=connection))


def test_a_port_that_cannot_be_opened_is_named(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for connection in (f"tcp:127.0.0.1:{unused.getsockname()[1]}", str(tmp_path / "ttyUSB0")):
            with pytest.raises(InputError, match="cannot be opened"):
                Link(MavlinkPlant(connection=connection))


@pytest.mark.parametrize("kind", ["serial", "udpout"])
def test_messages_pass_both_ways_on_a_serial_port_and_on_udp(kind, stack):
    if kind == "serial":
        ours, theirs = os.openpty()
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        connection, read = os.ttyname(theirs), lambda: (os.read(ours, 999), None)
        write = lambda data, peer: os.write(ours, data)  # noqa: E731
    else:
        port = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        port.bind(("127.0.0.1", 0))
        connection, write = f"udpout:127.0.0.1:{port.getsockname()[1]}", port.sendto
        read = lambda: port.recvfrom(999)  # noqa: E731
    link = Link(MavlinkPlant(connection=connection))
    stack.callback(link.close)

    def answer():
        data, peer = read()
        vehicle = codec(None)
        ping = vehicle.parse_char(data)
        write(b"\x00noise" + vehicle.ping_encode(0, ping.seq + 1, 0, 0).pack(vehicle), peer)

    threading.Thread(target=answer, daemon=True).start()
    link.mav.ping_send(0, 41, 0, 0)
    assert [message.seq for message in link.receive(60)] == [42]


@pytest.mark.parametrize(
    ("more", "words"),
    [("autopilot: {}\nfailsafe: {throttle: 0}", "ArduPlane's own"), ("", "give either")],
)
def test_keys_that_would_do_nothing_are_refused(more, words):
    with pytest.raises(InputError, match=words):
        scenario_from_text(f"plant: {{type: mavlink, connection: /dev/ttyAMA0}}\n{more}")
