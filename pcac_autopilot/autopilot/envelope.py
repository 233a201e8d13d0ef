"""Keeps the airspeed in a safe band, by limiting the command and giving up altitude."""

import math

from .config import AutopilotConfig
from .estimates import DT, GRAVITY, LIFT_ANGLE, Speed, Vertical, clip

# The airspeed may stray this far from the command before altitude gives way.
MARGIN = 0.12
APPROACH_RATE = 0.25  # 1/s, of the airspeed to the edge of its band
LARGEST_ACCELERATION = 1.0  # m/s2
# Most wings stall a few degrees above this. One that is handed over higher is allowed more.
HIGHEST_ALPHA = math.radians(11.0)
STALL_MARGIN = math.radians(2.5)
# The climb rate is over the ground, so rising or sinking air passes for angle of attack.
GUST = 2.5  # m/s
# Only a stated maximum airspeed holds back a descent that is no steeper than a good glide.
GLIDE = 0.05  # of the airspeed
STEEPEST_DESCENT = 0.25  # of the airspeed


class SpeedEnvelope:
    """Shapes the airspeed command, and says what climb rates the energy at hand allows."""

    def __init__(self, config: AutopilotConfig, speed: Speed, vertical: Vertical) -> None:
        self._least = config.min_airspeed or 0.0
        self._most = config.max_airspeed or math.inf
        self.airspeed = self._reached = speed.airspeed
        self.acceleration = 0.0
        self._energy_rate = vertical.climb_rate
        self._highest_alpha = max(HIGHEST_ALPHA, vertical.alpha + math.radians(2.0))

    def follow(self, command: float, speed: Speed, vertical: Vertical) -> None:
        alpha = vertical.alpha + vertical.turn_alpha
        loading = max(alpha + LIFT_ANGLE, 0.0) / (self._highest_alpha + LIFT_ANGLE)
        wanted = max(command, speed.mean * math.sqrt(loading))
        wanted = max(min(wanted, 0.97 * self._most), 1.06 * self._least)
        self.acceleration = clip(
            wanted - self.airspeed, -LARGEST_ACCELERATION, LARGEST_ACCELERATION
        )
        self.airspeed += DT * self.acceleration
        # The band follows the command only as far as the aircraft does: it must not dive for a
        # speed that its engine cannot give.
        if (self.airspeed - self._reached) * (speed.mean - self._reached) > 0:
            self._reached = sorted((self._reached, speed.mean, self.airspeed))[1]
        energy_rate = vertical.climb_rate + speed.mean * speed.acceleration / GRAVITY
        self._energy_rate += DT * (energy_rate - self._energy_rate)

    def climb_limits(self, speed: Speed) -> tuple[float, float]:
        """The climb rates that would bring the airspeed to the edges of its band."""
        slowest = max((1 - MARGIN) * min(self._reached, self.airspeed), 1.03 * self._least)
        fastest = (1 + MARGIN) * max(self._reached, self.airspeed)
        gain = APPROACH_RATE * speed.mean / GRAVITY
        lowest = min(self._energy_rate + gain * (speed.airspeed - fastest), -GLIDE * speed.mean)
        lowest = max(lowest, min(self._energy_rate + gain * (speed.airspeed - self._most), 0.0))
        highest = self._energy_rate + gain * (speed.airspeed - slowest)
        return lowest, max(highest, -STEEPEST_DESCENT * speed.mean)

    def within_lift(self, pitch: float, vertical: Vertical, airspeed: float) -> float:
        """The nearest pitch that neither stalls the wing nor loads it by much more than 1.5 g."""
        path = vertical.climb_rate / airspeed
        steady, room = vertical.alpha + vertical.turn_alpha, 1.5 * LIFT_ANGLE + GUST / airspeed
        stall = self._highest_alpha + STALL_MARGIN + GUST / airspeed
        return min(clip(pitch, path + steady - room, path + steady + room), path + stall)
