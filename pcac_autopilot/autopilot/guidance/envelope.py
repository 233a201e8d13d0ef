"""Envelope protection: limits the airspeed command, and trades altitude for airspeed."""

import math
from dataclasses import dataclass

from ...signals import GRAVITY
from ..config import AutopilotConfig
from ..estimation.filters import LEAST_COSINE, LIFT_ANGLE, Speed, Vertical, clip
from ..timing import SAMPLE_TIME

HIGHEST_ALPHA = math.radians(11.0)  # most wings stall a few degrees above this


@dataclass(frozen=True)
class EnvelopeTuning:
    margin: float = 0.12  # by which the airspeed may stray from its command before height gives way
    approach_rate: float = 0.25  # 1/s, of the airspeed to the edge of its band
    energy_time_constant: float = 2.0  # s, which averages gusts out of the energy rate
    reserve: float = 0.03  # that is kept inside the stated airspeeds
    slow_reserve: float = 0.06  # that commands keep above the least, so they do not ride that edge
    airspeed_time: float = 3.0  # s, in which the shaped command follows: slower than an engine
    largest_acceleration: float = 1.0  # m/s2
    slowest_rise_time: float = 3.0  # s, in which the slowest airspeed goes up
    slowest_fall_time: float = 15.0  # s, and down, which is the unsafe way
    pull: float = 1.5  # g, either side of the steady load
    least_thrust: float = 0.1  # of the weight, that full throttle is counted on for
    hand_over_alpha: float = math.radians(2.0)  # above its first, allowed to a wing flown high
    # A wing that cruises at a low angle is cambered, and stalls at a low one too.
    max_alpha_rise: float = math.radians(7.0)
    stall_margin: float = math.radians(2.5)
    # After a hand-over in a stall the angle is held this low, and let up as the speed returns.
    recovery_alpha: float = math.radians(5.0)
    recovery_time: float = 8.0  # s
    gust: float = 2.5  # m/s of rising or sinking air, which passes for angle of attack
    # Only a stated maximum airspeed holds back a descent that is no steeper than a good glide.
    glide: float = 0.05  # of the airspeed
    steepest_descent: float = 0.25  # of the airspeed


TUNING = EnvelopeTuning()


class SpeedEnvelope:
    """Shapes the airspeed command, and limits the climb rate by the total energy rate."""

    def __init__(self, config: AutopilotConfig, speed: Speed, vertical: Vertical) -> None:
        self.set_limits(config)
        # Set once, so that no later restart at a higher angle can raise them.
        self._highest_alpha = max(HIGHEST_ALPHA, vertical.alpha + TUNING.hand_over_alpha)
        self._slowest_alpha = min(
            self._highest_alpha, max(vertical.alpha, 0.0) + TUNING.max_alpha_rise
        )
        self._recovering = float(vertical.began_stalled)  # from 1 to 0
        self._slowest_square = 0.0  # of the airspeed at the slowest alpha
        self.reset_references(speed, vertical)

    def set_limits(self, config: AutopilotConfig) -> None:
        self._min_airspeed = config.min_airspeed or 0.0
        self._max_airspeed = config.max_airspeed or math.inf
        slowest = (1 + TUNING.slow_reserve) * self._min_airspeed
        self._commands_allowed = slowest, max((1 - TUNING.reserve) * self._max_airspeed, slowest)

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
        time = (
            TUNING.slowest_rise_time if square > self._slowest_square else TUNING.slowest_fall_time
        )
        self._slowest_square += SAMPLE_TIME / time * (square - self._slowest_square)
        self._recovering *= 1.0 - SAMPLE_TIME / TUNING.recovery_time
        self.command = command = max(command, math.sqrt(self._slowest_square))
        target = clip(command, *self._commands_allowed)
        # An aircraft that gets ahead of the shaped command, as out of a stall, is not held back.
        self.airspeed = clip(speed.mean, min(self.airspeed, target), max(self.airspeed, target))
        change = target - self.airspeed
        self.acceleration = clip(
            change / TUNING.airspeed_time, -TUNING.largest_acceleration, TUNING.largest_acceleration
        )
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
        energy_rate += (1.0 - throttle) * TUNING.least_thrust * speed.mean  # what is still in hand
        self._energy_rate += (
            SAMPLE_TIME / TUNING.energy_time_constant * (energy_rate - self._energy_rate)
        )

    def allowed_climb_rate(self, demand: float, speed: Speed, on_final: bool = False) -> float:
        """The nearest that takes the airspeed no farther than the edges of its band.

        On the final the slope holds even if speed is gathered, which ends in a go-around.
        """
        slowest, fastest = self._band
        if demand < 0.0 and not on_final:
            steepest = min(
                self._climb_rate_for((1 + TUNING.margin) * fastest, speed),
                -TUNING.glide * speed.mean,
            )
            demand = max(
                demand, steepest, min(self._climb_rate_for(self._max_airspeed, speed), 0.0)
            )
        highest = self._climb_rate_for(
            max((1 - TUNING.margin) * slowest, (1 + TUNING.reserve) * self._min_airspeed), speed
        )
        return demand if demand < highest else max(highest, -TUNING.steepest_descent * speed.mean)

    def limit_angle_of_attack(
        self, pitch: float, bank: float, vertical: Vertical, airspeed: float
    ) -> float:
        """The nearest pitch that neither stalls the wing nor changes its load by over TUNING.pull.

        Wings first: in a steep bank a pull would only tighten the spiral.
        """
        path = clip(vertical.climb_rate / airspeed, -1.0, 1.0)
        steady, room = (
            vertical.alpha + vertical.turn_alpha,
            TUNING.pull * LIFT_ANGLE + TUNING.gust / airspeed,
        )
        stall = self._highest_alpha + TUNING.stall_margin + TUNING.gust / airspeed
        stall += self._recovering * (TUNING.recovery_alpha - stall)
        upright = clip(2.0 * math.cos(bank) - LEAST_COSINE, 0.0, 1.0)
        alpha = clip(pitch - path, steady - room, steady + upright * room)
        return path + (alpha if alpha < stall else stall)

    def _climb_rate_for(self, airspeed: float, speed: Speed) -> float:
        """The climb rate that approaches this airspeed at the present total energy rate."""
        trade = TUNING.approach_rate * (speed.airspeed - airspeed) * speed.mean / GRAVITY
        return self._energy_rate + trade
