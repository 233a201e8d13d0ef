"""The limits past which a vehicle's own autopilot gets the controls back."""

import math

from pydantic import Field

from ..files.schema import Section
from ..scoring import AltitudeError
from ..signals import AircraftState

FLOOR_MARGIN = 10.0  # m above the guard's floor, under which no command is followed
# Of the guards on pitch and bank. A roll that is under way goes on while the controls change hands.
_ENGAGING_SHARE = 0.85


class Guard(Section):
    """Past any of these, the vehicle's own autopilot gets the controls back."""

    pitch_deg: float = Field(30.0, ge=5, le=90)
    """Either way."""
    bank_deg: float = Field(50.0, ge=5, le=180)
    """Either way."""
    altitude_error: float = Field(20.0, gt=0, le=1e4)
    """m; a jump in the command widens it until the aircraft has caught up."""
    floor: float = Field(30.0, ge=-1e4, le=1e4)
    """m above home. No command under 10 m above it is followed."""


class GuardWatch:
    def __init__(self, limits: Guard, sample_time: float) -> None:
        self._limits, self._sample_time = limits, sample_time
        self.restart()

    def restart(self) -> None:
        """For a new engagement, which may begin far from a command that is still held."""
        self._error = AltitudeError(self._sample_time)

    def refusal(self, state: AircraftState) -> str | None:
        """Why an engagement from this state would be handed back at once."""
        return self.breach(state) or self._attitude_past(state, _ENGAGING_SHARE, "nearly past")

    def breach(
        self, state: AircraftState, command: float = math.nan, landing: bool = False
    ) -> str | None:
        """On a final approach, `landing`, the floor does not hold."""
        limits = self._limits
        if not math.isfinite(state.pitch + state.bank + state.altitude + state.airspeed):
            return "the state is not a number"
        if attitude := self._attitude_past(state, 1.0, "past"):
            return attitude
        if state.altitude < limits.floor and not landing:
            return f"the altitude is {state.altitude:.0f} m, under the floor of {limits.floor:g}"
        if (
            math.isfinite(command)
            and self._error.step(state.altitude, command) > limits.altitude_error
        ):
            return f"the altitude error has passed the guard of {limits.altitude_error:g} m"
        return None

    def _attitude_past(self, state: AircraftState, share: float, words: str) -> str | None:
        for name, limit in (("pitch", self._limits.pitch_deg), ("bank", self._limits.bank_deg)):
            if abs(angle := math.degrees(getattr(state, name))) > share * limit:
                return f"the {name} is {angle:.0f} deg, {words} the guard of {limit:g}"
        return None
