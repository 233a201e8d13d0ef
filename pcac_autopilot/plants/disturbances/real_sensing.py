"""The preset `real_sensing`: sensors and servos as small aircraft have them.

docs/validation.md says which flights each size is from, and which sizes are assumed.
"""

from collections.abc import Collection

from ...signals import POSITION
from .config import BIAS_KEYS, Actuators, Sensors

_ATTITUDE = ("pitch", "bank", "heading")
_HEIGHT = ("altitude", "climb_rate")
_GYROS = ("roll_rate_deg_s", "pitch_rate_deg_s", "yaw_rate_deg_s")

SENSORS = Sensors(
    hold=dict.fromkeys((*_ATTITUDE, "airspeed"), 0.1) | dict.fromkeys((*_HEIGHT, *POSITION), 0.2),
    jitter=0.6,
    delay=dict.fromkeys((*_ATTITUDE, "airspeed", "height"), 0.05)
    | dict.fromkeys((*_HEIGHT, *POSITION), 0.1),
    resolution={
        **{"altitude": 0.03, "climb_rate": 0.01, "airspeed": 0.05},
        **dict.fromkeys(_GYROS, 0.0573),  # 0.001 rad/s
        **dict.fromkeys(("forward_accel", "lateral_accel"), 0.0098),  # 0.001 g
    },
    drift={
        **{"altitude": 0.5, "airspeed": 0.2, "pitch_deg": 0.5, "bank_deg": 0.5, "heading_deg": 1.0},
        **dict.fromkeys(_GYROS, 0.05),
        **dict.fromkeys(("forward_accel", "lateral_accel"), 0.05),
    },
    vibration={
        **dict(zip(_GYROS, (4.4, 2.8, 1.0), strict=True)),
        **{"forward_accel": 0.25, "lateral_accel": 0.4},
    },
)
BACKLASH = 0.01  # stick


def real_sensors(own: Sensors, signals: Collection[str]) -> Sensors:
    """The preset's, for these signals. What a scenario states itself stands."""
    merged: dict[str, object] = {"jitter": SENSORS.jitter if own.jitter is None else own.jitter}
    for part, sizes in SENSORS:
        if isinstance(sizes, dict):
            fitted = {
                key: size for key, size in sizes.items() if BIAS_KEYS.get(key, key) in signals
            }
            merged[part] = fitted | (getattr(own, part) or {})
    return Sensors.model_validate(merged)


def real_actuators(own: Actuators) -> Actuators:
    return own.model_copy(update={"backlash": BACKLASH}) if own.backlash is None else own
