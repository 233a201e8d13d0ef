"""Predictive cost adaptive control, and a fixed-wing autopilot made of it.

The names in `__all__` are the public Python interface; the modules behind them are not.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

# The generated `msg` package exists only in the built copy, which a checkout would shadow.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from .analysis.reader import read_flight
    from .autopilot.autopilot import Autopilot
    from .control.arx import learned_system
    from .control.config import Forgetting, PcacConfig
    from .control.pcac import Pcac
    from .errors import InputError
    from .signals import AircraftState, Command, Controls

# Imported on first use: numba alone would cost `pcac --help` its half second.
_HOMES = {
    "AircraftState": ".signals",
    "Autopilot": ".autopilot.autopilot",
    "Command": ".signals",
    "Controls": ".signals",
    "Forgetting": ".control.config",
    "InputError": ".errors",
    "Pcac": ".control.pcac",
    "PcacConfig": ".control.config",
    "learned_system": ".control.arx",
    "read_flight": ".analysis.reader",
}

__all__ = [
    "AircraftState",
    "Autopilot",
    "Command",
    "Controls",
    "Forgetting",
    "InputError",
    "Pcac",
    "PcacConfig",
    "learned_system",
    "read_flight",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
