"""Envelope protection: limits the airspeed command, and trades altitude for airspeed."""

import math

from ...signals import GRAVITY
from ..config import AutopilotConfig
from ..estimation.filters import LEAST_COSINE, LIFT_ANGLE, Speed, Vertical, clip
from ..timing import LONG_GAIN, SAMPLE_TIME, SLOW, SLOW_GAIN

# The airspeed may stray this far from the command before altitude gives way.
MARGIN = 0.12
APPROACH_RATE = 0.25  # 1/s, of the airspeed to the edge of its band
ENERGY_TIME_CONSTANT = 2.0  # s
# Commands stay this far inside the stated airspeeds, and twice as far above the least.
RESERVE = 0.03
PULL = 1.5  # g, either side of the steady load
LEAST_THRUST = 0.1  # of the weight, that full throttle is counted on for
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
        self.set_limits(config)
        # Set once, so that no later restart at a higher angle can raise them.
        self._highest_alpha = max(HIGHEST_ALPHA, vertical.alpha + math.radians(2.0))
        self._slowest_alpha = min(self._highest_alpha, max(vertical.alpha, 0.0) + MAX_ALPHA_RISE)
        self._slowest_square = 0.0  # of the airspeed at the slowest alpha
        self.reset_references(speed, vertical)

    def set_limits(self, config: AutopilotConfig) -> None:
        self._min_airspeed = config.min_airspeed or 0.0
        self._max_airspeed = config.max_airspeed or math.inf
        slowest = (1 + 2 * RESERVE) * self._min_airspeed
        self._commands_allowed = slowest, max((1 - RESERVE) * self._max_airspeed, slowest)

    def reset_references(self, speed: Speed, vertical: Vertical) -> None:
        self.command = self.airspeed = self._reached = speed.airspeed
        self._band = speed.airspeed, speed.airspeed
        self.acceleration = 0.0
        self._energy_rate = vertical.climb_rate

    def follow(
        self, command: float, pitch: float, throttle: float, speed: Speed, vertical: Vertical
    ) -> None:
        # From the speed and the angle of the same instant, or their lags would make it hunt.
        alpha = clip(pitch - vertical.climb_rate / speed.airspeed, -LIFT_ANGLE, HIGHEST_ALPHA * 2)
        square = speed.airspeed**2 * (alpha + LIFT_ANGLE) / (self._slowest_alpha + LIFT_ANGLE)
        gain = SLOW_GAIN if square > self._slowest_square else LONG_GAIN
        self._slowest_square += gain * (square - self._slowest_square)
        self.command = command = max(command, math.sqrt(self._slowest_square))
        change = clip(command, *self._commands_allowed) - self.airspeed
        self.acceleration = clip(change / SLOW, -LARGEST_ACCELERATION, LARGEST_ACCELERATION)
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
        energy_rate += (1.0 - throttle) * LEAST_THRUST * speed.mean  # what is still in hand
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
            max((1 - MARGIN) * slowest, (1 + RESERVE) * self._min_airspeed), speed
        )
        return demand if demand < highest else max(highest, -STEEPEST_DESCENT * speed.mean)

    def limit_angle_of_attack(
        self, pitch: float, bank: float, vertical: Vertical, airspeed: float
    ) -> float:
        """The nearest pitch that neither stalls the wing nor changes its load by over PULL.

        Wings first: in a steep bank a pull would only tighten the spiral.
        """
        path = clip(vertical.climb_rate / airspeed, -1.0, 1.0)
        steady, room = vertical.alpha + vertical.turn_alpha, PULL * LIFT_ANGLE + GUST / airspeed
        stall = self._highest_alpha + STALL_MARGIN + GUST / airspeed
        upright = clip(2.0 * math.cos(bank) - LEAST_COSINE, 0.0, 1.0)
        alpha = clip(pitch - path, steady - room, steady + upright * room)
        return path + (alpha if alpha < stall else stall)

    def _climb_rate_for(self, airspeed: float, speed: Speed) -> float:
        """The climb rate that approaches this airspeed at the present total energy rate."""
        trade = APPROACH_RATE * (speed.airspeed - airspeed) * speed.mean / GRAVITY
        return self._energy_rate + trade
