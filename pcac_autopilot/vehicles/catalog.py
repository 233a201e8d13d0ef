"""The kinds of `Vehicle`. Each is imported only when it is flown, as each needs its own library."""

from importlib import import_module

from .ardupilot.config import MavlinkPlant
from .vehicle import Vehicle

#: By the plant's type, the module and the class.
VEHICLES = {"mavlink": (".ardupilot.arduplane", "ArduPlane")}


def connect(config: MavlinkPlant) -> Vehicle:
    """Raises InputError for a vehicle that is absent, of another kind, or not safe to fly."""
    module, name = VEHICLES[config.type]
    vehicle: Vehicle = getattr(import_module(module, __package__), name)(config)
    return vehicle
