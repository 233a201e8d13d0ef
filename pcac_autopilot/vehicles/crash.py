"""Tells from its motion alone that an aircraft is no longer flying.

A crash stops the motor, so it takes evidence that flight cannot give. Height is none: an aircraft
flies level at its launch height off a slope, or in a low pass.
"""

import math
from collections import deque
from dataclasses import dataclass

from ..signals import AircraftState

MOVING = 3.0  # m/s


@dataclass(frozen=True)
class Evidence:
    confirmation_time: float = 3.0
    """s for which the aircraft must stay down."""
    at_rest: float = 0.3
    """m/s over the ground; also the climb rate of one that is level."""
    hovering_share: float = 0.5
    """Of its recent airspeed. With more, one that is at rest hangs in a headwind."""
    airspeed_memory: float = 10.0
    """s in which that recent airspeed follows a fall: longer than an aircraft slides."""
    bank: float = math.radians(80.0)
    """rad. No aircraft of ours holds its height with more."""
    pitch: float = math.radians(60.0)
    """rad, likewise."""
    impact_sink: float = 3.0
    """m/s, which a landing stays well under."""
    impact_time: float = 0.15
    """s. A wing that stopped that sink so soon would pull 3 g, and then go on to climb."""
    descent_time: float = 0.5
    """s over which the altitude must bear the sink out, which a glitch of the velocity does not."""
    bounce: float = 2.0
    """m. Further from the height of an impact, the aircraft has flown on."""
    slowing_share: float = 0.7
    """Of its speed before an impact. One that keeps more has pulled out, or rolls on wheels."""
    runway: float = 1.0
    """m from the height where it once stood, within which it may be rolling."""
    off_command: float = 5.0
    """m. One that stays level there, this far from its command, is not flying."""


EVIDENCE = Evidence()


def ground_speed(state: AircraftState) -> float:
    return math.hypot(state.north_speed, state.east_speed, state.climb_rate)


class CrashDetector:
    def __init__(self, sample_time: float) -> None:
        self._needed = math.ceil(EVIDENCE.confirmation_time / sample_time)  # steps
        self._impact_steps = max(1, round(EVIDENCE.impact_time / sample_time))
        self._descent_steps = max(1, round(EVIDENCE.descent_time / sample_time))
        self._sample_time = sample_time
        self.forget()

    def forget(self) -> None:
        """For an aircraft that has been put somewhere else."""
        self._recent: deque[AircraftState] = deque(
            maxlen=self._descent_steps + self._impact_steps + 1
        )
        self._before_impact: AircraftState | None = None
        self._impact_altitude = self._runway_altitude = math.nan
        self._flying_airspeed = 0.0
        self._has_moved = self._struck = False
        self._steps_down = self._steps_rolling = 0

    @property
    def down(self) -> bool:
        return self._steps_down >= self._needed

    @property
    def crashed(self) -> bool:
        return self.down and self._has_moved

    @property
    def doubt(self) -> str | None:
        """Enough to call a flight that ends now lost, but not enough to stop a motor."""
        if self._steps_rolling >= self._needed:
            return "the aircraft stayed level on its runway, far from its commanded altitude"
        return "the aircraft had just hit the ground" if self._struck else None

    def step(self, state: AircraftState, meant_to_fly: bool, command: float = math.nan) -> None:
        """A pilot's landing is not `meant_to_fly`, and so no crash, unless it is an impact.

        `command` is the altitude that the aircraft is meant to have.
        """
        speed = ground_speed(state)
        if speed > MOVING:
            kept = self._flying_airspeed * (1.0 - self._sample_time / EVIDENCE.airspeed_memory)
            self._has_moved, self._flying_airspeed = True, max(kept, state.airspeed)
        self._follow_impact(state, speed)
        level = abs(state.climb_rate) < EVIDENCE.at_rest
        overturned = abs(state.bank) > EVIDENCE.bank or abs(state.pitch) > EVIDENCE.pitch
        at_rest = speed < EVIDENCE.at_rest and not self._is_held_by_air(state)
        if at_rest and not (self._has_moved and (meant_to_fly or self._struck)):
            self._has_moved, self._runway_altitude = False, state.altitude
        is_down = (meant_to_fly and (at_rest or (level and overturned))) or (level and self._struck)
        self._steps_down = self._steps_down + 1 if is_down else 0
        on_runway = abs(state.altitude - self._runway_altitude) < EVIDENCE.runway
        rolls = on_runway and level and abs(state.altitude - command) > EVIDENCE.off_command
        self._steps_rolling = self._steps_rolling + 1 if rolls and meant_to_fly else 0

    def _is_held_by_air(self, state: AircraftState) -> bool:
        """In a headwind as fast as itself, or in a wind tunnel, it flies without moving."""
        slowest = EVIDENCE.hovering_share * self._flying_airspeed if self._has_moved else 0.0
        return state.airspeed >= max(slowest, MOVING)

    def _follow_impact(self, state: AircraftState, speed: float) -> None:
        recent = self._recent
        recent.append(state)
        if abs(state.altitude - self._impact_altitude) > EVIDENCE.bounce:
            self._before_impact, self._impact_altitude = None, math.nan
        if len(recent) == recent.maxlen and not self._before_impact:
            before, time = recent[self._descent_steps], self._descent_steps * self._sample_time
            sink = min(-before.climb_rate, (recent[0].altitude - before.altitude) / time)
            if sink > EVIDENCE.impact_sink and state.climb_rate > -EVIDENCE.at_rest:
                self._before_impact, self._impact_altitude = before, state.altitude
        impact = self._before_impact
        self._struck = impact is not None and speed < EVIDENCE.slowing_share * ground_speed(impact)
