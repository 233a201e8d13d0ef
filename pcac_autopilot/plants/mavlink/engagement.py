"""Who flies: ArduPlane, or we through RC overrides in MANUAL mode.

MANUAL is entered only by holding a switch channel high in every override. So whenever the
overrides stop, for whatever reason, ArduPlane returns to the mode on the pilot's switch.
"""

from enum import Enum

from ... import pilot
from ...events import Event
from ...signals import Controls
from .requirements import DEAD_MAN, PILOTS_SWITCH, switch_channel
from .sticks import Sticks
from .telemetry import MANUAL, Telemetry
from .vehicle import Vehicle

# RC_OVERRIDE_TIME is 0.3 s. After a longer gap a new override could engage again by itself.
LONGEST_GAP = 0.26  # s
ENGAGING_TIME = 1.5  # s; it takes 0.3 to 0.4
RELEASES = 5  # copies, as any may be lost
SWITCH_LOW, SWITCH_HIGH, SWITCH_MOVED = 1200, 1800, 60  # microseconds
_HELD_HIGH = 2000
#: To the operator, whose call returns before ArduPlane has answered.
ANSWERS = pilot.ANSWERS | {
    "engaged": "asking ArduPlane for the controls",
    "disengaged": "ArduPlane has the controls",
}


class Phase(Enum):
    SHADOW = "ArduPlane flies, and we only watch"
    ENGAGING = "we override the sticks at their trim, until the mode is MANUAL"
    ENGAGED = "the loops fly"


class Engagement:
    """Only `begin` leaves the shadow, and only an operator calls that."""

    def __init__(self, vehicle: Vehicle, telemetry: Telemetry, events: list[Event]) -> None:
        self.phase = Phase.SHADOW
        self.hand_backs: list[str] = []
        self.ended_at = -float("inf")  # on the vehicle's clock
        self._vehicle, self._telemetry, self._events = vehicle, telemetry, events
        self._releases = 0
        self._began_at = self._sent_at = 0.0
        self._mode: int | None = None
        self._mode_switch: int | None = None
        self._held: dict[int, int] = {}
        self.read_parameters()

    def read_parameters(self) -> None:
        parameters = self._vehicle.parameters
        self.sticks = Sticks(parameters)
        self._dead_man = switch_channel(parameters, DEAD_MAN) or 0
        self._pilots_switch = switch_channel(parameters, PILOTS_SWITCH) or 0
        self._mode_channel = int(parameters["FLTMODE_CH"])

    def refusal(self) -> str | None:
        """Why the switches do not allow it now."""
        telemetry = self._telemetry
        if (telemetry.channel(self._dead_man) or 0) > SWITCH_LOW:
            return f"channel {self._dead_man} is not low, so letting go of it would not hand back"
        if telemetry.mode == MANUAL:
            return "the mode is MANUAL, so nothing would take over from us; choose LOITER or RTL"
        return self._cut_off()

    def begin(self) -> None:
        telemetry, self.phase = self._telemetry, Phase.ENGAGING
        self._began_at = self._sent_at = telemetry.time
        self._mode, self._mode_switch = telemetry.mode, telemetry.channel(self._mode_channel)
        self._events.append(Event("engaging", "adapter", ANSWERS["engaged"]))

    def review(self) -> None:
        """Hands back if ArduPlane or the pilot has moved. Call it before any override."""
        if self.phase is Phase.SHADOW:
            return
        telemetry = self._telemetry
        if self.phase is Phase.ENGAGING and telemetry.mode == MANUAL:
            self.phase, self._mode = Phase.ENGAGED, MANUAL
            self._events.append(Event("engaged", "adapter", pilot.ANSWERS["engaged"]))
        switch, before = telemetry.channel(self._mode_channel), self._mode_switch
        if not 0 <= (gap := telemetry.time - self._sent_at) < LONGEST_GAP:
            self.hand_back(f"no command was sent for {abs(gap):.2f} s")
        elif cut := self._cut_off():
            self.hand_back(cut)
        elif switch and before and abs(switch - before) > SWITCH_MOVED:
            self.hand_back("the pilot has moved the mode switch")
        elif telemetry.mode != self._mode:
            self.hand_back(f"the mode has changed, to number {telemetry.mode}")
        elif not telemetry.armed:
            self.hand_back("the vehicle is disarmed")
        elif self.phase is Phase.ENGAGING and telemetry.time > self._began_at + ENGAGING_TIME:
            self.hand_back(f"ArduPlane stays out of MANUAL; is switch {self._pilots_switch} high?")

    def send(self, controls: Controls) -> None:
        if self.phase is not Phase.SHADOW:
            self._held = self.sticks.pulses(controls) | {self._dead_man: _HELD_HIGH}
            self._vehicle.override(self._held)
            self._sent_at = self._telemetry.time

    def hand_back(self, cause: str | None = None) -> None:
        """With no cause, the operator has asked for it."""
        if self.phase is Phase.SHADOW:
            return
        self.phase, self._releases, self.ended_at = Phase.SHADOW, RELEASES, self._telemetry.time
        self.release()
        if cause:
            self.hand_backs.append(cause)
            self._events.append(Event("handed_back", "adapter", f"it handed back, as {cause}"))
        self._events.append(Event("disengaged", "adapter", ANSWERS["disengaged"]))

    def release(self) -> bool:
        """Sends one of the releases that are owed. False if none is."""
        if not (self._releases and self._held and self.phase is Phase.SHADOW):
            return False
        self._releases -= 1
        self._vehicle.override(dict.fromkeys(self._held, 0))
        return True

    def _cut_off(self) -> str | None:
        if (self._telemetry.channel(self._pilots_switch) or SWITCH_HIGH) < SWITCH_HIGH:
            return f"the pilot's switch, on channel {self._pilots_switch}, is off"
        return None
