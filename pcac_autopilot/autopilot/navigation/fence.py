"""Keeps the aircraft in its airspace: it turns away while a turn still fits (docs/theory.md)."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from ...events import Event
from ...signals import GRAVITY, Command, wrap_angle
from ..timing import SAMPLE_TIME, STRIDE
from .airspace import Airspace
from .modes import SOURCE
from .performance import Performance
from .position import Position
from .steering import Steering


@dataclass(frozen=True)
class FenceTuning:
    reaction_time: float = 1.0  # s, before a commanded roll is under way
    margin: float = 5.0  # m, by which a turn must clear the fence
    margin_time: float = 0.5  # s of flight more, for gusts
    release: float = 2.0  # margins that a turn must have again, before the command is followed
    escape_turn: float = 1.5 * math.pi  # rad, which takes the aircraft out of any corner
    points: int = 30  # along that turn
    courses: int = 24  # among which the way out is chosen
    reach: float = 3.0  # turn radii, over which each of them is judged
    free_turn: float = math.radians(100.0)  # from the way out, within which either side will do
    facing: float = math.radians(60.0)  # from the way out, within which the turn is done
    headroom: float = 5.0  # m under the ceiling, for gusts
    headroom_time: float = 0.15  # s of flight, if that is more


TUNING = FenceTuning()
_COURSES = np.exp(1j * np.linspace(0.0, math.tau, TUNING.courses, endpoint=False))
_SIDES = np.array([[1.0], [-1.0]])


class Fence:
    def __init__(
        self,
        airspace: Airspace,
        position: Position,
        steering: Steering,
        performance: Performance,
        events: list[Event],
    ) -> None:
        self._airspace, self._position, self._steering = airspace, position, steering
        self._performance, self._events = performance, events
        self._side = 0.0  # of the turn away; 0 while the command is followed
        self._way_out = 0.0  # rad, the course
        self._steps, self._outside, self._capped = 0, False, False

    @property
    def turning(self) -> bool:
        return bool(self._side)

    @property
    def highest(self) -> float:
        headroom = max(TUNING.headroom, TUNING.headroom_time * self._position.airspeed)
        return self._airspace.ceiling - headroom

    def under_ceiling(self, command: Command) -> Command:
        was_capped, self._capped = self._capped, command.altitude > self.highest
        if command.altitude > self._airspace.ceiling and not was_capped:
            self._say(
                "fence", f"the altitude is held under the ceiling of {self._airspace.ceiling:g} m"
            )
        return replace(command, altitude=self.highest, climb_rate=0.0) if self._capped else command

    def inside(self, command: Command) -> Command:
        """The command, or else the turn that keeps the fence."""
        if not self._airspace.shapes:
            return command
        if not self._steps % STRIDE:
            self._review()
        self._steps += 1
        if not self._side:
            return command
        heading, _ = self._steering.crab(self._way_out)
        present = self._performance.state.heading
        to_turn = (self._side * (heading - present)) % math.tau
        if TUNING.free_turn < to_turn < math.tau - TUNING.facing:
            heading = present + self._side * TUNING.free_turn
        return replace(command, heading=heading, turn_rate=0.0)

    def _review(self) -> None:
        position, speed = self._position, max(self._position.airspeed, 1.0)
        here = self._airspace.clearance([position.place]).item()
        if here < 0.0 and not self._outside:
            self._say("fence_breached", "the aircraft is outside the fence, and is flown back")
        self._outside = here < 0.0 or (self._outside and self.turning)
        right, left = self._escapes(speed)
        margin = TUNING.margin + TUNING.margin_time * speed
        if not self._side and max(right, left) > margin:
            return
        reach = TUNING.reach * self._steering.radius(bank=self._performance.steepest_bank)
        rays = position.place + _COURSES[:, None] * reach * np.linspace(0.1, 1.0, 6)
        self._way_out = cmath.phase(_COURSES[self._airspace.clearance(rays).mean(axis=1).argmax()])
        off = wrap_angle(self._way_out - cmath.phase(position.velocity))
        if not self._side:
            self._side = 1.0 if right > left else -1.0
            self._say(
                "fence", f"turning {'right' if right > left else 'left'}, away from the fence"
            )
        elif abs(off) < TUNING.facing:
            self._side = math.copysign(max(right, left) < TUNING.release * margin, off)

    def _escapes(self, speed: float) -> list[float]:
        """The least clearance in a full-bank turn to the right, and to the left, in this wind."""
        position, state = self._position, self._performance.state
        steepest = min(self._steering.steepest, self._performance.steepest_bank)
        roll_rate = self._performance.roll_rate
        turning = TUNING.escape_turn * speed / (GRAVITY * math.tan(steepest))
        step = (TUNING.reaction_time + steepest / roll_rate + turning) / TUNING.points
        times = step * np.arange(0.5, TUNING.points)
        rolled = roll_rate * np.maximum(times - TUNING.reaction_time - STRIDE * SAMPLE_TIME, 0.0)
        banks = state.bank + (_SIDES * steepest - state.bank).clip(-rolled, rolled)
        turns = step * GRAVITY * np.tan(banks) / speed
        through_air = position.velocity - position.wind
        velocities = through_air * np.exp(1j * (turns.cumsum(axis=1) - turns / 2)) + position.wind
        path = position.place + step * velocities.cumsum(axis=1)
        least: list[float] = self._airspace.clearance(path).min(axis=1).tolist()
        return least

    def _say(self, kind: str, text: str) -> None:
        self._events.append(Event(kind, SOURCE, text))
