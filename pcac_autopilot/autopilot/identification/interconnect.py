"""Hides a rudder that someone else moves in step with the ailerons, as most autopilots do.

Their effects are then collinear, and the estimator would share the roll out between them at random.
"""

import math
from collections.abc import Sequence

from ..timing import SAMPLE_TIME

IN_STEP = 0.95  # the correlation of their moves
CORRELATION_TIME = 15.0  # s, over which that is taken: several turns


class Interconnect:
    def __init__(self) -> None:
        self._last = (math.nan, math.nan)
        self._aileron_power = self._rudder_power = self._cross = 0.0
        self._hidden = 0.0  # stick

    def hide(self, controls: Sequence[float]) -> list[float]:
        """The controls, with the rudder standing still while it only follows."""
        elevator, aileron, rudder = controls
        (x, y), self._last = (aileron - self._last[0], rudder - self._last[1]), (aileron, rudder)
        if math.isfinite(x + y):
            gain = SAMPLE_TIME / CORRELATION_TIME
            self._aileron_power += gain * (x * x - self._aileron_power)
            self._rudder_power += gain * (y * y - self._rudder_power)
            self._cross += gain * (x * y - self._cross)
            if self._cross**2 > IN_STEP**2 * self._aileron_power * self._rudder_power:
                self._hidden += y
        return [elevator, aileron, rudder - self._hidden]

    def release(self) -> bool:
        """For a step at which we fly. True if the rudder now seems to jump."""
        hidden, self._hidden, self._last = self._hidden, 0.0, (math.nan, math.nan)
        return bool(hidden)
