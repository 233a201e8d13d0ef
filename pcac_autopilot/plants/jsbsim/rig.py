"""A trim rig: freezes a JSBSim aircraft's integrators, so that its accelerations can be read."""

import math
from pathlib import Path
from typing import NamedTuple

import jsbsim
import numpy as np

from ...records import Floats
from ..airframe import FOOT
from ..handover import Upset
from .config import Properties
from .loading import load_aircraft

SURFACE_COMMANDS = ("fcs/elevator-cmd-norm", "fcs/aileron-cmd-norm", "fcs/rudder-cmd-norm")

_INTEGRATORS = tuple(
    f"simulation/integrator/{what}/{kind}"
    for what in ("rate", "position")
    for kind in ("rotational", "translational")
)
#: How much of each acceleration still counts as none.
_NEGLIGIBLE = {
    **{f"accelerations/{axis}dot-ft_sec2": 0.01 for axis in "uvw"},
    **{f"accelerations/{axis}dot-rad_sec2": 0.0005 for axis in "pqr"},
}
_CHECK_INTERVAL = 0.25  # s between looks at whether the accelerations still change
_MAX_CHECKS = 120
_DIVERGED = 1e9
_FULL_TRIM = 1  # JSBSim's number for a trim of all six axes
_NO_OFFSET = Upset()


class FlightCondition(NamedTuple):
    """An aircraft, and where and how fast it is to fly."""

    file: Path
    altitude: float  # m
    airspeed: float  # m/s, true
    heading_deg: float
    step: float  # s, of JSBSim's integration
    properties: Properties | None = None
    gear_down: bool = False


class Trim(NamedTuple):
    """Level flight with no sideslip. Angles are radians; controls are JSBSim's commands."""

    alpha: float
    bank: float
    elevator: float
    aileron: float
    rudder: float
    throttle: float


def throttle_commands(fdm: jsbsim.FGFDMExec) -> list[str]:
    return [f"fcs/throttle-cmd-norm[{n}]" for n in range(fdm.get_propulsion().get_num_engines())]


class Rig:
    """Loads the aircraft afresh, so that no flight depends on an earlier trial.

    Its engines are started.
    """

    def __init__(self, condition: FlightCondition, icing: bool = False) -> None:
        self._airspeed = condition.airspeed
        self._heading = math.radians(condition.heading_deg)
        start = {
            "ic/h-sl-ft": condition.altitude / FOOT,
            "ic/psi-true-rad": self._heading,
            "ic/vt-fps": condition.airspeed / FOOT,
            "gear/gear-cmd-norm": float(condition.gear_down),
            "gear/gear-pos-norm": float(condition.gear_down),
            "propulsion/fuel_freeze": 1.0,
        }
        self.fdm = fdm = load_aircraft(
            condition.file, condition.step, start, icing, condition.properties
        )
        self._integrators = {name: fdm[name] for name in _INTEGRATORS}
        fdm["propulsion/set-running"] = -1

    def jsbsim_trim(self) -> Trim | None:
        """JSBSim's own answer, with its pitch trim moved to the stick to keep the stick's range."""
        fdm = self.fdm
        try:
            fdm.do_trim(_FULL_TRIM)
        except jsbsim.TrimFailureError:
            return None
        angles = ("aero/alpha-rad", "attitude/phi-rad")
        controls = ("fcs/pitch-trim-cmd-norm", *SURFACE_COMMANDS[1:], "fcs/throttle-cmd-norm")
        return Trim(*(fdm[name] for name in angles + controls))

    def hold(
        self, trim: Trim, offset: Upset = _NO_OFFSET, wind: tuple[float, float] = (0.0, 0.0)
    ) -> Floats:
        """Runs until engines and filters settle; returns the accelerations, 1 being negligible."""
        fdm = self.fdm
        commands = (trim.elevator, trim.aileron, trim.rudder)
        for name, value in zip(SURFACE_COMMANDS, commands, strict=True):
            fdm[name] = value
        for name in throttle_commands(fdm):
            fdm[name] = trim.throttle
        for name in _INTEGRATORS:
            fdm[name] = 0
        self._place(trim, offset, wind)
        fdm.set_trim_status(True)  # actuators and jet engines jump to their commands
        fdm.run_ic()
        fdm.get_propulsion().get_steady_state()
        fdm.set_trim_status(False)
        return self._settle()

    def release(self) -> jsbsim.FGFDMExec:
        for name, method in self._integrators.items():
            self.fdm[name] = method
        self.fdm["propulsion/fuel_freeze"] = 0
        self.fdm.set_sim_time(0.0)
        return self.fdm

    def _settle(self) -> Floats:
        """JSBSim's steady state is not enough: a turboprop drops to idle in the step after it."""
        last = np.full(len(_NEGLIGIBLE), np.inf)
        calm = 0
        for _ in range(_MAX_CHECKS):
            for _ in range(round(_CHECK_INTERVAL / self.fdm.get_delta_t())):
                self.fdm.run()
            now = np.array([self.fdm[name] / unit for name, unit in _NEGLIGIBLE.items()])
            if not np.abs(now).max() < _DIVERGED:
                return np.full(len(now), _DIVERGED)
            calm = calm + 1 if np.abs(now - last).max() < 0.02 else 0
            if calm == 2:
                break
            last = now
        return now

    def _place(self, trim: Trim, offset: Upset, wind: tuple[float, float]) -> None:
        fdm = self.fdm
        speed = (self._airspeed + offset.extra_speed(self._airspeed)) / FOOT
        alpha = trim.alpha + math.radians(offset.alpha_deg)
        level = math.atan(math.tan(trim.alpha) * math.cos(trim.bank))
        fdm["ic/phi-rad"] = trim.bank + math.radians(offset.bank_deg)
        fdm["ic/theta-rad"] = level + math.radians(offset.pitch_deg)
        fdm["ic/psi-true-rad"] = self._heading
        fdm["ic/q-rad_sec"] = math.radians(offset.pitch_rate_deg_s)
        if offset.turn_rate:
            pitch, bank = fdm["ic/theta-rad"], fdm["ic/phi-rad"]
            fdm["ic/p-rad_sec"] = -offset.turn_rate * math.sin(pitch)
            fdm["ic/q-rad_sec"] = offset.turn_rate * math.cos(pitch) * math.sin(bank)
            fdm["ic/r-rad_sec"] = offset.turn_rate * math.cos(pitch) * math.cos(bank)
        fdm["ic/u-fps"] = speed * math.cos(alpha)
        fdm["ic/v-fps"] = 0.0
        fdm["ic/w-fps"] = speed * math.sin(alpha)
        if any(wind):
            north, east = (part / FOOT for part in wind)
            over_ground = fdm["ic/vn-fps"] + north, fdm["ic/ve-fps"] + east
            fdm["ic/vw-mag-fps"] = math.hypot(north, east)
            fdm["ic/vw-dir-deg"] = math.degrees(math.atan2(east, north))
            fdm["ic/vn-fps"], fdm["ic/ve-fps"] = over_ground
