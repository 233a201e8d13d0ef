"""The yaw loop: a yaw damper, a rudder trim, and bank control where nothing else has it.

See docs/theory.md, section 7.
"""

import math
from dataclasses import dataclass

from ...actuation import MAIN_SHARE, MANOEUVRE_STICK
from ...control.robust.rate_pcac import Aim
from ...records import Floats
from ...signals import GRAVITY
from ..estimation.filters import SIDESLIP_MEMORY, clip
from ..reference import ROLL, AxisModel, Reference
from ..timing import SAMPLE_TIME
from .surface import DEGREES, Sticks, SurfaceLoop


@dataclass(frozen=True)
class YawTuning:
    known: float = 0.3  # the uncertainty of a gain below which the trim may rely on it
    least_stiffness: float = 0.5  # 1/s2, of the weathercock stability, as the law divides by it
    # No sideslip changes for good, so a lasting rate is an error, which no rudder could remove.
    wash_out_time: float = 15.0  # s, longer than a Dutch roll's period
    centring_time: float = 2.0  # s, slow enough to leave the damping alone
    # The rudder centres the ball at once and by its trim. Both are bounded, because they work
    # the wrong way where the rudder's own side force outweighs the sideslip's.
    ball_gain: float = 0.25  # of the weathercock stability
    ball_stick: float = 0.1
    ball_bias: float = 0.25  # m/s2 that is ignored: an accelerometer askew by 1.5 deg reads as much
    trim_gain: float = 0.5  # of the stick that would centre the ball, in each `trim_time`
    trim_time: float = 3.0  # s, slower than a Dutch roll
    # Where the fin gives all the side force, the ball stays centred in any steady sideslip, and
    # a trim with no leak would integrate the accelerometer's bias up to its bound.
    trim_leak: float = 0.25  # of the trim, in each `trim_time`
    trim_stick: float = 0.3  # twice as much while it steers
    crossed_stick: float = 0.05  # of opposed aileron, at which the ball is only half believed
    # Rolling by sideslip.
    spent_stick: float = 0.95  # of aileron, beyond which the rudder helps
    clear_dihedral: float = 0.5  # of the weathercock stability
    steering_time: float = 0.5  # s, in which it takes the bank over
    least_steering: float = 0.1  # the share below which it has let go
    steering_share: float = 0.25  # its bandwidth, over the Dutch roll's frequency
    fastest_steering: float = 1.0  # rad/s
    largest_bank_error: float = 0.6  # rad, which bounds the sideslip that it asks for
    stability_ratios: tuple[float, float] = (0.1, 2.0)  # weathercock over dihedral: least, most
    least_dihedral: float = 0.1  # 1/s2
    least_roll_damping: float = 1.0  # 1/s


TUNING = YawTuning()


class YawLoop(SurfaceLoop):
    """Takes the rate of sideslip to zero, about a rudder that is centred but for its trim."""

    def _start_afresh(self, saved: Floats | None) -> None:
        super()._start_afresh(saved)
        self._rudder_trim = 0.0  # stick, to the right
        self._steering = 0.0  # how far the bank depends on this loop, from 0 to 1
        self._bias = 0.0  # rad/s

    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        return min(axis.damping, 0.0), max(axis.stiffness, 0.0), SIDESLIP_MEMORY, SIDESLIP_MEMORY

    def _aim(
        self, reference: Reference, axis: AxisModel, sticks: Sticks
    ) -> tuple[list[float], Aim]:
        state, roll, size = reference.state, reference.roll_axis, abs(axis.gain)
        skid = state.yaw_rate - reference.yaw_rate
        self._bias += SAMPLE_TIME / TUNING.wash_out_time * (skid - self._bias)
        stiffness = clip(axis.stiffness, TUNING.least_stiffness, math.inf)
        steering, lacking = self._steer(reference, sticks, stiffness)
        if not size:
            return [skid * DEGREES], Aim()
        # A g of side force is about a radian of sideslip.
        ball = state.lateral_accel - clip(state.lateral_accel, -TUNING.ball_bias, TUNING.ball_bias)
        slipping = -(1.0 + stiffness) * ball / GRAVITY * (1.0 - self._steering)
        aileron = (
            _acceleration(roll, sticks) / abs(roll.gain) if roll.uncertainty < TUNING.known else 0.0
        )
        # Rudder that the ailerons have to hold off is crossed controls, whatever the ball says.
        if slipping * aileron < 0.0:
            slipping /= 1.0 + (aileron / TUNING.crossed_stick) ** 2
        if axis.uncertainty < TUNING.known:
            self._adjust_trim(TUNING.trim_gain * (slipping + lacking) / size, aileron)
        most = TUNING.ball_stick * size
        wanted = steering + clip(TUNING.ball_gain * slipping, -most, most)
        offset = self._yawing(axis, roll, sticks) - self._rudder_trim * size - wanted
        # A damper resists any change of sideslip, so one that is wanted is asked for as a rate.
        drift = self._steering * offset / math.sqrt(stiffness) - self._bias
        return [skid * DEGREES], Aim(0.0, drift * DEGREES, offset / axis.gain)

    def _plan(
        self, aim: Aim, backoff: float, doubt: float, sticks: Sticks, probes: Sticks
    ) -> float:
        """Whatever the model says, the rudder also drifts back to where it should rest."""
        centring = SAMPLE_TIME / TUNING.centring_time * aim.offset * self._side
        return super()._plan(aim, backoff, doubt, sticks, probes) - centring

    def _yawing(self, axis: AxisModel, roll: AxisModel, sticks: Sticks) -> float:
        """The yaw acceleration of the rudder, and the ailerons' adverse yaw, which it cancels.

        Proverse yaw is left, as it works against a sideslip. So are the small cross effects, whose
        errors would hold the rudder over for good.
        """
        total, own = 0.0, dict(self._working)
        for channel, effect in enumerate(axis.effects):
            aileron = roll.gain and abs(roll.mix[channel]) > MAIN_SHARE
            if channel in own or (aileron and effect * roll.effects[channel] < 0.0):
                total += effect * sticks[channel]
        return total

    def _steer(self, reference: Reference, sticks: Sticks, stiffness: float) -> tuple[float, float]:
        """The yaw acceleration whose sideslip gives the wanted roll, and what it lacks."""
        state, roll = reference.state, reference.roll_axis
        spent = not roll.gain or abs(sticks[roll.mix.index(1.0)]) > TUNING.spent_stick
        # While the ailerons may yet be found, only a clear dihedral effect is worth a sideslip.
        if spent and reference.phases[ROLL] == "learning":
            spent = -roll.stiffness > TUNING.clear_dihedral * stiffness
        self._steering += SAMPLE_TIME / TUNING.steering_time * (spent - self._steering)
        if self._steering <= TUNING.least_steering:
            return 0.0, 0.0
        dihedral = max(-roll.stiffness, TUNING.least_dihedral)
        ratio = clip(stiffness / dihedral, *TUNING.stability_ratios)
        per_rate = self._steering * ratio * max(-roll.damping, TUNING.least_roll_damping)
        most = TUNING.largest_bank_error
        wanted = clip(reference.bank - state.bank, -most, most)
        wanted *= min(TUNING.steering_share * math.sqrt(stiffness), TUNING.fastest_steering)
        lacking = per_rate * (wanted - state.roll_rate)
        return per_rate * wanted + lacking, lacking

    def _adjust_trim(self, wanted: float, aileron: float) -> None:
        trim, most = self._rudder_trim, TUNING.trim_stick * (1.0 + self._steering)
        wanted -= TUNING.trim_leak * (1.0 - self._steering) * trim
        if aileron * trim < 0.0:
            wanted -= math.copysign(min(abs(aileron), abs(trim)), trim)
        trim += SAMPLE_TIME / TUNING.trim_time * clip(wanted, -MANOEUVRE_STICK, MANOEUVRE_STICK)
        self._rudder_trim = clip(trim, -most, most)


def _acceleration(axis: AxisModel, sticks: Sticks) -> float:
    (a, b, c), (x, y, z) = axis.effects, sticks
    return a * x + b * y + c * z
