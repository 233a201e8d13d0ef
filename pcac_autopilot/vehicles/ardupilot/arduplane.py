"""ArduPlane as a `Vehicle`: we move its sticks by RC override, in MANUAL mode."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from ...errors import InputError
from ...events import Event
from ...geodesy import Coordinate
from ...signals import Controls
from ..timing import LinkMonitor
from ..vehicle import Reading, SetUp, Status
from .config import MavlinkPlant
from .connection import Connection
from .link import mavlink
from .modes import RESTING, RTL
from .requirements import advice, problems
from .sticks import Sticks
from .streams import StreamRates
from .switches import Switches
from .telemetry import STREAMS, Telemetry

HEARTBEAT_INTERVAL = 0.25  # s, on our clock or the vehicle's, whichever is quicker
# The surfaces do nothing on the ground, which must not be learned.
AIRBORNE_HEIGHT, AIRBORNE_SPEED = 5.0, 0.8  # m from home; of AIRSPEED_MIN
_SERVO_WAIT = 0.03  # s; a whole sample takes 0.035 at 57600 baud
_FIRST_RATE_TIME, _RATE_TIME = 2.0, 1.0  # s over which rates are measured: at the start, and later
_STREAM_RETRY = 1.0  # s on our clock, between requests to a silent vehicle
_COMMANDS_A_MODE = 2  # before the next is tried, as one may be lost
_STAMPED_EACH_STEP = ("ATTITUDE", "GLOBAL_POSITION_INT", "SCALED_IMU")
_PITOT = mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE
_HELD_HIGH, _RELEASED = 2000, 0  # microseconds


class ArduPlane:
    """Raises InputError for a vehicle that is absent, of another kind, or not safe to fly."""

    name = "ArduPlane"

    def __init__(
        self,
        config: MavlinkPlant,
        connection: Connection | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._config, self._clock = config, clock
        self._connection = connection = connection or Connection(config)
        self.label, self._parameters = f"vehicle {connection.id}", connection.parameters
        self._telemetry = Telemetry(math.radians(self._parameters.get("PTCH_TRIM_DEG", 0.0)))
        self._link = LinkMonitor("ATTITUDE", 1 / STREAMS["ATTITUDE"], config.link_timeout, clock())
        self._rates, self._state_rate_was_wrong = StreamRates(), False
        self._events: list[Event] = []
        self._unsafe: list[str] = []
        self._overridden: list[int] = []  # channels
        self._mode_commands = 0
        self._read_at = -math.inf  # the stamp of the last sample that was offered
        self._requested_at = self._stamped_at = clock()
        self._heartbeat_at = (-math.inf, -math.inf)
        self._take_parameters()
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._state_rate = self._start_streams()
            on_failure.pop_all()

    @property
    def limits(self) -> dict[str, float]:
        slowest, fastest = self._parameters["AIRSPEED_MIN"], self._parameters["AIRSPEED_MAX"]
        return {"min_airspeed": slowest, "max_airspeed": fastest}

    @property
    def counts(self) -> dict[str, int]:
        return {"corrupt": self._connection.link.corrupt}

    def set_origin(self, origin: Coordinate) -> None:
        self._telemetry.origin = origin

    def check(self) -> SetUp:
        fitted, limits = self._sticks.fitted, self.limits
        summary = (
            f"It has {', '.join(fitted)}; flies from {limits['min_airspeed']:g} to "
            f"{limits['max_airspeed']:g} m/s; and sends its state at {self._state_rate:.0f} Hz. "
            f"We are system {self._connection.obeyed_id}."
        )
        lines = advice(self._parameters)
        if self._config.rudder and "rudder" not in fitted:
            lines.append(
                "it has no rudder; add `rudder: false` under `plant`, or the yaw loop will fail"
            )
        faults = [*self._switches.faults(), *filter(None, [self._link.refusal()])]
        return SetUp(summary, faults, lines)

    def receive(self, timeout: float) -> float | None:
        telemetry = self._telemetry
        self._take_messages(timeout)
        self._keep_rates()
        # While we only watch, the servos of the same instant are worth a short wait.
        awaited = telemetry.servos_are_due and not self._overridden
        if telemetry.time == self._read_at or (awaited and self._silence() < _SERVO_WAIT):
            return None
        self._read_at = telemetry.time
        return telemetry.time

    def read(self, time: float) -> Reading:
        state, pulses = self._telemetry.state(time), self._telemetry.servos
        fast = state.airspeed > AIRBORNE_SPEED * self._parameters["AIRSPEED_MIN"]
        airborne = self._telemetry.armed and fast and abs(state.altitude) > AIRBORNE_HEIGHT
        return Reading(state, self._sticks.controls(pulses) if pulses else None, airborne)

    def trouble(self) -> str | None:
        if trouble := self._link.trouble(self._clock()):
            return trouble
        stale = self._telemetry.stale()
        return f"the state is stale: {', '.join(stale)}" if stale else None

    def status(self) -> Status:
        status = self._switches.status()
        return replace(
            status,
            objection=next(iter(self._unsafe), status.objection),
            refusal=status.refusal or self._link.refusal(),
        )

    def write(self, controls: Controls, claim: bool) -> None:
        pulses = self._sticks.pulses(controls)
        pulses[self._switches.dead_man] = _HELD_HIGH if claim else _RELEASED
        self._connection.override(pulses)
        self._overridden = list(pulses)
        if claim:
            self._mode_commands = 0

    def release(self) -> None:
        channels = (*self._overridden, *self._sticks.channels.values(), self._switches.dead_man)
        self._connection.override(dict.fromkeys(channels, _RELEASED))
        self._overridden = []

    def command_mode(self) -> None:
        """First the switch's own, as the pilot expects; then RTL, which no parameter forbids."""
        selected = self._switches.selected_mode
        if selected is not None and selected not in RESTING:
            return  # the pilot has just chosen it, and ArduPlane is about to follow
        modes = (selected or RTL, RTL)
        self._connection.set_mode(modes[self._mode_commands // _COMMANDS_A_MODE % len(modes)])
        self._mode_commands += 1

    def keep_alive(self) -> None:
        clocks = (self._clock(), self._telemetry.now)
        waits = (now - then for now, then in zip(clocks, self._heartbeat_at, strict=True))
        if any(abs(wait) >= HEARTBEAT_INTERVAL for wait in waits):
            self._heartbeat_at = clocks
            self._connection.send_heartbeat()

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def close(self) -> None:
        self._connection.link.close()

    def _silence(self) -> float:
        return self._clock() - self._link.heard_at

    def _take_messages(self, timeout: float) -> None:
        telemetry, samples, changed = self._telemetry, 0, False
        before, newest, reboots = telemetry.time, telemetry.newest, telemetry.reboots
        for message in self._connection.receive(timeout):
            kind = message.get_type()
            telemetry.take(message)
            if not getattr(message, "port", 0):  # SERVO_OUTPUT_RAW has a second, past 16 servos
                self._rates.count(kind, telemetry.newest)
            if kind in _STAMPED_EACH_STEP:
                self._link.count(kind, message.time_boot_ms / 1e3)
            samples += kind == "ATTITUDE"
            changed |= kind == "PARAM_VALUE"
        if changed:
            self._take_parameters()
        if telemetry.newest != newest:
            self._stamped_at = self._clock()
        elif (silence := self._clock() - self._stamped_at) > self._config.link_timeout:
            telemetry.silence = silence
        if telemetry.reboots != reboots:
            self._link.forget_delay()
        if telemetry.time != before:
            self._link.hear(telemetry.time, self._clock())
        for _ in range(samples - (telemetry.time != before)):
            self._link.overtake()

    def _take_parameters(self) -> None:
        """A ground station may change one in flight, and the vehicle then tells everybody."""
        self._unsafe = problems(self._parameters)
        if not self._unsafe:
            self._sticks = Sticks(self._parameters)
            self._switches = Switches(self._parameters, self._telemetry)

    def _keep_rates(self) -> None:
        if self._rates.span >= _RATE_TIME:
            rates, self._rates = self._rates, StreamRates()
            changed = rates.changed()
            if "ATTITUDE" in changed and not self._state_rate_was_wrong:
                text = f"{rates.describe('ATTITUDE')}; asking for that again"
                self._events.append(Event("stream_rate", "adapter", text))
            self._state_rate_was_wrong = "ATTITUDE" in changed
            self._connection.request_streams(changed)
        elif min(self._silence(), self._clock() - self._requested_at) > _STREAM_RETRY:
            self._requested_at = self._clock()
            self._connection.request_streams()  # it may have rebooted

    def _start_streams(self) -> float:
        """Returns the state's rate in Hz."""
        for _ in range(2):  # a request may be lost
            self._connection.request_streams()
            if not (shortfall := self._measure_rates()):
                break
        else:
            raise InputError(
                f"{self._connection.link.name} is too slow: {shortfall}. It must carry 4.3 kB/s; "
                "use 57600 baud or more, and turn off this port's other streams (SRn_*, or "
                "MAVn_* from 4.7)"
            )
        health = self._telemetry.latest("SYS_STATUS")
        if health and not health.onboard_control_sensors_present & _PITOT:
            raise InputError(
                "the vehicle finds no airspeed sensor; check ARSPD_TYPE and its wiring"
            )
        return self._rates.rate("ATTITUDE")

    def _measure_rates(self) -> str | None:
        self._rates = rates = StreamRates()
        start = self._clock()
        deadline = start + 2 * _FIRST_RATE_TIME * self._connection.patience
        while self._clock() < deadline and rates.span < _FIRST_RATE_TIME:
            self._take_messages(0.02)
            start = start if rates.span else self._clock()
        lateness = self._clock() - start - rates.span
        if not (shortfall := rates.shortfall()) and lateness > self._config.link_timeout:
            return f"the state fell {lateness:.1f} s behind within {rates.span:.1f} s"
        return shortfall
