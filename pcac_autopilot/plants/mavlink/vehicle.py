"""Finds the vehicle on a link and checks it. It is asked for data, and told to do nothing."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from ...errors import InputError
from .config import MavlinkPlant
from .link import Link, mavlink
from .requirements import ALIASES, FIRST_NAMES, problems, ranges_of
from .telemetry import NEEDED, STREAMS

HEARTBEAT_TIMEOUT = 5.0  # s
_CENSUS = 1.2  # s, in which any other vehicle has sent a heartbeat too
_REQUESTS_AT_ONCE = 12  # ArduPilot queues 20, and drops the rest
_TRIES, _ANSWER_TIME = 6, 0.25  # for a parameter; s
_RATE_TIME = 2.0  # s on the vehicle's clock
_LEAST_RATES = dict.fromkeys(NEEDED, 6.0) | {"ATTITUDE": 14.0, "HEARTBEAT": 4.0}  # Hz


class Vehicle:
    """Raises InputError for one that is absent, of another kind, or not safe to fly."""

    def __init__(self, config: MavlinkPlant) -> None:
        self.link = Link(config)
        self.parameters: dict[str, float] = {}
        self.id = self._component = 0
        self.rate = 0.0  # Hz, of the state
        self._config = config
        self._others: dict[int, Any] = {}  # the heartbeat of each other system
        self._patience = max(1.0, min(config.link_timeout, 10.0))  # a paced simulator is slow
        with ExitStack() as on_failure:
            on_failure.callback(self.link.close)
            self._find()
            self._read_parameters()
            self._check_parameters()
            self._check_rates()
            on_failure.pop_all()

    def receive(self, timeout: float = 0.0) -> Iterator[Any]:
        """The vehicle's own messages. Its parameters are kept up to date from them."""
        for message in self.link.receive(timeout):
            kind, system = message.get_type(), message.get_srcSystem()
            if (system, message.get_srcComponent()) != (self.id, self._component):
                if kind == "HEARTBEAT" and system != self.id:
                    self._others[system] = message
                continue
            if kind == "PARAM_VALUE":
                self._take_parameter(message.param_id, message.param_value)
            elif kind == "PING" and not message.target_system:
                self.link.mav.ping_send(message.time_usec, message.seq, system, self._component)
            yield message

    def request_streams(self) -> None:
        """This lasts until the vehicle reboots, and changes no parameter."""
        command = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
        for name, rate in STREAMS.items():
            values = (getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate, 0, 0, 0, 0, 0)
            self.link.mav.command_long_send(self.id, self._component, command, 0, *values)

    def send_heartbeat(self) -> None:
        kind = (mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID)
        self.link.mav.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def override(self, pulses: dict[int, int]) -> None:
        """By RC channel. 0 releases one, and any other channel is left alone."""
        values = [pulses.get(n, 0xFFFF) for n in range(1, 9)]
        values += [(pulses[n] or 0xFFFE) if n in pulses else 0 for n in range(9, 19)]
        self.link.mav.rc_channels_override_send(self.id, self._component, *values)

    def _find(self) -> None:
        found: dict[int, Any] = {}
        deadline = time.monotonic() + HEARTBEAT_TIMEOUT * self._patience
        while (now := time.monotonic()) < deadline:
            if self.link.speaks_first and not found:
                self.link.mav.ping_send(0, 0, 0, 0)
            for message in self.link.receive(0.1):
                if message.get_type() == "HEARTBEAT" and _is_vehicle(message):
                    deadline = min(deadline, now + _CENSUS)
                    found[message.get_srcSystem()] = message
                elif message.get_type() == "HEARTBEAT":
                    self._others[message.get_srcSystem()] = message
        heartbeat = _the_plane(found, self._config)
        self.id, self._component = heartbeat.get_srcSystem(), heartbeat.get_srcComponent()

    def _read_parameters(self) -> None:
        self._read(FIRST_NAMES)
        if not self.parameters:
            raise InputError(
                f"vehicle {self.id} is heard, but answers nothing; check that the link carries our "
                "messages too, and if SYSID_ENFORCE is set, give its SYSID_MYGCS as `system_id`"
            )
        aliases = [alias for name, alias in ALIASES.items() if name not in self.parameters]
        self._read([*aliases, *ranges_of(self.parameters)])

    def _read(self, names: Sequence[str]) -> None:
        """A name that the vehicle lacks gets no answer, just as a lost request does."""
        for _ in range(_TRIES):
            missing = [name for name in names if name not in self.parameters]
            for start in range(0, len(missing), _REQUESTS_AT_ONCE):
                batch = missing[start : start + _REQUESTS_AT_ONCE]
                for name in batch:
                    self.link.mav.param_request_read_send(
                        self.id, self._component, name.encode(), -1
                    )
                self._await(batch)

    def _await(self, names: list[str]) -> None:
        """For as long as answers keep coming."""
        deadline = time.monotonic() + _ANSWER_TIME * self._patience
        while time.monotonic() < deadline and not all(name in self.parameters for name in names):
            if [message for message in self.receive(0.02) if message.get_type() == "PARAM_VALUE"]:
                deadline = time.monotonic() + _ANSWER_TIME * self._patience

    def _take_parameter(self, name: str, value: float) -> None:
        self.parameters[name] = value
        for usual, alias in ALIASES.items():
            if name == alias:
                self.parameters[usual] = value

    def _check_parameters(self) -> None:
        lines, stated = problems(self.parameters), self._config.system_id
        obeyed = int(self.parameters.get("SYSID_MYGCS", 0))
        if stated and stated != obeyed:
            lines.append(
                f"SYSID_MYGCS is {obeyed}; set it to our `system_id`, {stated}, or remove that "
                "key: ArduPlane ignores every other system id"
            )
        elif obeyed in (self.id, *self._others) and not any("SYSID" in line for line in lines):
            lines.append(
                f"SYSID_MYGCS is {obeyed}, which another system on this link has; set it to a free "
                "id: that system's heartbeats would hide our silence"
            )
        if lines:
            heading = f"vehicle {self.id} is not safe to fly. Nothing was changed; change these:"
            raise InputError("\n  ".join([heading, *lines]))

    def _check_rates(self) -> None:
        for _ in range(2):  # a request may be lost
            self.request_streams()
            if not (shortfall := self._measure_rates()):
                return
        raise InputError(
            f"{self.link.name} is too slow: {shortfall}. It must carry 4.1 kB/s; use 57600 baud or "
            "more, and turn off this port's other streams (SRn_*)"
        )

    def _measure_rates(self) -> str | None:
        counts: Counter[str] = Counter()
        stamps: dict[int, float] = {}  # when each ATTITUDE came, by its time_boot_ms
        deadline = time.monotonic() + 2 * _RATE_TIME * self._patience
        while time.monotonic() < deadline and _span(stamps) < _RATE_TIME:
            for message in self.receive(0.02):
                counts[kind := message.get_type()] += bool(stamps)
                if kind == "ATTITUDE":
                    stamps.setdefault(message.time_boot_ms, time.monotonic())
                elif kind == "SYS_STATUS":
                    _require_airspeed_sensor(message)
        span, counts["ATTITUDE"] = max(_span(stamps), _RATE_TIME / 2), len(stamps)
        self.rate = (len(stamps) - 1) / span
        for kind, least in _LEAST_RATES.items():
            if counts[kind] < least * span:
                return f"{kind} comes at {counts[kind] / span:.1f} Hz, not {STREAMS[kind]}"
        lateness = max(stamps.values()) - min(stamps.values()) - span
        if lateness > self._config.link_timeout:
            return f"the state fell {lateness:.1f} s behind within {span:.1f} s"
        return None


def _span(stamps: dict[int, float]) -> float:
    return (max(stamps) - min(stamps)) / 1e3 if stamps else 0.0


def _is_vehicle(heartbeat: Any) -> bool:
    """And not a ground station, a camera or a companion."""
    is_station = heartbeat.type == mavlink.MAV_TYPE_GCS
    return heartbeat.autopilot != mavlink.MAV_AUTOPILOT_INVALID and not is_station


def _the_plane(found: dict[int, Any], config: MavlinkPlant) -> Any:
    if not found:
        raise InputError(
            f"no heartbeat of a vehicle came on {config.connection}; check the address or the baud "
            "rate, and that the vehicle's port speaks MAVLink 2 (SERIALn_PROTOCOL 2)"
        )
    if len(found) > 1:
        raise InputError(
            f"{len(found)} vehicles are on {config.connection}, with the system ids "
            f"{', '.join(map(str, sorted(found)))}; give the companion a link to its own alone"
        )
    ((system, heartbeat),) = found.items()
    if config.vehicle_id not in (None, system):
        raise InputError(
            f"the vehicle on {config.connection} has the system id {system}, and `vehicle_id` is "
            f"{config.vehicle_id}; check that it is the right one"
        )
    if heartbeat.autopilot != mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA:
        name = _named("MAV_AUTOPILOT", heartbeat.autopilot)
        raise InputError(f"vehicle {system} runs {name}; only ArduPlane can be flown")
    if heartbeat.type != mavlink.MAV_TYPE_FIXED_WING:
        name = _named("MAV_TYPE", heartbeat.type).lower()
        kind = f"copter ({name})" if name.endswith("rotor") else name
        raise InputError(f"vehicle {system} is a {kind}; only a fixed-wing ArduPlane can be flown")
    if heartbeat.get_msgbuf()[0] != mavlink.PROTOCOL_MARKER_V2:
        raise InputError(
            f"vehicle {system} speaks MAVLink 1, which has no channel for the dead-man switch; "
            "set this port's SERIALn_PROTOCOL to 2"
        )
    return heartbeat


def _named(enum: str, value: int) -> str:
    entry = mavlink.enums[enum].get(value)
    return entry.name.removeprefix(f"{enum}_") if entry else f"type {value}"


def _require_airspeed_sensor(status: Any) -> None:
    if (
        not status.onboard_control_sensors_present
        & mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE
    ):
        raise InputError("the vehicle finds no airspeed sensor; check ARSPD_TYPE and its wiring")
