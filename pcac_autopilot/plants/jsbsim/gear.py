"""A JSBSim aircraft's wheels: their height, steering and brakes, and a start at rest."""

import math
from typing import Any

from ...errors import InputError
from ..airframe import FOOT, Positions
from ..config import JsbsimPlant
from .rig import throttle_commands

_BRAKING = 0.3  # of full brakes, which come on when the throttle is closed on the ground
_CLOSED = 0.02  # throttle
_SETTLING_TIME = 8.0  # s on its springs, in which the engines also come down to idle
_CREEP = 0.1  # ft/s. From no speed at all, JSBSim's first step divides by it
_HAND_HEIGHT = 2.0  # m
_THROW_PITCH, _THROW_PATH = math.radians(12.0), math.radians(8.0)
_BRAKES = ("fcs/left-brake-cmd-norm", "fcs/right-brake-cmd-norm")


class Gear:
    def __init__(self, fdm: Any, aircraft: str) -> None:
        self._fdm, properties = fdm, fdm.get_property_manager()
        units = [f"gear/unit[{index}]" for index in range(int(fdm["gear/num-units"]))]
        wheels = [unit for unit in units if properties.hasNode(f"{unit}/AGL-ft")]
        if not wheels:
            raise InputError(f"{aircraft} has no wheels to take off or land on; give it some")
        self._heights = [properties.get_node(f"{unit}/AGL-ft").get_double_value for unit in wheels]

    @property
    def height(self) -> float:
        return max(FOOT * float(min(read() for read in self._heights)), 0.0)

    def follow(self, controls: Positions) -> None:
        """The rudder steers the same way as it yaws. There is no control for the brakes."""
        *_, rudder, throttle = controls
        self._fdm["fcs/steer-cmd-norm"] = -rudder
        for brake in _BRAKES:
            self._fdm[brake] = _BRAKING * (throttle < _CLOSED and not self.height)

    def start(self, config: JsbsimPlant) -> None:
        """Takes the trimmed aircraft to its runway, or to the instant of its throw."""
        fdm, launch = self._fdm, config.hand_launch
        for name in throttle_commands(fdm):
            fdm[name] = 0.0
        north, east = (part / FOOT for part in config.wind.north_east)
        speed = fdm["velocities/vt-fps"] * launch.airspeed_percent / 100 if launch else _CREEP
        heading, level = math.radians(config.heading_deg), speed * math.cos(_THROW_PATH)
        fdm["ic/phi-rad"], fdm["ic/theta-rad"] = 0.0, _THROW_PITCH if launch else 0.0
        velocity = (
            level * math.cos(heading) + north * bool(launch),
            level * math.sin(heading) + east * bool(launch),
            -speed * math.sin(_THROW_PATH) * bool(launch),
        )
        fdm["ic/vn-fps"], fdm["ic/ve-fps"], fdm["ic/vd-fps"] = velocity
        fdm.run_ic()
        fdm["ic/h-sl-ft"] += ((_HAND_HEIGHT if launch else 0.0) - self.height) / FOOT
        fdm.run_ic()
        if not launch:
            self.follow((0.0, 0.0, 0.0, 0.0))
            for _ in range(round(_SETTLING_TIME / fdm.get_delta_t())):
                fdm.run()
            # It has crept while its engines ran down.
            fdm["ic/h-sl-ft"] = fdm["position/h-sl-ft"]
            fdm["ic/theta-rad"] = fdm["attitude/theta-rad"]
            fdm["ic/vn-fps"], fdm["ic/ve-fps"], fdm["ic/vd-fps"] = velocity
            fdm.run_ic()
        fdm.set_sim_time(0.0)
