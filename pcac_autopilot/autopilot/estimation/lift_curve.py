"""How the angle of attack goes with the airspeed, as learned while the pitot is believed."""

from .filters import LIFT_ANGLE, clip

LIFT_DRIFT = 1e-8  # rad2 an update, as fuel is burnt
LIFT_RANGE = 3.0  # the factor by which a wing may differ from the typical one
# Flaps or ice have changed the curve where the angle is off it by this many standard deviations.
RESHAPED = 2.0


class LiftCurve:
    """A Kalman filter of alpha = offset cos(bank) + lift_angle load (V0 / V)^2."""

    def __init__(self, alpha: float, airspeed: float) -> None:
        self._offset, self._lift_angle, self._first = alpha - LIFT_ANGLE, LIFT_ANGLE, airspeed
        variance = (LIFT_ANGLE / 2) ** 2
        self._covariance = 2 * variance, -variance, variance

    def residual(
        self, alpha: float, cosine: float, load: float, airspeed: float
    ) -> tuple[float, float, float]:
        """The angle beyond that predicted, that prediction's variance, and its fall with ln(V)."""
        (a, b, c), load = self._covariance, load * (self._first / airspeed) ** 2
        variance = cosine * (a * cosine + 2 * b * load) + c * load * load
        lift = self._lift_angle * load
        return alpha - self._offset * cosine - lift, variance, 2 * lift

    def learn(
        self,
        alpha: float,
        cosine: float,
        load: float,
        airspeed: float,
        noise: float,
        lasting: float,
    ) -> None:
        """`noise` is the variance of the angle, whose errors last for `lasting` updates."""
        residual, variance, _ = self.residual(alpha, cosine, load, airspeed)
        (a, b, c), load = self._covariance, load * (self._first / airspeed) ** 2
        a += max((residual / RESHAPED) ** 2 - noise - variance, 0.0) / lasting
        on_offset, on_lift = a * cosine + b * load, b * cosine + c * load
        total = noise * lasting + on_offset * cosine + on_lift * load
        self._offset += on_offset / total * residual
        lift_angle = self._lift_angle + on_lift / total * residual
        self._lift_angle = clip(lift_angle, LIFT_ANGLE / LIFT_RANGE, LIFT_ANGLE * LIFT_RANGE)
        self._covariance = a, b, c = (
            a + LIFT_DRIFT - on_offset**2 / total,
            b - on_offset * on_lift / total,
            c + LIFT_DRIFT - on_lift**2 / total,
        )
        # A projection, not a clip: the offset must go back with the angle, or it runs away.
        self._offset += b / c * (self._lift_angle - lift_angle)
