"""What is sent to an external aircraft's actuators, and when."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple

from ...actuation import LOWEST, MISSES_BEFORE_FAILSAFE, MOVE_LIMITS, trim_gain
from ...signals import CONTROLS, Controls
from .config import Output


class Actuators:
    """Holds each step's controls until its tick, and goes to safe values if none come.

    This is the saturation's failsafe again, for when the saturation itself has failed.
    """

    def __init__(
        self,
        handover: Controls,
        safe: Mapping[str, float],
        sample_time: float,
        move_limits: Controls = MOVE_LIMITS,
    ) -> None:
        self.controls = handover
        self._move_limits = move_limits
        self._has_sent = False
        self._safe = safe
        self._trim = dict(zip(CONTROLS, astuple(handover), strict=True))
        self._trim_gain = trim_gain(sample_time)
        self._latest: tuple[int, Controls | None] = (0, None)
        self._step = -1
        self._misses = 0
        self._before_tick = handover
        self._off_command = False
        self._parked = True

    @property
    def in_failsafe(self) -> bool:
        """Whether the controls have stopped coming."""
        return self._misses >= MISSES_BEFORE_FAILSAFE

    @property
    def safe(self) -> Controls:
        return Controls(**{**self._trim, **self._safe})

    def tick(self, step: int) -> Controls:
        """Follows the saturation, which has had no step to answer at the first such tick."""
        first, (latest_step, controls) = self._parked, self._latest
        self._step, self._before_tick, self._parked = step, self.controls, False
        if controls and latest_step >= step:
            self._follow(controls)
        elif not first:
            self._misses += 1
            if self.in_failsafe:
                self._off_command = True
                self.controls = self.limited(self.safe)
        if not self.in_failsafe:
            self._follow_trim()
        return self.controls

    def limited(self, goal: Controls) -> Controls:
        """One tick's move towards the goal. The very first has nothing to move from."""
        moves = self._move_limits if self._has_sent else Controls(2.0, 2.0, 2.0, 2.0)
        return _move_limited(self.controls, goal, moves)

    def steer(self, controls: Controls, failsafe: bool) -> Controls:
        """Sets controls that are not the saturation's."""
        self._off_command = self._parked = self._has_sent = True
        self._misses = 0
        self.controls = controls
        if not failsafe:
            self._follow_trim()
        return controls

    def take(self, step: int, controls: Controls) -> Controls | None:
        """Takes the controls of `step`; returns what to send at once if their tick has passed."""
        if not _in_range(controls) or step < self._latest[0]:
            return None
        self._latest = (step, controls)
        if self._parked or not self._step - MISSES_BEFORE_FAILSAFE < step <= self._step:
            return None
        sent = self.controls
        self._follow(controls)
        return None if self.controls == sent else self.controls

    def _follow(self, controls: Controls) -> None:
        """After a failsafe or parking, it returns within the move limits, with no jump."""
        self._misses = 0
        self.controls = controls
        if self._off_command:
            self.controls = _move_limited(self._before_tick, controls, self._move_limits)
            self._off_command = self.controls != controls

    def _follow_trim(self) -> None:
        for name, trim in self._trim.items():
            self._trim[name] += self._trim_gain * (getattr(self.controls, name) - trim)


def mix(output: Output, controls: Controls) -> float:
    demand = sum(weight * getattr(controls, name) for name, weight in output.mix.items())
    demand = max(-1.0, min(1.0, demand))
    if output.curve == "sqrt":
        demand = math.copysign(math.sqrt(abs(demand)), demand)
    return output.offset + output.scale * demand


def arrays(outputs: Iterable[Output], controls: Controls) -> dict[str, list[float]]:
    """The arrays of one Actuators message. A place that no output names is zero."""
    filled: dict[str, list[float]] = {}
    for output in outputs:
        array = filled.setdefault(str(output.array), [])
        array.extend([0.0] * (output.index + 1 - len(array)))
        array[output.index] = mix(output, controls)
    return filled


def _in_range(controls: Controls) -> bool:
    surfaces = (controls.elevator, controls.aileron, controls.rudder)
    return all(-1 <= surface <= 1 for surface in surfaces) and 0 <= controls.throttle <= 1


def _move_limited(start: Controls, goal: Controls, moves: Controls) -> Controls:
    """Within the travel. A control whose goal is no number stays."""
    moved = []
    for name in CONTROLS:
        at, to, move = getattr(start, name), getattr(goal, name), getattr(moves, name)
        lowest, highest = max(at - move, getattr(LOWEST, name)), min(at + move, 1.0)
        moved.append(max(lowest, min(highest, to)) if math.isfinite(to) else at)
    return Controls(*moved)
