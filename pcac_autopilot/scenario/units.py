"""How typed keys carry their units: `bank_deg` is the signal `bank`, in degrees."""

import math

from ..signals import ANGULAR, SIGNALS

DEGREE = math.radians(1.0)
#: A share of the first airspeed, so that one scenario suits slow and fast aircraft.
AIRSPEED_PERCENT = "airspeed_percent"


def typed_key(signal: str) -> str:
    if signal not in ANGULAR:
        return signal
    return f"{signal}_deg_s" if signal.endswith("_rate") else f"{signal}_deg"


#: The signal that each key under `commands` commands.
COMMAND_KEYS = {typed_key(signal): signal for signal in SIGNALS} | {AIRSPEED_PERCENT: "airspeed"}


def command_unit(key: str, first: float) -> float:
    """One of the key's units in SI, given the signal's first sample."""
    if key == AIRSPEED_PERCENT:
        return first / 100
    return DEGREE if COMMAND_KEYS[key] in ANGULAR else 1.0
