"""A JSBSim aircraft as an airframe."""

import math
from collections.abc import Sequence
from operator import mul
from typing import Any

from ...errors import RunError
from ...signals import GRAVITY
from ..airframe import FOOT, Positions
from ..config import JsbsimPlant
from ..disturbances.config import Damage, Turbulence
from ..disturbances.turbulence import fast_gusts
from ..draws import stream
from ..random_airframe.config import RANDOM
from ..random_airframe.damage import damaged_properties
from ..random_airframe.design import draw_design
from ..random_airframe.elevator_dynamics import ElevatorFilter
from .gear import Gear
from .loading import leak
from .rig import SURFACE_COMMANDS, throttle_commands
from .trim import LEVEL_ELEVATOR, trimmed_aircraft

_MILSPEC = 3  # JSBSim's number for that model of turbulence

#: The property behind each of SIGNALS and then the ground speeds, with the size of its unit.
_SENSORS = {
    "position/h-sl-ft": FOOT,
    "velocities/h-dot-fps": FOOT,
    "velocities/vt-fps": FOOT,
    "aero/alpha-rad": 1.0,
    "attitude/theta-rad": 1.0,
    "attitude/phi-rad": 1.0,
    "attitude/psi-rad": 1.0,
    "velocities/p-rad_sec": 1.0,
    "velocities/q-rad_sec": 1.0,
    "velocities/r-rad_sec": 1.0,
    "accelerations/Nx": GRAVITY,  # specific force at the centre of gravity
    "accelerations/Ny": GRAVITY,
    "velocities/v-north-fps": FOOT,
    "velocities/v-east-fps": FOOT,
}
_GUSTS = tuple(f"atmosphere/gust-{axis}-fps" for axis in ("north", "east", "down"))
_UNITS = tuple(_SENSORS.values())
_CLIMB_RATE, _AIRSPEED, _HEADING = 1, 2, 6


class JsbsimAirframe:
    """Its controls are JSBSim's normalised commands."""

    travel: Positions = (1.0, 1.0, 1.0, 1.0)

    def __init__(
        self,
        config: JsbsimPlant,
        sample_time: float,
        substeps: int,
        seed: int,
        runway: bool = False,
    ) -> None:
        self.substeps = substeps
        self._half_step = sample_time / 2
        fdm: Any = trimmed_aircraft(
            config, sample_time / substeps, seed, runway or config.starts_at_rest
        )
        self._fdm = fdm
        self._gear = Gear(fdm, config.aircraft) if runway or config.starts_at_rest else None
        self._steps_in_hand = (
            round(config.hand_launch.time / sample_time) if config.hand_launch else 0
        )
        # JSBSim's generator takes seeds 0 and 1 for the same, so it gets a hashed one.
        fdm["simulation/randomseed"] = int(stream(seed, "turbulence").generate_state(1)[0]) >> 1
        if config.wind.turbulence:
            self._set_turbulence(config.wind.turbulence)

        node = fdm.get_property_manager().get_node
        throttles = throttle_commands(fdm)
        self.held: Positions = [fdm[name] for name in (*SURFACE_COMMANDS, throttles[0])]
        self.trim: Positions = [fdm[LEVEL_ELEVATOR], *self.held[1:]]
        if self._gear and config.starts_at_rest:
            self.held = [*self.held[:3], 0.0]
            self._gear.start(config)
        self._surfaces = [node(name).set_double_value for name in SURFACE_COMMANDS]
        self._throttles = [node(name).set_double_value for name in throttles]
        self._sensors = [node(name).get_double_value for name in _SENSORS]
        self.engines = len(throttles)
        self._mistrimmed = config.mistrim is not None
        self._design = None
        if config.aircraft == RANDOM:
            self._design = draw_design(config.airframe, config.trim_altitude, seed)
        self._elevator_filters = [
            ElevatorFilter(dynamics, sample_time / substeps, self.held[0])
            for dynamics in (self._design.elevator_dynamics if self._design else ())
        ]
        gusts = config.wind.gusts
        self._gusts = fast_gusts(gusts, sample_time / substeps, seed) if gusts else None
        self._gust_speeds = [node(name).set_double_value for name in _GUSTS]
        self._north = self._east = 0.0
        self._values = self._read(math.radians(config.heading_deg))

    @property
    def height(self) -> float:
        return self._gear.height if self._gear else math.nan

    def fly(self, path: Sequence[Positions]) -> None:
        if self._steps_in_hand:
            self._steps_in_hand -= 1
            return
        if self._gear:
            self._gear.follow(path[-1])
        for elevator_filter in self._elevator_filters:
            if self._mistrimmed:
                elevator_filter.rest_at(path[0][0])
            path = elevator_filter.follow(path)
        try:
            self._run(self._preset(path) if self._mistrimmed else path)
        except RuntimeError as error:
            leak(self._fdm)
            raise RunError(f"JSBSim stopped in flight: {' '.join(str(error).split())}") from None
        before = self._values
        now = self._values = self._read(before[_HEADING])
        # A flat map of JSBSim's round Earth, on which position and ground speed agree.
        self._north += (before[-2] + now[-2]) * self._half_step
        self._east += (before[-1] + now[-1]) * self._half_step

    def sample(self) -> list[float]:
        *signals, north_speed, east_speed = self._values
        if self._steps_in_hand:
            signals[_CLIMB_RATE] = signals[_AIRSPEED] = north_speed = east_speed = 0.0
        return [*signals, self._north, self._east, north_speed, east_speed]

    def ice(self, lift_loss: float, drag_rise: float) -> None:
        fdm = self._fdm
        for name, share in (("lift-loss", lift_loss), ("drag-rise", drag_rise)):
            fdm[f"ice/{name}"] = share
            for axis in "xyz":
                centre = fdm[f"inertia/cg-{axis}-in"]
                fdm[f"external_reactions/ice-{name}/location-{axis}-in"] = centre

    def damage(self, fault: Damage) -> None:
        assert self._design  # the schema refuses damage to any other aircraft
        for name, value in damaged_properties(self._design, fault).items():
            self._fdm[name] = value

    def stop_engine(self, engine: int) -> None:
        """Closes its throttle and cuts its fuel or ignition, since an idling engine pulls."""
        fdm = self._fdm
        self._throttles[engine](0.0)
        self._throttles[engine] = lambda throttle: None
        has = fdm.get_property_manager().hasNode
        fdm["propulsion/active_engine"] = engine
        if has(f"propulsion/engine[{engine}]/n1"):
            fdm["propulsion/cutoff_cmd"] = 1
        elif has(f"propulsion/engine[{engine}]/map-inhg"):
            fdm["propulsion/magneto_cmd"] = 0

    def close(self) -> None:
        self._surfaces = self._throttles = self._sensors = self._gust_speeds = []
        self._fdm = self._gear = None

    def _preset(self, path: Sequence[Positions]) -> Sequence[Positions]:
        """Flies the first substep as a trim does, so the model's own actuators start mistrimmed."""
        self._mistrimmed = False
        self._fdm.set_trim_status(True)
        self._run(path[:1])
        self._fdm.set_trim_status(False)
        return path[1:]

    def _run(self, path: Sequence[Positions]) -> None:
        set_elevator, set_aileron, set_rudder = self._surfaces
        run = self._fdm.run
        held = None
        for positions in path:
            if positions is not held:
                elevator, aileron, rudder, throttle = held = positions
                set_elevator(elevator)
                set_aileron(aileron)
                set_rudder(rudder)
                for set_throttle in self._throttles:
                    set_throttle(throttle)
            if self._gusts:
                for set_gust, speed in zip(self._gust_speeds, next(self._gusts), strict=True):
                    set_gust(speed / FOOT)
            run()

    def _read(self, last_heading: float) -> list[float]:
        """The heading is kept on the same turn of the circle as the last one."""
        values = list(map(mul, [read() for read in self._sensors], _UNITS))
        turned = (values[_HEADING] - last_heading + math.pi) % math.tau - math.pi
        values[_HEADING] = last_heading + turned
        return values

    def _set_turbulence(self, turbulence: Turbulence) -> None:
        fdm = self._fdm
        fdm["atmosphere/turb-type"] = _MILSPEC
        fdm["atmosphere/turbulence/milspec/severity"] = turbulence.severity
        wind = turbulence.wind_at_20ft / FOOT
        fdm["atmosphere/turbulence/milspec/windspeed_at_20ft_AGL-fps"] = wind
