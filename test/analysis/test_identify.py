"""`pcac identify`, on logs of one flight of ours, written in each format."""

import json
import math
import struct
from contextlib import closing
from functools import cache

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from support import scenarios
from support.ardupilot_rig import Rig
from support.ardupilot_sitl import ABSENT, BINARY, Sitl
from support.ardupilot_wire import LOITER, RTL, codec
from support.piloting import aircraft, fly

from pcac_autopilot import Autopilot, InputError
from pcac_autopilot.analysis.logs.learning import learn_from
from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.cli.identify import identify_model
from pcac_autopilot.sim import direct

ON_GROUND = 200  # samples, before and after
ROLL_EFFECT = 55  # rad/s2, of uav_small, as the autopilot finds it by probing


@cache
def flight():
    """The parameters, and each sample's time, state, height and servo outputs."""
    with closing(Rig("elevon")) as rig:
        rig._await_companion, samples = lambda: None, []
        for _ in range(1200):
            rig.step()
            samples.append((rig._plant.measured, rig.altitude, list(rig._servos())))
    parked = type(samples[0][0])(0.0, *[0.0] * 16)
    waggling = [(parked, 0.0, [1500 + 300 * (-1) ** (n // 7)] * 4) for n in range(ON_GROUND)]
    everything = [*waggling, *samples, *waggling]
    return rig.parameters, [(10 + 0.05 * n, *sample) for n, sample in enumerate(everything)]


def tlog(path, samples=None, parameters=True, kind=mavlink.MAV_TYPE_FIXED_WING):
    mav, records = codec(None), []
    known, whole = flight()
    messages = [mav.heartbeat_encode(kind, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, 0, 0, 0)]
    messages += [
        mav.param_value_encode(n.encode(), x, 9, 0, 0) for n, x in known.items()
    ] * parameters
    for time, s, height, servos in samples or whole:
        ms, rates = round(1e3 * time), (s.roll_rate, s.pitch_rate, s.yaw_rate)
        messages += [
            mav.attitude_encode(ms, s.bank, s.pitch, s.heading, *rates),
            mav.global_position_int_encode(ms, 0, 0, 0, round(1e3 * height), 0, 0, 0, 0),
            mav.vfr_hud_encode(s.airspeed, 0, 0, 0, height, s.climb_rate),
            mav.servo_output_raw_encode(1000 * ms, 0, *servos, 0, 0, 0, 0),
        ]
    records = (struct.pack(">Q", 1_700_000_000 * 10**6) + one.pack(mav) for one in messages)
    path.write_bytes(b"".join(records))
    return path


def dataflash(path):
    formats = {
        "FMT": ("BBnNZ", "Type,Length,Name,Format,Columns"),
        "PARM": ("QNf", "TimeUS,Name,Value"),
        "ATT": ("Qfff", "TimeUS,Roll,Pitch,Yaw"),
        "IMU": ("QBfffff", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY"),
        "RCOU": ("QHHHH", "TimeUS,C1,C2,C3,C4"),
        "ARSP": ("QBf", "TimeUS,I,Airspeed"),
        "POS": ("Qf", "TimeUS,RelHomeAlt"),
    }
    sizes, out = {"n": "4s", "N": "16s", "Z": "64s"}, []
    layouts = {
        n: "<" + "".join(sizes.get(c, c) for c in codes) for n, (codes, _) in formats.items()
    }
    ids = {name: 128 + index for index, name in enumerate(formats)}

    def write(name, *values):
        values = (value.encode() if isinstance(value, str) else value for value in values)
        out.append(b"\xa3\x95" + bytes([ids[name]]) + struct.pack(layouts[name], *values))

    for name, (codes, columns) in formats.items():
        write("FMT", ids[name], 3 + struct.calcsize(layouts[name]), name, codes, columns)
    parameters, samples = flight()
    for name, value in parameters.items():
        write("PARM", 0, name, value)
    for time, s, height, servos in samples:
        us = round(1e6 * time)
        write("ATT", us, *map(math.degrees, (s.bank, s.pitch, s.heading % math.tau)))
        write("IMU", us, 0, s.roll_rate, s.pitch_rate, s.yaw_rate, s.forward_accel, s.lateral_accel)
        write("IMU", us, 1, 9, 9, 9, 9, 9)
        write("RCOU", us, *servos)
        write("ARSP", us, 0, s.airspeed)
        write("POS", us, height)
    path.write_bytes(b"".join(out))
    return path


def assert_knows_the_uav(learned):
    assert learned.model.axes["roll"].effects[1] == pytest.approx(ROLL_EFFECT, rel=0.4)
    assert learned.model.axes["pitch"].effects[0] > 10
    assert all(one.explained > 0.6 for one in learned.validations), learned.validations


@pytest.mark.parametrize("write", [tlog, dataflash])
def test_an_ardupilot_log_gives_a_model_of_its_airborne_part(tmp_path, write):
    learned = learn_from(write(tmp_path / "any name"))
    assert learned.airborne == pytest.approx((20, 80), abs=0.2)
    assert (learned.learned_from, learned.held_out) == pytest.approx((42, 18), abs=0.2)
    assert_knows_the_uav(learned)
    assert any("too little motion to learn yaw" in note for note in learned.notes)


@pytest.mark.parametrize("write", [tlog, dataflash])
def test_a_log_that_is_damaged_and_cut_off_gives_what_can_be_read(tmp_path, write, capfd):
    path = write(tmp_path / "log")
    data = bytearray(path.read_bytes())
    data[len(data) // 4 : len(data) // 4 + 300] = np.random.default_rng(1).bytes(300)
    path.write_bytes(data[: len(data) * 3 // 4 + 1])
    learned = learn_from(path)
    assert 60 < learned.airborne[1] < 71
    assert_knows_the_uav(learned)
    assert capfd.readouterr() == ("", "")


def test_a_dataflash_log_is_read_on_past_a_record_of_no_known_type(tmp_path):
    path = dataflash(tmp_path / "log")
    data = bytearray(path.read_bytes())
    data[data.index(b"\xa3\x95", len(data) // 4) + 2] = 0xFF
    path.write_bytes(data)
    assert learn_from(path).airborne[1] > 75


def still(samples):
    _, state, height, servos = samples[ON_GROUND]
    luck = np.random.default_rng(0)
    for time, *_ in samples:
        rates = dict(zip(("roll_rate", "pitch_rate"), luck.normal(0, 0.003, 2), strict=True))
        yield (
            time,
            type(state)(**{**{n: getattr(state, n) for n in state.__slots__}, **rates}),
            height,
            servos,
        )


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (lambda whole: whole[::5], r"rate is too low: angular rates come at 4\.0 Hz"),
        (lambda whole: list(still(whole)), "too little motion"),
        (lambda whole: whole[: ON_GROUND + 100], "holds 5 s of flight"),
        (lambda whole: whole[:ON_GROUND], "holds 0 s of flight"),
    ],
)
def test_a_log_that_cannot_teach_says_why(tmp_path, samples, words):
    with pytest.raises(InputError, match=words):
        learn_from(tlog(tmp_path / "log.tlog", samples(flight()[1])))


def test_other_files_are_refused_and_no_log_is_replaced(tmp_path):
    (tmp_path / "empty.bin").touch()
    (tmp_path / "header.bin").write_bytes(b"\xa3\x95\x80")
    copter = tlog(tmp_path / "copter.tlog", kind=mavlink.MAV_TYPE_QUADROTOR)
    for name, words in (
        ("empty.bin", "neither a bag nor"),
        ("header.bin", "has no angular rates"),
        ("absent.bin", "cannot be read"),
        ("copter.tlog", "not a log of a fixed-wing"),
    ):
        with pytest.raises(InputError, match=words):
            identify_model(tmp_path / name, tmp_path / "model.yaml", None)
    with pytest.raises(InputError, match="would replace a log"):
        identify_model(copter, copter, None)
    assert not (tmp_path / "model.yaml").exists()


def test_a_bag_flown_by_the_pid_gives_a_model_that_the_autopilot_flies_on(tmp_path, capsys):
    steps = [{"step": 20 * (-1) ** n, "start": 2 + 6 * n} for n in range(11)]
    weaving = f"commands: {json.dumps({'altitude': steps, 'heading_deg': steps})}"
    scenario = scenarios.scenario_from_text(
        scenarios.edited(scenarios.AUTOPILOT, "4", "70") + f"pid: {{}}\n{weaving}"
    )
    with BagWriter(tmp_path / "bag", scenario) as bag:
        direct.fly(scenario, bag.write)
    identify_model(tmp_path, tmp_path / "model.yaml", None)
    assert "tested on the last 21 s" in " ".join(capsys.readouterr().out.split())
    plant = aircraft("c172p", {})
    log = fly(plant, 20, pilot=Autopilot(plant.handover, tmp_path / "model.yaml"))
    assert log.worst("altitude") < 2
    assert not log.alarms()


@pytest.mark.skipif(not BINARY, reason=ABSENT)
def test_arduplanes_own_logs_of_an_ordinary_flight_give_a_model(tmp_path):
    with closing(Sitl(tmp_path, speedup=20)) as sitl:
        sitl.take_off()
        sitl.request("SERVO_OUTPUT_RAW", 20)
        for mode in (RTL, LOITER) * 5:
            sitl.set_mode(mode)
            sitl.run(10)
        (tmp_path / "flight.tlog").write_bytes(sitl.telemetry_log)
    for log in (tmp_path / "flight.tlog", *(tmp_path / "logs").glob("*.BIN")):
        learned = learn_from(log)
        print(log.name, learned.model.axes, learned.validations, learned.notes)
        assert learned.model.axes["roll"].effects[1] == pytest.approx(26, rel=0.4)
        assert next(one for one in learned.validations if one.axis == "roll").explained > 0.6
