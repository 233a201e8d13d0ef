"""Seeded random numbers, and the sensor noise made of them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .config import Noise

_BLOCK = 256  # rows drawn at once, since NumPy's cost is mostly per call


def normal_rows(seed: np.random.SeedSequence, deviations: Sequence[float]) -> Iterator[list[float]]:
    """Endless rows of independent Gaussian numbers with these standard deviations."""
    generator = np.random.default_rng(seed)
    while True:
        yield from (generator.standard_normal((_BLOCK, len(deviations))) * deviations).tolist()


def sensor_noise(noise: Noise, seed: np.random.SeedSequence) -> Iterator[list[float]] | None:
    """What to add to each of an airframe's samples; None for perfect sensors."""
    deviations = noise_deviations(noise)
    return normal_rows(seed, deviations) if any(deviations) else None


def noise_deviations(noise: Noise) -> list[float]:
    """In SI units, for SIGNALS and then POSITION."""
    angles = (noise.alpha_deg, noise.pitch_deg, noise.bank_deg, noise.heading_deg)
    rates = (noise.roll_rate_deg_s, noise.pitch_rate_deg_s, noise.yaw_rate_deg_s)
    return [
        *(noise.altitude, noise.climb_rate, noise.airspeed),
        *map(math.radians, angles + rates),
        *(noise.forward_accel, noise.lateral_accel),
        *(noise.position, noise.position, noise.ground_speed, noise.ground_speed),
    ]
