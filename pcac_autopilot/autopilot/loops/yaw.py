"""The yaw loop: a yaw damper, a rudder trim, and bank control where nothing else has it."""

import math

from ...actuation import MANOEUVRE_STICK, MOVE_LIMITS
from ...control.robust.gpc import TrackingError
from ...records import Floats
from ...signals import GRAVITY
from ..estimation.filters import SMALL_ANGLE, clip
from ..identification.regression import SIDESLIP_MEMORY
from ..reference import ROLL, AxisModel, Reference
from ..timing import FAST_GAIN, LONG_GAIN, SLOW_GAIN
from .surface import CAUTION, DEGREES, Sticks, SurfaceLoop

# Rolling by sideslip: the bandwidth as a share of the Dutch roll's frequency, and at most 1 rad/s.
STEERING_SHARE = 0.25
# The weathercock stability over the dihedral effect is taken to be at least this, and at most 2.
LEAST_RATIO = 0.1
# The rudder centres the ball, by this share of the weathercock stability and by its trim. Both
# are bounded: where its own side force outweighs the sideslip's, they work the wrong way.
BALL_GAIN, BALL_STICK, TRIM_STICK = 0.25, 0.1, 0.3


class YawLoop(SurfaceLoop):
    """Takes the rate of sideslip to zero, about a rudder that is centred but for its trim."""

    def _start_afresh(self, saved: Floats | None) -> None:
        super()._start_afresh(saved)
        self._trim = 0.0  # stick, to the right
        self._steering = 0.0  # how far the bank depends on this loop, from 0 to 1
        self._bias = 0.0  # rad/s: no sideslip changes for good, so a lasting rate is the sensors'

    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        return min(axis.damping, 0.0), max(axis.stiffness, 0.0), SIDESLIP_MEMORY, SIDESLIP_MEMORY

    def _restraint(self, axis: AxisModel) -> float:
        """A servo that lags the Dutch roll by a radian cannot damp it, and may drive it."""
        return 1.0 + (2 * (axis.delay + axis.lag)) ** 2 * max(axis.stiffness, 0.0)

    def _aim(
        self, reference: Reference, axis: AxisModel, controls: Sticks
    ) -> tuple[float, TrackingError]:
        state, roll, size = reference.state, reference.roll_axis, abs(axis.gain)
        spent = not roll.gain or abs(controls[roll.mix.index(1.0)]) > 1.0 - MOVE_LIMITS.aileron / 2
        stiffness = axis.stiffness if axis.stiffness > 1 / 2 else 1 / 2
        # While the ailerons may yet be found, only a clear dihedral effect is worth a sideslip.
        if spent and reference.phases[ROLL] == "learning":
            spent = -roll.stiffness > stiffness / 2
        self._steering += FAST_GAIN * (spent - self._steering)
        steering = lacking = 0.0
        if self._steering > FAST_GAIN:
            steering, lacking = self._steer(reference, stiffness)
        # A g of side force is about a radian of sideslip.
        slipping = -(1.0 + stiffness) * state.lateral_accel / GRAVITY * (1.0 - self._steering)
        rolling = _acceleration(roll, controls)
        aileron = rolling / abs(roll.gain) if roll.uncertainty < CAUTION else 0.0
        # Rudder that the ailerons have to hold off is crossed controls, whatever the ball says.
        if slipping * aileron < 0.0:
            slipping /= 1.0 + (2 * aileron / BALL_STICK) ** 2
        if axis.uncertainty < CAUTION:
            self._adjust_trim((slipping / 2 + lacking) / size, aileron)
        wanted = steering + clip(BALL_GAIN * slipping, -BALL_STICK * size, BALL_STICK * size)
        # Adverse yaw is cancelled. Proverse yaw is left, as it works against a sideslip.
        if roll.gain and (along := _acceleration(axis, roll.effects)) > 0.0:
            wanted += along / _acceleration(roll, roll.effects) * rolling
        offset = _acceleration(axis, controls) - self._trim * size - wanted
        skid = state.yaw_rate - reference.yaw_rate
        self._bias += LONG_GAIN / 2 * (skid - self._bias)
        # A damper resists any change of sideslip, so one that is wanted is asked for as a rate.
        drift = self._steering * offset / math.sqrt(stiffness) - self._bias
        return skid, TrackingError(0.0, drift * DEGREES, offset * DEGREES)

    def _steer(self, reference: Reference, stiffness: float) -> tuple[float, float]:
        """The yaw acceleration whose sideslip gives the wanted roll, and what it lacks."""
        state, roll = reference.state, reference.roll_axis
        ratio = clip(stiffness / max(-roll.stiffness, LEAST_RATIO), LEAST_RATIO, 2.0)
        per_rate = self._steering * ratio * max(-roll.damping, 1.0)
        wanted = clip(reference.bank - state.bank, -2 * SMALL_ANGLE, 2 * SMALL_ANGLE)
        wanted *= min(STEERING_SHARE * math.sqrt(stiffness), 1.0)
        lacking = per_rate * (wanted - state.roll_rate)
        return per_rate * wanted + lacking, lacking / 2

    def _adjust_trim(self, wanted: float, aileron: float) -> None:
        if aileron * self._trim < 0.0:
            wanted -= math.copysign(min(abs(aileron), abs(self._trim)), self._trim)
        self._trim += SLOW_GAIN * clip(wanted, -MANOEUVRE_STICK, MANOEUVRE_STICK)
        most = TRIM_STICK * (1.0 + self._steering)
        self._trim = clip(self._trim, -most, most)


def _acceleration(axis: AxisModel, controls: tuple[float, ...]) -> float:
    (a, b, c), (x, y, z) = axis.effects, controls
    return a * x + b * y + c * z
