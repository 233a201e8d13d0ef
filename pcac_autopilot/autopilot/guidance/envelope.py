"""Envelope protection: limits the airspeed command, and trades altitude for airspeed."""

import math

from ...signals import GRAVITY
from ..config import AutopilotConfig
from ..estimation.filters import LIFT_ANGLE, Speed, Vertical, clip
from ..timing import SAMPLE_TIME

# The airspeed may stray this far from the command before altitude gives way.
MARGIN = 0.12
APPROACH_RATE = 0.25  # 1/s, of the airspeed to the edge of its band
ENERGY_TIME_CONSTANT = 2.0  # s
LARGEST_ACCELERATION = 1.0  # m/s2
# Most wings stall a few degrees above this. One that is handed over higher is allowed more.
HIGHEST_ALPHA = math.radians(11.0)
# A wing that cruises at a low angle is cambered, and stalls at a low one too.
MAX_ALPHA_RISE = math.radians(7.0)
STALL_MARGIN = math.radians(2.5)
# The climb rate is over the ground, so rising or sinking air passes for angle of attack.
GUST = 2.5  # m/s
# Only a stated maximum airspeed holds back a descent that is no steeper than a good glide.
GLIDE = 0.05  # of the airspeed
STEEPEST_DESCENT = 0.25  # of the airspeed


class SpeedEnvelope:
    """Shapes the airspeed command, and limits the climb rate by the total energy rate."""

    def __init__(self, config: AutopilotConfig, speed: Speed, vertical: Vertical) -> None:
        self._min_airspeed = config.min_airspeed or 0.0
        self._max_airspeed = config.max_airspeed or math.inf
        self.airspeed = self._reached = speed.airspeed
        self._band = speed.airspeed, speed.airspeed
        # Commands stay a little inside the stated limits, which leaves room for gusts.
        self._commands_allowed = (
            1.06 * self._min_airspeed,
            max(0.97 * self._max_airspeed, 1.06 * self._min_airspeed),
        )
        self.acceleration = 0.0
        self._energy_rate = vertical.climb_rate
        self._highest_alpha = max(HIGHEST_ALPHA, vertical.alpha + math.radians(2.0))
        self._slowest_alpha = min(self._highest_alpha, max(vertical.alpha, 0.0) + MAX_ALPHA_RISE)

    def follow(self, command: float, speed: Speed, vertical: Vertical) -> None:
        alpha = vertical.alpha + vertical.turn_alpha
        loading = (alpha + LIFT_ANGLE) / (self._slowest_alpha + LIFT_ANGLE)
        if loading * speed.mean**2 > command**2:
            command = speed.mean * math.sqrt(loading)
        change = clip(command, *self._commands_allowed) - self.airspeed
        self.acceleration = clip(change, -LARGEST_ACCELERATION, LARGEST_ACCELERATION)
        self.airspeed += SAMPLE_TIME * self.acceleration
        # The band follows the command only as far as the aircraft does: it must not dive for a
        # speed that its engine cannot give.
        if self.airspeed > self._reached:
            self._reached = clip(speed.mean, self._reached, self.airspeed)
            self._band = self._reached, self.airspeed
        else:
            self._reached = clip(speed.mean, self.airspeed, self._reached)
            self._band = self.airspeed, self._reached
        energy_rate = vertical.climb_rate + speed.mean * speed.acceleration / GRAVITY
        self._energy_rate += SAMPLE_TIME / ENERGY_TIME_CONSTANT * (energy_rate - self._energy_rate)

    def allowed_climb_rate(self, demand: float, speed: Speed) -> float:
        """The nearest that takes the airspeed no farther than the edges of its band."""
        slowest, fastest = self._band
        if demand < 0.0:
            steepest = min(self._climb_rate_for((1 + MARGIN) * fastest, speed), -GLIDE * speed.mean)
            demand = max(
                demand, steepest, min(self._climb_rate_for(self._max_airspeed, speed), 0.0)
            )
        highest = self._climb_rate_for(
            max((1 - MARGIN) * slowest, 1.03 * self._min_airspeed), speed
        )
        return demand if demand < highest else max(highest, -STEEPEST_DESCENT * speed.mean)

    def limit_angle_of_attack(self, pitch: float, vertical: Vertical, airspeed: float) -> float:
        """The nearest pitch that neither stalls the wing nor loads it by much more than 1.5 g."""
        path = vertical.climb_rate / airspeed
        steady, room = vertical.alpha + vertical.turn_alpha, 1.5 * LIFT_ANGLE + GUST / airspeed
        stall = self._highest_alpha + STALL_MARGIN + GUST / airspeed
        alpha = clip(pitch - path, steady - room, steady + room)
        return path + (alpha if alpha < stall else stall)

    def _climb_rate_for(self, airspeed: float, speed: Speed) -> float:
        """The climb rate that approaches this airspeed at the present total energy rate."""
        trade = APPROACH_RATE * (speed.airspeed - airspeed) * speed.mean / GRAVITY
        return self._energy_rate + trade
