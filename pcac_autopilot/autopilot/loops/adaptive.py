"""Builds the autopilot's four adaptive loops by name."""

from ..config import AutopilotConfig
from .attitude import PitchLoop, RollLoop
from .base import AdaptiveLoop
from .speed import SpeedLoop
from .yaw import YawLoop

_CLASSES = {"pitch": PitchLoop, "roll": RollLoop, "yaw": YawLoop, "speed": SpeedLoop}


def build_loop(config: AutopilotConfig, name: str, delayed: bool = True) -> AdaptiveLoop:
    return _CLASSES[name](config, name, delayed)
