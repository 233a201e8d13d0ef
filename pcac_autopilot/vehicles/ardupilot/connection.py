"""Finds the vehicle on a link, reads its parameters, and sends it our few messages."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from ...errors import InputError
from ..vehicle import not_safe
from .config import MavlinkPlant
from .link import Link, mavlink
from .requirements import ALIASES, FIRST_NAMES, advice, own_name, problems, ranges_of
from .telemetry import STREAMS

HEARTBEAT_TIMEOUT = 5.0  # s
_CENSUS = 1.2  # s, in which any other vehicle has sent a heartbeat too
_REQUESTS_AT_ONCE = 12  # ArduPilot queues 20, and drops the rest
_TRIES, _ANSWER_TIME = 6, 0.25  # for a parameter; s


class Connection:
    """Raises InputError for one that is absent, of another kind, or not safe to fly."""

    def __init__(self, config: MavlinkPlant) -> None:
        self.link = Link(config)
        self.parameters: dict[str, float] = {}
        self.id = self._component = 0
        self._config = config
        self._others: dict[int, Any] = {}  # the heartbeat of each other system
        self.patience = max(1.0, min(config.link_timeout, 10.0))  # a paced simulator is slow
        with ExitStack() as on_failure:
            on_failure.callback(self.link.close)
            self._find()
            self._read_parameters()
            self._check_parameters()
            on_failure.pop_all()
        self.link.mav.srcSystem = self.obeyed_id

    @property
    def obeyed_id(self) -> int:
        return int(self.parameters.get("SYSID_MYGCS", 0))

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

    def request_streams(self, names: Iterable[str] = STREAMS) -> None:
        """This lasts until the vehicle reboots, and changes no parameter."""
        for name in names:
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / STREAMS[name])

    def set_mode(self, mode: int) -> None:
        self._command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode)

    def send_heartbeat(self) -> None:
        kind = (mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID)
        self.link.mav.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def override(self, pulses: dict[int, int]) -> None:
        """By RC channel. 0 releases one, and any other channel is left alone."""
        values = [pulses.get(n, 0xFFFF) for n in range(1, 9)]
        values += [(pulses[n] or 0xFFFE) if n in pulses else 0 for n in range(9, 19)]
        self.link.mav.rc_channels_override_send(self.id, self._component, *values)

    def _command(self, command: int, first: float, second: float) -> None:
        values = (first, second, 0, 0, 0, 0, 0)
        self.link.mav.command_long_send(self.id, self._component, command, 0, *values)

    def _find(self) -> None:
        found: dict[int, Any] = {}
        deadline = time.monotonic() + HEARTBEAT_TIMEOUT * self.patience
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
                "messages too, and if SYSID_ENFORCE (MAV_OPTIONS from 4.7) is set, give its "
                "SYSID_MYGCS (MAV_GCS_SYSID) as `system_id`"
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
        deadline = time.monotonic() + _ANSWER_TIME * self.patience
        while time.monotonic() < deadline and not all(name in self.parameters for name in names):
            if [message for message in self.receive(0.02) if message.get_type() == "PARAM_VALUE"]:
                deadline = time.monotonic() + _ANSWER_TIME * self.patience

    def _take_parameter(self, name: str, value: float) -> None:
        self.parameters[name] = value
        for usual, alias in ALIASES.items():
            if name == alias:
                self.parameters[usual] = value

    def _check_parameters(self) -> None:
        lines, stated = problems(self.parameters), self._config.system_id
        name, obeyed = own_name("SYSID_MYGCS", self.parameters), self.obeyed_id
        if stated and stated != obeyed:
            lines.append(
                f"{name} is {obeyed}; set it to our `system_id`, {stated}, or remove that "
                "key: ArduPlane ignores every other system id"
            )
        elif obeyed in (self.id, *self._others) and not any("SYSID" in line for line in lines):
            lines.append(
                f"{name} is {obeyed}, which another system on this link has; set it to a free "
                "id: ArduPlane would take that system's messages for ours"
            )
        if lines:
            raise not_safe(f"vehicle {self.id}", lines + advice(self.parameters))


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
