"""Tells from its motion alone that an external aircraft is no longer flying."""

import math

from ...signals import AircraftState

# No aircraft hangs this still in a headwind for this long.
AT_REST = 0.3  # m/s over the ground
CONFIRMATION_TIME = 3.0  # s
MOVING = 3.0  # m/s
# One that has climbed away from its runway, and is level at that height again, slides on it.
AIRBORNE, ON_GROUND = 5.0, 1.0  # m above where it stood


def ground_speed(state: AircraftState) -> float:
    return math.hypot(state.north_speed, state.east_speed, state.climb_rate)


class CrashDetector:
    def __init__(self, sample_time: float) -> None:
        self._needed = math.ceil(CONFIRMATION_TIME / sample_time)  # steps
        self.forget()

    def forget(self) -> None:
        """For an aircraft that has been put somewhere else."""
        self._ground = math.nan  # the altitude at which it stood before it moved
        self._has_moved = self._was_airborne = False
        self._steps_down = 0

    @property
    def down(self) -> bool:
        return self._steps_down >= self._needed

    @property
    def crashed(self) -> bool:
        return self.down and self._has_moved

    def step(self, state: AircraftState, meant_to_fly: bool) -> None:
        """A pilot's landing is not `meant_to_fly`, and so no crash."""
        speed, height = ground_speed(state), state.altitude - self._ground
        # A model in a wind tunnel never moves, and flies all the same.
        at_rest = speed < AT_REST and (self._has_moved or state.airspeed < MOVING)
        sliding = self._was_airborne and abs(height) < ON_GROUND and abs(state.climb_rate) < AT_REST
        self._has_moved |= speed > MOVING
        self._was_airborne |= height > AIRBORNE
        if at_rest and not (self._has_moved and meant_to_fly):
            self._ground, self._has_moved, self._was_airborne = state.altitude, False, False
        self._steps_down = self._steps_down + 1 if meant_to_fly and (at_rest or sliding) else 0
