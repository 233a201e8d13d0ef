"""Reads ArduPilot's dataflash log (.bin) and a ground station's telemetry log (.tlog)."""

import math
import os
import struct
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import astuple
from pathlib import Path
from typing import Any

from pymavlink import DFReader
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from ...errors import InputError
from ...signals import GRAVITY
from ...vehicles.ardupilot.sticks import OUTPUTS, Sticks
from .flight_log import FlightLog, Series, resample

DATAFLASH_MAGIC = b"\xa3\x95"
_ANGLES, _RATES = ("bank", "pitch", "heading"), ("roll_rate", "pitch_rate", "yaw_rate")
_FORCES = ("forward_accel", "lateral_accel")
_USUAL_OUTPUTS = {f"SERVO{n}_FUNCTION": f for n, f in enumerate((4, 19, 70, 21), 1)}
_MARKERS = {mavlink.PROTOCOL_MARKER_V1: 8, mavlink.PROTOCOL_MARKER_V2: 12}  # and their overhead
_LONGEST_TAIL = 1024  # bytes: the last record, and the rest of its page
_STAMP = struct.Struct(">Q")  # microseconds, before each message of a .tlog

Rows = defaultdict[Any, list[tuple[float, ...]]]


def read_dataflash(path: Path) -> FlightLog:
    rows: Rows = defaultdict(list)
    parameters: dict[str, float] = {}
    firmware = ""
    for message in _dataflash_messages(path):
        kind, time = message.get_type(), getattr(message, "TimeUS", math.nan) / 1e6
        if kind == "PARM":
            parameters.setdefault(message.Name, message.Value)
        elif kind == "MSG":
            firmware = firmware or message.Message * message.Message.startswith("Ardu")
        elif not (getattr(message, "I", 0) or getattr(message, "C", 0)):  # the first sensor or core
            for names, values in _dataflash_values(kind, message):
                rows[names].append((time, *values))
    if firmware and not firmware.startswith("ArduPlane"):
        raise InputError(f"{path}: is a log of {firmware.split()[0]}; only ArduPlane's can be used")
    if not rows["airspeed",]:
        rows["airspeed",] = rows["estimate"]
    return _to_log(path, rows, parameters, "set bits 0, 7 and 13 of LOG_BITMASK")


def read_telemetry(path: Path) -> FlightLog:
    by_system: defaultdict[int, list[tuple[float, Any]]] = defaultdict(list)
    for stamp, message in _telemetry_messages(path.read_bytes()):
        by_system[message.get_srcSystem()].append((stamp, message))
    counts = Counter(
        {n: sum(m.get_type() == "ATTITUDE" for _, m in own) for n, own in by_system.items()}
    )
    if not counts.total():
        raise InputError(
            f"{path}: has no ATTITUDE, or is neither a bag nor an ArduPilot .bin or .tlog"
        )
    ((system, _),) = counts.most_common(1)
    rows: Rows = defaultdict(list)
    parameters: dict[str, float] = {}
    time = math.nan  # on the vehicle's clock, as the ground station's has the link's jitter
    for _, message in by_system[system]:
        kind = message.get_type()
        if kind == "PARAM_VALUE":
            parameters.setdefault(message.param_id, message.param_value)
        elif kind == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            _require_arduplane(path, message)
        time = message.time_boot_ms / 1e3 if kind == "ATTITUDE" else time
        for names, values in _telemetry_values(kind, message):
            rows[names].append((_own_time(message, time), *values))
    log = _to_log(path, rows, parameters, "use the .bin, or raise SRn_EXTRA1 and SRn_RC_CHAN to 20")
    if len(+counts) > 1:
        log.notes.append(f"The log holds several vehicles; this is system {system}.")
    return log


def _to_log(path: Path, rows: Rows, parameters: dict[str, float], remedy: str) -> FlightLog:
    notes = []
    if not any(f"SERVO{n}_FUNCTION" in parameters for n in OUTPUTS):
        parameters = _USUAL_OUTPUTS | parameters
        notes.append(
            "The log has no parameters, so outputs 1 to 4 are taken as aileron, elevator, throttle "
            "and rudder, none reversed. If they are not, the model is wrong: use the .bin."
        )
    sticks = Sticks(parameters)
    controls: Series = [
        (time, *astuple(found))
        for time, *pulses in rows["servos"]
        if (found := sticks.controls(pulses))
    ]
    wanted = (_ANGLES, _RATES, _FORCES, ("altitude",), ("climb_rate",), ("airspeed",))
    log = resample(path, {names: rows[names] for names in wanted}, controls, remedy)
    log.notes += notes
    return log


def _dataflash_messages(path: Path) -> Iterator[Any]:
    """As far as they can be read."""
    kinds = {"PARM", "MSG", "ATT", "IMU", "RCOU", "ARSP", "CTUN", "POS", "XKF1", "NKF1"}
    with _without_stderr():
        try:
            reader = DFReader.DFReader_binary(str(path))
            # pymavlink's index is quick, but ends at the first record whose type is damaged.
            indexed = max((offsets[-1] for offsets in reader.offsets if offsets), default=0)
            is_whole = reader.data_len - indexed < _LONGEST_TAIL
            while message := reader.recv_match(type=kinds) if is_whole else reader.recv_msg():
                if message.get_type() in kinds:
                    yield message
        except Exception:  # a damaged log can make it raise anything
            return


@contextmanager
def _without_stderr() -> Iterator[None]:
    """pymavlink prints a line for each damaged byte, in part from C."""
    sys.stderr.flush()
    saved = os.dup(2)
    with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            sys.stderr.flush()
            os.dup2(saved, 2)
            os.close(saved)


def _dataflash_values(kind: str, m: Any) -> Iterator[tuple[Any, tuple[float, ...]]]:
    if kind == "ATT":
        yield _ANGLES, tuple(map(math.radians, (m.Roll, m.Pitch, m.Yaw)))
    elif kind == "IMU":
        yield _RATES, (m.GyrX, m.GyrY, m.GyrZ)
        yield _FORCES, (m.AccX, m.AccY)
    elif kind == "RCOU":
        yield "servos", tuple(getattr(m, f"C{n}", 0) for n in OUTPUTS)
    elif kind == "ARSP":
        yield ("airspeed",), (m.Airspeed,)
    elif kind == "CTUN":
        yield "estimate", (getattr(m, "As", getattr(m, "Aspd", math.nan)),)
    elif kind == "POS":
        yield ("altitude",), (m.RelHomeAlt,)
    elif kind in ("XKF1", "NKF1"):
        yield ("climb_rate",), (-m.VD,)


def _telemetry_messages(data: bytes) -> Iterator[tuple[float, Any]]:
    """After damage it moves on a byte at a time, where pymavlink's reader would lose its place."""
    codec, at = mavlink.MAVLink(None), _STAMP.size
    while at + 3 < len(data):
        overhead = _MARKERS.get(data[at], 0)
        signed = overhead == 12 and data[at + 2] & mavlink.MAVLINK_IFLAG_SIGNED
        end = at + overhead + data[at + 1] + mavlink.MAVLINK_SIGNATURE_BLOCK_LEN * signed
        try:
            message = codec.decode(bytearray(data[at:end])) if overhead else None
        except mavlink.MAVError:
            message = None
        if message is None or message.get_msgId() < 0:
            at += 1
        else:
            yield _STAMP.unpack_from(data, at - _STAMP.size)[0] / 1e6, message
            at = end + _STAMP.size


def _telemetry_values(kind: str, m: Any) -> Iterator[tuple[Any, tuple[float, ...]]]:
    if kind == "ATTITUDE":
        yield _ANGLES, (m.roll, m.pitch, m.yaw)
        yield _RATES, (m.rollspeed, m.pitchspeed, m.yawspeed)
    elif kind in ("SCALED_IMU", "RAW_IMU"):
        yield _FORCES, (m.xacc * GRAVITY / 1e3, m.yacc * GRAVITY / 1e3)
    elif kind == "SERVO_OUTPUT_RAW" and not m.port:
        yield "servos", tuple(getattr(m, f"servo{n}_raw", 0) for n in OUTPUTS)
    elif kind == "VFR_HUD":
        yield ("airspeed",), (m.airspeed,)
        yield ("climb_rate",), (m.climb,)
    elif kind == "GLOBAL_POSITION_INT":
        yield ("altitude",), (m.relative_alt / 1e3,)


def _own_time(message: Any, attitude_time: float) -> float:
    """Of a message with no stamp, that of the attitude before it."""
    if hasattr(message, "time_boot_ms"):
        return float(message.time_boot_ms / 1e3)
    if not (hasattr(message, "time_usec") and math.isfinite(attitude_time)):
        return attitude_time
    ahead = math.remainder(message.time_usec / 1e6 - attitude_time, 2**32 / 1e6)
    return attitude_time + ahead * (abs(ahead) < 5.0)


def _require_arduplane(path: Path, heartbeat: Any) -> None:
    is_ardupilot = heartbeat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    if not (is_ardupilot and heartbeat.type == mavlink.MAV_TYPE_FIXED_WING):
        raise InputError(f"{path}: is not a log of a fixed-wing ArduPlane")
