"""Works out who is flying, from whether the aircraft gets the controls that were asked for."""

import math
from dataclasses import astuple, dataclass, replace

from ..signals import SURFACES, Controls
from .timing import SAMPLE_TIME


@dataclass(frozen=True)
class FollowingTuning:
    rounding: float = 0.025  # stick; applied controls this near to ours are ours, rounded
    agreement_time: float = 0.5  # s without being overruled, as one move may match by chance
    followed_moves: int = 2  # that must have been made in that time
    # A pilot who holds still agrees with an autopilot that asks for nothing. So it asks for this
    # much aileron, for one step.
    test_move: float = 0.05  # stick


TUNING = FollowingTuning()


class Following:
    """`Autopilot.step(applied=)` has no switch to say so, as the nodes and the vehicles have."""

    def __init__(self, start: Controls) -> None:
        self.engaged = False
        self._before = start  # the controls from which the last ones were a move
        self._agreed, self._followed = TUNING.agreement_time, 0  # s; moves
        self._test = 0.0  # stick, that is out

    def take(self, asked: Controls, applied: Controls | None) -> Controls:
        """Returns the controls to go on from: ours, where they were only rounded."""
        if applied is None:
            self.engaged, self._before = True, asked
            return asked
        ours, real, before = astuple(asked), astuple(applied), astuple(self._before)
        own = [x if abs(y - x) < TUNING.rounding else y for x, y in zip(ours, real, strict=True)]
        count = len(SURFACES)
        missed, off, move = (math.dist(ours[:count], one[:count]) for one in (own, real, before))
        if missed > move / 2:
            self.engaged, self._agreed, self._followed, self._test = False, 0.0, 0, 0.0
            self._before = applied
            return applied
        self._agreed += SAMPLE_TIME
        self._followed += off < move / 2 and (move > TUNING.rounding or not off)
        if self._agreed >= TUNING.agreement_time and self._followed >= TUNING.followed_moves:
            self.engaged = True
        self._before = Controls(*own)
        return self._before

    def with_test(self, controls: Controls, largest_move: float) -> Controls:
        """Adds the test move where one is due, and takes it off again at the next step."""
        due = not (self.engaged or self._test) and self._agreed >= TUNING.agreement_time
        test = -math.copysign(TUNING.test_move, controls.aileron) * due
        if test == self._test:
            return controls
        held, aileron = self._before.aileron, controls.aileron + test - self._test
        self._test = test
        aileron = min(max(aileron, held - largest_move, -1.0), held + largest_move, 1.0)
        return replace(controls, aileron=aileron)
