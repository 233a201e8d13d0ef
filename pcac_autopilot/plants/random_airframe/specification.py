"""All that describes a random airframe, once it is drawn."""

from dataclasses import dataclass

from .elevator_dynamics import TransferFunction


@dataclass(frozen=True)
class Design:
    """One airframe, in SI units."""

    mass: float
    area: float
    span: float
    inertia: tuple[float, float, float]  # about the principal axes
    cruise_speed: float  # true
    cruise_density: float
    cruise_alpha: float
    cruise_lift: float
    lift_slope: float
    max_lift: float
    stalled_lift: float
    zero_lift_drag: float
    induced_drag: float  # by the square of the lift coefficient
    static_margin: float
    #: By axis and then by variable. Lift and pitch leave out alpha, which has the stall in it.
    derivatives: dict[str, dict[str, float]]
    thrust: float  # of all engines at full throttle, in cruise
    thrust_exponent: float
    thrust_lapse: float
    engine_lag: float
    engine_positions: tuple[float, ...]  # to the right of the centre
    principal_axis: float  # rad below the nose
    elevator_dynamics: tuple[TransferFunction, ...]

    @property
    def chord(self) -> float:
        return self.area / self.span
