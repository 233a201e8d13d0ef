"""Says when a flight is over, and how it ended."""

import math

from ..events import Event
from ..records import Targets
from ..scoring import AltitudeError
from ..signals import AircraftState
from .config import Scenario

# The wheels take no more than this. Anything else that meets the ground is a crash.
CRASH_SINK, CRASH_BANK, CRASH_PITCH = 5.0, math.radians(30.0), math.radians(-10.0)  # m/s; rad; rad
STOPPED = 0.3  # m/s
_GROUND_MODES = ("takeoff", "approach", "flare", "go_around", "landed")


class Referee:
    """Judges the true state, which no controller sees.

    An external aircraft is judged only at the last step, since it must never be left unflown.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._limits = scenario.lost
        self._last_step = None if scenario.steps is None else scenario.steps - 1
        self._sample_time = scenario.sample_time
        self._external = scenario.external
        self._has_altitude_command = "altitude" in scenario.commanded
        self._error = AltitudeError(scenario.sample_time)
        self._waits_for_climb, self._steps_waited = scenario.starts_after_takeoff, 0
        self._has_flared, self._sink = False, 0.0

    def ending(self, step: int, truth: AircraftState, targets: Targets) -> Event | None:
        mode = targets.navigation.mode
        self._steps_waited += mode == "takeoff" and self._waits_for_climb
        self._has_flared |= mode == "flare"
        last = self._last_step is not None and step - self._steps_waited >= self._last_step
        cause = self._loss(truth, targets)
        if cause and (last or not self._external):
            return Event("lost", "plant", f"{cause} at {step * self._sample_time:.2f} s")
        if mode == "landed" and math.hypot(truth.north_speed, truth.east_speed) < STOPPED:
            when = f"at {step * self._sample_time:g} s"
            if self._has_flared:
                return Event("completed", "plant", f"landed, and stopped {when}")
            return Event("lost", "plant", f"the take-off was given up, and it stood {when}")
        if last:
            return Event("completed", "plant", f"flew all {step * self._sample_time:g} s")
        return None

    def _loss(self, truth: AircraftState, targets: Targets) -> str | None:
        if not math.isfinite(truth.altitude + truth.pitch):
            return "the state was stale" if self._external else "the simulation diverged"
        limits = self._limits
        sink, self._sink = self._sink, -truth.climb_rate
        gentle = sink < CRASH_SINK and abs(truth.bank) < CRASH_BANK and truth.pitch > CRASH_PITCH
        may_touch = gentle and targets.navigation.mode in _GROUND_MODES
        if truth.height <= 0 and not (may_touch or self._external):
            return "the aircraft hit the ground"
        if self._altitude_error(truth, targets) > limits.altitude_error:
            return f"the altitude error passed {limits.altitude_error:g} m"
        if abs(math.degrees(truth.bank)) > limits.bank_deg:
            return f"bank passed {limits.bank_deg:g} deg"
        if abs(math.degrees(truth.pitch)) > limits.pitch_deg:
            return f"pitch passed {limits.pitch_deg:g} deg"
        if truth.altitude < 0 and not (self._external or truth.height >= 0):
            return "the aircraft hit the ground"
        return None

    def _altitude_error(self, truth: AircraftState, targets: Targets) -> float:
        if not self._has_altitude_command:
            return 0.0
        return self._error.step(truth.altitude, targets.now("altitude"))
