"""The schema of an ArduPlane vehicle. All else about it is read from its own parameters."""

from typing import ClassVar, Literal

from pydantic import Field

from ...autopilot.prior import Prior
from ...files.schema import Section
from ...signals import CONTROLS, POSITION, SIGNALS
from ..guard import Guard

#: The delay is of a sample's way through us and ArduPlane, as measured on its SITL.
ARDUPLANE = Prior(least_delay=0.05, small_uav=True, mixed=True, acts_forwards=True)


class MavlinkPlant(Section):
    """An ArduPlane vehicle. Its altitude is above home, and its airspeed is equivalent."""

    takes_radians: ClassVar[bool] = False
    prior: ClassVar[Prior] = ARDUPLANE

    type: Literal["mavlink"] = "mavlink"
    """Runs on either engine."""
    connection: str = Field(min_length=1, max_length=300)
    """As pymavlink takes it: `/dev/ttyAMA0`, or `udpin`, `udpout` or `tcp` and `:HOST:PORT`."""
    baud: int = Field(57600, ge=1200, le=12_000_000)
    """Of a serial port."""
    vehicle_id: int | None = Field(None, ge=1, le=255)
    """The vehicle's system id, as a check. Default: whichever it has."""
    system_id: int | None = Field(None, ge=1, le=254)
    """Ours, which must be the vehicle's SYSID_MYGCS. Default: that."""
    rudder: bool = True
    """False for a flying wing, which then has no yaw loop."""
    guard: Guard = Guard()
    """When to hand back."""
    link_timeout: float = Field(0.3, ge=0.1, le=1e4)
    """s on our own clock by which the state may be late. Only a paced simulator needs more."""

    @property
    def signals(self) -> tuple[str, ...]:
        return (*SIGNALS, *POSITION)

    @property
    def controls(self) -> tuple[str, ...]:
        return tuple(name for name in CONTROLS if self.rudder or name != "rudder")
