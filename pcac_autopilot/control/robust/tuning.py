"""The settings of an adaptive GPC loop. Apart from it, so that reading them needs no numba."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GpcTuning:
    """Weights are beside 1 on the angle, or on the rate for a loop that has no angle."""

    sample_time: float  # s
    order: int
    prefilter: tuple[float, ...]  # the poles of T
    noise_floor: float  # no identification error is taken to be more exact than this
    frequency: float  # rad/s, at which the plant's gain is taken
    angle_weight: float
    rate_weight: float
    move_weight: float  # times the gain squared, so that the bandwidth is the same on any plant
    least_move_weight: float  # on the stick: keeps a weak control from working itself to its stops
    offset_weight: float = 0.0  # beside the move weight
