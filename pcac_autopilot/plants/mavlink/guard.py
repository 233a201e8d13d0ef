"""The limits past which ArduPlane gets its aircraft back."""

import math

from ...scoring import AltitudeError
from ...signals import AircraftState
from .config import Guard


class GuardWatch:
    def __init__(self, limits: Guard, sample_time: float) -> None:
        self._limits, self._sample_time = limits, sample_time
        self.restart()

    def restart(self) -> None:
        """For a new engagement, which may begin far from a command that is still held."""
        self._error = AltitudeError(self._sample_time)

    def breach(self, state: AircraftState, command: float = math.nan) -> str | None:
        limits = self._limits
        if not math.isfinite(state.pitch + state.bank + state.altitude + state.airspeed):
            return "the state is not a number"
        for name, limit in (("pitch", limits.pitch_deg), ("bank", limits.bank_deg)):
            if abs(angle := math.degrees(getattr(state, name))) > limit:
                return f"the {name} is {angle:.0f} deg, past the guard of {limit:g}"
        if state.altitude < limits.floor:
            return f"the altitude is {state.altitude:.0f} m, under the floor of {limits.floor:g}"
        if (
            math.isfinite(command)
            and self._error.step(state.altitude, command) > limits.altitude_error
        ):
            return f"the altitude error has passed the guard of {limits.altitude_error:g} m"
        return None
