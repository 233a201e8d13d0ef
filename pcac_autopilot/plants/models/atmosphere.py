"""The International Standard Atmosphere, up to 20 km and roughly above it."""

import math

from ...signals import GRAVITY

SEA_LEVEL_DENSITY = 1.225  # kg/m3
_SEA_LEVEL_TEMPERATURE = 288.15  # K
_LAPSE_RATE = 0.0065  # K/m
_GAS_CONSTANT = 287.05287  # J/(kg K)
_TROPOPAUSE = 11_000.0  # m
_EXPONENT = GRAVITY / (_GAS_CONSTANT * _LAPSE_RATE) - 1.0
_SCALE_HEIGHT = _GAS_CONSTANT * (_SEA_LEVEL_TEMPERATURE - _LAPSE_RATE * _TROPOPAUSE) / GRAVITY


def air_density(altitude: float) -> float:
    """kg/m3, at a geopotential altitude in m."""
    if altitude > _TROPOPAUSE:
        return air_density(_TROPOPAUSE) * math.exp((_TROPOPAUSE - altitude) / _SCALE_HEIGHT)
    return SEA_LEVEL_DENSITY * (1.0 - _LAPSE_RATE / _SEA_LEVEL_TEMPERATURE * altitude) ** _EXPONENT
