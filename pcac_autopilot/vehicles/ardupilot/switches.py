"""What the pilot's switches allow, and who flies. A channel that cannot be read allows nothing.

MANUAL is entered only by holding a switch channel high in every override. Whenever the overrides
stop, ArduPlane returns to the mode on the pilot's switch: if the receiver sends that channel low.
"""

from bisect import bisect

from ..vehicle import Holder, Status
from .link import mavlink
from .modes import MANUAL, RESTING, SELF_FLYING, mode_name
from .requirements import DEAD_MAN, MODE_SLOTS, PILOTS_SWITCH, switch_channel
from .sticks import Parameters
from .telemetry import Telemetry

# Microseconds, as in ArduPilot's RC_Channel. It ignores a switch outside the first two.
_SHORTEST, _LONGEST, _LOW, _HIGH = 800, 2200, 1200, 1800
_MODE_EDGES = (1231, 1361, 1491, 1621, 1750)


class Switches:
    def __init__(self, parameters: Parameters, telemetry: Telemetry) -> None:
        self.dead_man = switch_channel(parameters, DEAD_MAN) or 0
        self._pilots = switch_channel(parameters, PILOTS_SWITCH) or 0
        self._modes = int(parameters["FLTMODE_CH"])
        self._slots = [parameters.get(slot) for slot in MODE_SLOTS]
        self._telemetry = telemetry

    @property
    def selected_mode(self) -> int | None:
        position = self._position()
        mode = None if position is None else self._slots[position]
        return None if mode is None else int(mode)

    def status(self) -> Status:
        telemetry = self._telemetry
        heartbeat, pilots = telemetry.fresh("HEARTBEAT"), self._pulse(self._pilots)
        mode = int(heartbeat.custom_mode) if heartbeat else None
        return Status(
            time=telemetry.now,
            holder=self._holder(mode),
            mode="an unknown mode" if mode is None else mode_name(mode),
            mode_time=telemetry.time_of("HEARTBEAT"),
            selection=self._position(),
            cut_off=pilots is not None and pilots < _LOW,
            objection=self._objection(mode),
            refusal=self._refusal(mode),
        )

    def faults(self) -> list[str]:
        """What is wrong with the transmitter or the receiver, wherever the switches are."""
        return self._unreadable() or list(filter(None, [self._dead_man_not_low()]))

    def _holder(self, mode: int | None) -> Holder:
        if mode is None:
            return Holder.UNKNOWN
        if mode in SELF_FLYING:
            return Holder.AUTOPILOT
        return Holder.COMPANION if mode == MANUAL and self.selected_mode != MANUAL else Holder.PILOT

    def _objection(self, mode: int | None) -> str | None:
        if mode is None:
            return "the mode is not reported"
        if unreadable := self._unreadable():
            return unreadable[0]
        if (self._pulse(self._pilots) or 0) <= _HIGH:
            return f"the pilot's switch, on channel {self._pilots}, is off"
        if (selected := self.selected_mode) not in RESTING:
            name = "a mode that could not be read" if selected is None else mode_name(selected)
            return (
                f"the mode switch, on channel {self._modes}, is on {name}, so nothing would fly "
                "when we let go; put it on LOITER or RTL"
            )
        return None if self._telemetry.armed else "the vehicle is disarmed"

    def _refusal(self, mode: int | None) -> str | None:
        if mode == MANUAL:
            return "the mode is MANUAL, so nothing would take over from us; choose LOITER or RTL"
        heartbeat = self._telemetry.fresh("HEARTBEAT")
        if heartbeat and heartbeat.system_status > mavlink.MAV_STATE_ACTIVE:
            return "the vehicle is in a failsafe"
        return self._dead_man_not_low()

    def _dead_man_not_low(self) -> str | None:
        if (self._pulse(self.dead_man) or _HIGH) < _LOW:
            return None
        return f"channel {self.dead_man} is not low, so letting go of it would not hand back"

    def _unreadable(self) -> list[str]:
        health = self._telemetry.fresh("SYS_STATUS")
        if not (health and self._telemetry.fresh("RC_CHANNELS")):
            return ["the switches are not reported (RC_CHANNELS and SYS_STATUS)"]
        # A receiver that has lost its transmitter goes on showing the last pulses.
        failed = health.onboard_control_sensors_present & ~health.onboard_control_sensors_health
        if failed & mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER:
            return ["the pilot's radio is not heard; switch the transmitter on"]
        named = (
            (self.dead_man, "the dead-man switch", "send it low, or move RCn_OPTION 51"),
            (self._pilots, "the pilot's switch", "put a switch on it, or move RCn_OPTION 46"),
            (self._modes, "the mode switch", "put a switch on it, or change FLTMODE_CH"),
        )
        return [
            f"the receiver does not send channel {channel}, {role}; {remedy} to one that it sends"
            for channel, role, remedy in named
            if self._pulse(channel) is None
        ]

    def _position(self) -> int | None:
        pulse = self._pulse(self._modes)
        return None if pulse is None else bisect(_MODE_EDGES, pulse)

    def _pulse(self, channel: int) -> int | None:
        """The pilot's, unless we override it. The count shows an absent one even then."""
        message = self._telemetry.fresh("RC_CHANNELS")
        if not message or channel > message.chancount:
            return None
        pulse = getattr(message, f"chan{channel}_raw", 0)
        return pulse if _SHORTEST < pulse < _LONGEST else None
