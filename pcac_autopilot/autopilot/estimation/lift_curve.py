"""How the angle of attack goes with the airspeed, as learned while the pitot is believed."""

from .filters import LIFT_ANGLE, clip

LIFT_DRIFT = 1e-8  # rad2 an update, as fuel is burnt
LIFT_RANGE = 3.0  # the factor by which a wing may differ from the typical one


class LiftCurve:
    """A Kalman filter of alpha = offset cos(bank) + lift_angle load."""

    def __init__(self, alpha: float) -> None:
        self.offset, self.lift_angle = alpha - LIFT_ANGLE, LIFT_ANGLE
        variance = (LIFT_ANGLE / 2) ** 2
        self._covariance = 2 * variance, -variance, variance

    def residual(self, alpha: float, cosine: float, load: float) -> tuple[float, float]:
        """The angle beyond that predicted, and the variance of the prediction."""
        a, b, c = self._covariance
        variance = cosine * (a * cosine + 2 * b * load) + c * load * load
        return alpha - self.offset * cosine - self.lift_angle * load, variance

    def learn(self, residual: float, cosine: float, load: float, noise: float) -> None:
        a, b, c = self._covariance
        on_offset, on_lift = a * cosine + b * load, b * cosine + c * load
        total = noise + on_offset * cosine + on_lift * load
        self.offset += on_offset / total * residual
        lift_angle = self.lift_angle + on_lift / total * residual
        self.lift_angle = clip(lift_angle, LIFT_ANGLE / LIFT_RANGE, LIFT_ANGLE * LIFT_RANGE)
        self._covariance = a, b, c = (
            a + LIFT_DRIFT - on_offset**2 / total,
            b - on_offset * on_lift / total,
            c - on_lift**2 / total,
        )
        # A projection, not a clip: the offset must go back with the angle, or it runs away.
        self.offset += b / c * (self.lift_angle - lift_angle)
