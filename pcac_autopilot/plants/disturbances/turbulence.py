"""Fast gusts, and MIL-F-8785C turbulence with JSBSim's strengths for the other models."""

import math
from collections.abc import Iterator
from operator import add

import numpy as np

from ...records import Floats
from ..airframe import FOOT
from ..draws import stream
from .config import Gusts, Turbulence, Wind
from .noise import normal_rows

# Figure 7 of the specification: RMS gust speed in ft/s, a row for each severity from 0.
_ALTITUDES_FT = (1750, 3750, 7500, 15_000, 25_000, 35_000, 45_000, 55_000, 65_000)
_INTENSITIES = (
    (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    (2.2, 1.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    (3.6, 3.3, 1.6, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    (6.9, 7.4, 6.7, 4.6, 2.7, 0.4, 0.0, 0.0, 0.0),
    (9.6, 10.6, 10.1, 8.0, 6.6, 5.0, 4.2, 2.7, 0.0),
    (13.0, 16.0, 15.1, 11.6, 9.7, 8.1, 8.2, 7.9, 4.9),
    (17.6, 23.0, 23.6, 22.1, 20.0, 16.0, 15.1, 12.1, 7.9),
    (21.5, 28.4, 30.2, 30.7, 31.0, 25.2, 23.1, 17.5, 10.7),
)


def moving_air(
    wind: Wind, altitude: float, airspeed: float, span: float, step: float, seed: int
) -> Iterator[list[float]] | None:
    """Turbulence and fast gusts together, as `gusts` gives them; None in steady air."""
    fast = fast_gusts(wind.gusts, step, seed) if wind.gusts else None
    if not wind.turbulence:
        return ([*speeds, 0.0] for speeds in fast) if fast else None
    slow = gusts(wind.turbulence, altitude, airspeed, span, step, stream(seed, "turbulence"))
    if not fast:
        return slow
    return ([*map(add, one, other), one[3]] for one, other in zip(slow, fast, strict=False))


def fast_gusts(config: Gusts, step: float, seed: int) -> Iterator[list[float]]:
    """The air's speed along three axes (m/s), step by step."""
    decay = np.full(3, math.exp(-step / config.correlation_time))
    return _gauss_markov(np.full(3, config.rms), decay, stream(seed, "gusts"))


def gusts(
    turbulence: Turbulence,
    altitude: float,
    airspeed: float,
    span: float,
    step: float,
    seed: np.random.SeedSequence,
) -> Iterator[list[float]]:
    """The air's speed forward, right and down (m/s) and its roll rate (rad/s), step by step.

    Each is a first-order Gauss-Markov process, as in the Dryden model, that starts from zero.
    """
    level, vertical, level_length, vertical_length = _spectrum(turbulence, altitude)
    size = math.sqrt(vertical_length * span)
    deviations = np.array([level, level, vertical, 1.9 * vertical / size])
    lengths = np.array([level_length, level_length / 2, vertical_length / 2, size / 2.6])
    return _gauss_markov(deviations, np.exp(-step * airspeed / lengths), seed)


def _gauss_markov(
    deviations: Floats, decay: Floats, seed: np.random.SeedSequence
) -> Iterator[list[float]]:
    gust, decays = [0.0] * len(decay), decay.tolist()
    for noises in normal_rows(seed, (deviations * np.sqrt(1 - decay**2)).tolist()):
        gust = [old * kept + noise for old, kept, noise in zip(gust, decays, noises, strict=True)]
        yield gust


def _spectrum(turbulence: Turbulence, altitude: float) -> list[float]:
    """The level and vertical RMS speeds in m/s, then their scale lengths in m."""
    height = max(altitude / FOOT, 10.0)
    low = 0.1 * turbulence.wind_at_20ft / FOOT if turbulence.severity else 0.0
    if height <= 1000:
        shape = 0.177 + 0.000823 * height
        feet = (low / shape**0.4, low, height / shape**1.2, height)
    else:
        high = float(np.interp(height, _ALTITUDES_FT, _INTENSITIES[turbulence.severity]))
        blend = min(height / 1000 - 1, 1.0)
        speed, length = low + blend * (high - low), 1000 + 750 * blend
        feet = (speed, speed, length, length)
    return [value * FOOT for value in feet]
