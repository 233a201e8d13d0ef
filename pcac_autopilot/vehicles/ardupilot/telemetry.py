"""The latest of what ArduPlane has sent, as our state."""

import math
from typing import Any

from ...geodesy import Coordinate, north_east
from ...signals import GRAVITY, AircraftState

#: What is asked for, in Hz. It comes to 4.3 kB/s, which 57600 baud carries.
STREAMS = {
    **dict.fromkeys(("ATTITUDE", "GLOBAL_POSITION_INT", "VFR_HUD", "SCALED_IMU"), 20),
    **{"SERVO_OUTPUT_RAW": 20, "HEARTBEAT": 10, "RC_CHANNELS": 5, "SYS_STATUS": 5},
}
#: Those that the autopilot cannot fly without.
NEEDED = ("ATTITUDE", "GLOBAL_POSITION_INT", "VFR_HUD", "SERVO_OUTPUT_RAW", "HEARTBEAT")
ARMED = 128  # a flag of base_mode
STALE = 0.5  # s on the vehicle's clock
# A stamp that goes back by less is a repeated or overtaken packet; by more, a reboot.
_REBOOT = 5.0  # s
_DEGREES_PER_UNIT = 1e-7
_SAME_LOOP = 0.015  # s; messages stamped this near are of one instant


class Telemetry:
    def __init__(self, pitch_trim: float = 0.0) -> None:
        """`pitch_trim`, in radians, is what ArduPlane has taken off the pitch that it sends."""
        #: s on the vehicle's clock, which goes on through a reboot: of the newest message of any
        #: kind, and of the newest ATTITUDE.
        self.newest = self.time = -math.inf
        #: s that are known to have passed since, with no stamp to show it.
        self.silence = 0.0
        self.reboots = 0
        self._booted_at = 0.0
        self._pitch_trim = pitch_trim
        self._latest: dict[str, tuple[Any, float]] = {}  # with the time at which each came
        #: Where north and east are 0. By default, the first fix.
        self.origin: Coordinate | None = None

    @property
    def now(self) -> float:
        return self.newest + self.silence

    def take(self, message: Any) -> None:
        kind = message.get_type()
        if kind not in STREAMS or getattr(message, "port", False):
            return
        time = self.now
        if hasattr(message, "time_boot_ms") and (time := self._stamp(message)) > self.newest:
            self.newest, self.silence = time, 0.0
        if not self._is_old(kind, message, time):
            self._latest[kind] = message, time
            self.time = time if kind == "ATTITUDE" else self.time

    def fresh(self, kind: str) -> Any:
        """None if it has not come of late."""
        message, time = self._latest.get(kind, (None, math.nan))
        return message if self.now - time <= STALE * (1 + (STREAMS[kind] < 10)) else None

    def latest(self, kind: str) -> Any:
        return self._latest.get(kind, (None,))[0]

    def time_of(self, kind: str) -> float:
        return self._latest.get(kind, (None, -math.inf))[1]

    @property
    def armed(self) -> bool:
        heartbeat = self.latest("HEARTBEAT")
        return bool(heartbeat and heartbeat.base_mode & ARMED)

    def stale(self) -> list[str]:
        return [kind for kind in NEEDED if self.fresh(kind) is None]

    @property
    def servos(self) -> list[int] | None:
        message = self.fresh("SERVO_OUTPUT_RAW")
        return message and [getattr(message, f"servo{n}_raw", 0) for n in range(1, 17)]

    @property
    def servos_are_due(self) -> bool:
        """Whether those of this instant have yet to come. ArduPlane sends them after ATTITUDE."""
        message, uptime = self.fresh("SERVO_OUTPUT_RAW"), self.time - self._booted_at
        # Their stamp is in microseconds, and wraps round after 71 minutes.
        age = math.remainder(uptime - message.time_usec / 1e6, 2**32 / 1e6) if message else 0.0
        return _SAME_LOOP < age < 1.5 / STREAMS["SERVO_OUTPUT_RAW"]

    def state(self, time: float) -> AircraftState:
        """Labelled `time`. What is stale is NaN."""
        values: dict[str, float] = {}
        if attitude := self.fresh("ATTITUDE"):
            values |= {
                "pitch": attitude.pitch + self._pitch_trim,
                "bank": attitude.roll,
                "heading": attitude.yaw,
                "roll_rate": attitude.rollspeed,
                "pitch_rate": attitude.pitchspeed,
                "yaw_rate": attitude.yawspeed,
            }
        if position := self.fresh("GLOBAL_POSITION_INT"):
            values |= {"altitude": position.relative_alt / 1e3, "climb_rate": -position.vz / 100}
            values |= {"north_speed": position.vx / 100, "east_speed": position.vy / 100}
            values |= self._north_east(position.lat, position.lon)
        if hud := self.fresh("VFR_HUD"):
            values["airspeed"] = hud.airspeed
        if imu := self.fresh("SCALED_IMU"):
            values["forward_accel"] = imu.xacc * GRAVITY / 1e3
            values["lateral_accel"] = imu.yacc * GRAVITY / 1e3
        return AircraftState(time, **values)

    def _stamp(self, message: Any) -> float:
        uptime = float(message.time_boot_ms / 1e3)
        if self._booted_at + uptime < self.newest - _REBOOT:
            self._booted_at, self.reboots = self.now + _REBOOT - uptime, self.reboots + 1
        return self._booted_at + uptime

    def _is_old(self, kind: str, message: Any, time: float) -> bool:
        before = self.latest(kind)
        if before is None:
            return False
        if hasattr(message, "time_boot_ms"):
            return time <= self.time_of(kind)
        # An overtaken heartbeat would pass for a change of mode.
        behind = (before.get_seq() - message.get_seq()) % 256
        return kind == "HEARTBEAT" and 0 < behind < 32 and time - self.time_of(kind) < 0.2

    def _north_east(self, latitude: int, longitude: int) -> dict[str, float]:
        if not (latitude or longitude) or abs(latitude) * _DEGREES_PER_UNIT > 90:
            return {}
        fix = Coordinate(latitude * _DEGREES_PER_UNIT, longitude * _DEGREES_PER_UNIT)
        self.origin = self.origin or fix
        place = north_east(self.origin, fix)
        return {"north": place.real, "east": place.imag}
