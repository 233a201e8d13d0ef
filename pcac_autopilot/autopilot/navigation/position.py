"""Where the aircraft is, and the wind: checked against dead reckoning, which stands in for it."""

import cmath
import math
from dataclasses import dataclass

from ...signals import AircraftState
from ..timing import SAMPLE_TIME


@dataclass(frozen=True)
class PositionTuning:
    farthest: float = 1e8  # m
    fastest: float = 1500.0  # m/s; beyond it the sample is wrong, or the world was reset
    wind_time: float = 4.0  # s
    # Fixes pull the estimate this slowly, so that one that is frozen but noisy falls behind it.
    correction_time: float = 2.5  # s
    gate: float = 10.0  # m, by which a fix may differ from the estimate
    gate_time: float = 0.4  # s of flight more, for a receiver's delay
    windless_gate_time: float = 1.0  # s more, where the fixes have to show the wind themselves
    longest_silence: float = 2.0  # s without a new fix, while the aircraft moves
    least_travel: float = 5.0  # m in that silence; a fix rightly repeats at rest
    longest_refusal: float = 0.4  # s for which fixes may disagree, as one wild sample does
    proof_time: float = 4.0  # s for which fixes must then move as the aircraft does


TUNING = PositionTuning()


class Position:
    """Points and velocities are north + i east. `fault` says why the fixes are not believed."""

    def __init__(self) -> None:
        self.place = self.velocity = self.wind = 0j
        self.airspeed = 0.0  # m/s, filtered as the wind is
        self.located = False  # whether there has ever been a fix
        self.fault: str | None = None
        self.lost_for = 0.0  # s
        self._track = self._fix = complex(math.nan)  # the fixes, filtered; the last of them
        self._silence = self._travel = self._refused = self._proven = 0.0
        self._samples = 0

    def step(self, state: AircraftState, airspeed: float, heading: float) -> None:
        """`airspeed` and `heading` are those that are believed."""
        measured = complex(state.north_speed, state.east_speed)
        has_velocity = math.hypot(measured.real, measured.imag) < TUNING.fastest
        if 0.0 <= airspeed < TUNING.fastest and math.isfinite(heading):
            through_air = cmath.rect(airspeed, heading)
            self._samples += 1
            gain = max(1 / self._samples, SAMPLE_TIME / TUNING.wind_time)
            self.airspeed += gain * (airspeed - self.airspeed)
            if has_velocity and not self.fault and self._silence < TUNING.longest_silence / 2:
                # Sideslip and compass error count as wind here, and are steered out with it.
                self.wind += gain * (measured - through_air - self.wind)
            self.velocity = through_air + self.wind
        if has_velocity and not self.fault:
            self.velocity = measured
        self.place += SAMPLE_TIME * self.velocity
        self._track += SAMPLE_TIME * self.velocity
        self._take_fix(complex(state.north, state.east), has_velocity)
        self.lost_for = self.lost_for + SAMPLE_TIME if self.fault else 0.0
        if self.located and not self.fault:
            self.place = self._track

    def _take_fix(self, fix: complex, has_velocity: bool) -> None:
        self._silence += SAMPLE_TIME
        self._travel += SAMPLE_TIME * abs(self.velocity)
        is_number = math.hypot(fix.real, fix.imag) < TUNING.farthest
        if not is_number or fix == self._fix:
            moved = self._travel > TUNING.least_travel or not is_number
            if moved and self._silence > TUNING.longest_silence:
                self._fail("is frozen" if is_number else "is lost")
            return
        interval, self._silence, self._travel, self._fix = self._silence, 0.0, 0.0, fix
        if not self.located:
            self.located, self._track = True, fix
        slack = TUNING.gate_time + TUNING.windless_gate_time * (not has_velocity)
        innovation = fix - self._track
        if abs(innovation) > TUNING.gate + slack * max(self.airspeed, abs(self.velocity)):
            self._refused += interval
            if self.fault or self._refused > TUNING.longest_refusal:
                self._fail("has jumped, or does not move as the aircraft does")
                self._track = fix
            return
        gain = interval / (interval + TUNING.correction_time)
        self._track += gain * innovation
        if not has_velocity:
            self.wind += gain * innovation / TUNING.wind_time
        self._refused, self._proven = 0.0, self._proven + min(interval, TUNING.longest_silence)
        if self._proven > TUNING.proof_time:
            self.fault = None

    def _fail(self, fault: str) -> None:
        self.fault, self._proven = self.fault or fault, 0.0
