"""Starts and supervises the nodes of a flight, from outside their processes.

Launch files import `flight_description` or `gazebo_description` from here.
"""

from importlib import import_module
from typing import Any

# Imported on first use: they need `launch`, and `pcac fly` runs where that is not installed.
_DESCRIPTIONS = {"flight_description": ".description", "gazebo_description": ".gazebo"}


def __getattr__(name: str) -> Any:
    if name in _DESCRIPTIONS:
        return getattr(import_module(_DESCRIPTIONS[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
