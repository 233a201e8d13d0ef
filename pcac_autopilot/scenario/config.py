"""The schema of a scenario file."""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from ..autopilot.config import AutopilotConfig
from ..autopilot.loops.pid_config import PidConfig
from ..autopilot.navigation.modes import NO_SIGNS
from ..autopilot.navigation.places import FenceConfig
from ..autopilot.navigation.route_config import RouteConfig, TakeoffConfig, check_fence
from ..autopilot.timing import SAMPLE_TIME
from ..files.schema import KeyMistake, Section, bare_keys_ask_for_defaults, unknown
from ..plants.config import JsbsimPlant, PlantConfig
from ..scoring import DEFAULT_SETTLE_TIME
from ..signals import CONTROLS, SURFACES
from ..vehicles.ardupilot.config import MavlinkPlant
from ..vehicles.odometry.config import ExternalPlant
from .loop_config import LoopConfig
from .profiles import Profile
from .units import AIRSPEED_PERCENT, COMMAND_KEYS

AUTOPILOT_COMMANDS = ("altitude", "heading", "airspeed")
MAX_STEPS = 5_000_000
_NEVER = (False, math.inf, "off", "never")  # other ways to write a timeout of 0

# A loop's name becomes part of a node's and of two topics'.
_LOOP_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9]){0,39}")


def _with_arduplanes_signs(data: Any) -> Any:
    """The vehicle's own calibration is undone, so a positive control always acts the same way."""
    plant = data.get("plant") if isinstance(data, dict) else None
    if not (isinstance(plant, dict) and plant.get("type") == "mavlink"):
        return data
    signs = {"signs": dict.fromkeys(SURFACES, 1)}
    keys = [key for key in ("autopilot", "pid") if isinstance(data.get(key), dict)]
    return data | {key: signs | data[key] for key in keys}


class LostLimits(Section):
    """Past any of these, a simulated flight ends as lost."""

    altitude_error: float = Field(300.0, gt=0)
    """m; a jump in the command widens it until the aircraft has caught up."""
    bank_deg: float = Field(80.0, gt=0)
    """Either way."""
    pitch_deg: float = Field(45.0, gt=0)
    """Either way."""


class Scenario(Section):
    """One flight: an aircraft, what flies it, and what it is asked to do."""

    version: Literal[1] = 1
    """Of the file format."""
    name: str = Field("scenario", min_length=1, max_length=200)
    """Default: the file's name."""
    description: str = Field("", max_length=2000)
    """Shown by `pcac list` and in the report."""
    duration: float | None = Field(None, gt=0)
    """s. Only an external aircraft may go without, and then flies until stopped."""
    sample_time: float = Field(SAMPLE_TIME, ge=0.001, le=10)
    """s a step. The autopilot takes only the default."""
    settle_time: float = Field(DEFAULT_SETTLE_TIME, ge=0)
    """s at the start that tracking errors leave out."""
    seed: int = Field(0, ge=0, lt=2**31)
    """Of the noise and the turbulence."""
    plant: Annotated[PlantConfig | ExternalPlant | MavlinkPlant, Field(discriminator="type")]
    """The aircraft."""
    commands: dict[str, Profile] = Field(default_factory=dict)
    """A list of segments for each signal, or one number to hold. Angles' keys end in `_deg`."""
    route: RouteConfig | None = None
    """A take-off, waypoints and a landing, in place of a heading command. Needs the autopilot."""
    fence: FenceConfig | None = None
    """Where the aircraft may fly, whatever it is commanded. Needs the autopilot."""
    loops: dict[str, LoopConfig] | None = None
    """The paper's loops, by names of your choice. Give these or `autopilot`."""
    autopilot: AutopilotConfig | None = None
    """The default autopilot; `autopilot: {}` is enough."""
    pid: PidConfig | None = None
    """Flies the autopilot's guidance with PID loops, as a baseline."""
    engaged: bool = True
    """False leaves the controls to the pilot until the `engage` service is called."""
    pilot_timeout: float | None = Field(None, ge=0, le=60)
    """s without a `pilot` message, while disengaged, until the failsafe; 0: never. Default: 1."""
    failsafe: dict[str, float] = Field(default_factory=dict)
    """Safe values by control, in stick fractions. Default: each control's recent mean."""
    lost: LostLimits = LostLimits()
    """When to give a simulated flight up."""

    @property
    def steps(self) -> int | None:
        """How many steps are flown, the one at `duration` included; None for no end."""
        return None if self.duration is None else round(self.duration / self.sample_time) + 1

    @property
    def external(self) -> bool:
        """Whether the aircraft is outside this package, and so does not wait."""
        return isinstance(self.plant, ExternalPlant | MavlinkPlant)

    @property
    def mavlink(self) -> bool:
        return isinstance(self.plant, MavlinkPlant)

    @property
    def starts_after_takeoff(self) -> bool:
        """Whether the autopilot flies to an external aircraft's `start`, where its times begin."""
        plant, autopilot = self.plant, self.autopilot
        waits = isinstance(plant, ExternalPlant) and not plant.start.at_once
        return waits and autopilot is not None and bool(autopilot.signs or autopilot.knows_signs)

    @property
    def on_ground(self) -> bool:
        """Whether the flight is known to begin with a take-off."""
        plant = self.plant
        return self.starts_after_takeoff or (
            isinstance(plant, JsbsimPlant) and plant.starts_at_rest
        )

    @property
    def takeoff(self) -> TakeoffConfig | None:
        """How it takes off, if it starts at rest. None if it never does."""
        plant, keys = self.plant, dict[str, Any]()
        if isinstance(plant, JsbsimPlant) and plant.hand_launch:
            keys = {"launch": "hand"}
        if isinstance(plant, ExternalPlant) and self.starts_after_takeoff:
            keys = plant.start.model_dump() | {"throttle": plant.handover.throttle}
        may_rest = isinstance(plant, ExternalPlant) and self.route and plant.start.at_once
        if not (self.on_ground or may_rest):
            return None
        own = self.route and self.route.takeoff
        return TakeoffConfig(**keys | (own.model_dump(exclude_defaults=True) if own else {}))

    @property
    def navigates(self) -> bool:
        """Whether its commands depend on what guidance has learned."""
        return bool(self.route or self.fence or self.on_ground)

    @property
    def uses_runway(self) -> bool:
        return self.on_ground or bool(self.route and self.route.landing)

    @property
    def stick(self) -> bool:
        """Whether surfaces are fractions of full stick, and not radians."""
        return self.autopilot is not None or not self.plant.takes_radians

    @property
    def commanded(self) -> tuple[str, ...]:
        """The signals that follow a command."""
        if self.loops is None:
            return AUTOPILOT_COMMANDS
        return tuple(dict.fromkeys(name for loop in self.loops.values() for name in loop.tracked))

    @model_validator(mode="before")
    @classmethod
    def _fill_bare_keys(cls, data: object) -> object:
        data = bare_keys_ask_for_defaults(data, "autopilot", "pid")
        if isinstance(data, dict) and data.get("pid") is not None and data.get("loops") is None:
            data = {"autopilot": {}} | data  # whose guidance the PID flies behind
        if isinstance(data, dict) and data.get("pilot_timeout") in _NEVER:
            data = data | {"pilot_timeout": 0.0}
        return _with_arduplanes_signs(data)

    @model_validator(mode="after")
    def _parts_fit(self) -> "Scenario":
        if self.pid is not None and self.loops:
            raise KeyMistake(
                "pid", "flies in place of the autopilot's loops; remove it, or `loops`"
            )
        if bool(self.loops) == (self.autopilot is not None) or self.loops == {}:
            raise KeyMistake("loops", "give either `loops`, with at least one, or `autopilot: {}`")
        if self.mavlink and self.loops:
            raise KeyMistake("loops", "cannot fly an ArduPlane vehicle; use `autopilot: {}`")
        if self.mavlink and self.failsafe:
            raise KeyMistake("failsafe", "is ArduPlane's own here, as we hand back; remove the key")
        self._check_length()
        self._check_loops()
        self._check_autopilot()
        self._check_navigation()
        self._check_commands()
        self._check_failsafe()
        return self

    def _check_length(self) -> None:
        if self.duration is None:
            if not self.external:
                raise KeyMistake("duration", "is missing; add the flight's length in seconds")
        elif not 1 <= self.duration / self.sample_time <= MAX_STEPS:
            raise KeyMistake(
                "duration",
                f"must be from one step to the limit of {MAX_STEPS} steps, "
                f"which is {self.sample_time:g} s to {MAX_STEPS * self.sample_time:g} s",
            )

    def _check_loops(self) -> None:
        drivers: dict[str, str] = {}
        for name, loop in (self.loops or {}).items():
            if not _LOOP_NAME.fullmatch(name):
                raise KeyMistake(
                    ("loops", name),
                    "cannot be part of a ROS name; use up to 40 plain letters, digits and "
                    "single underscores, starting with a letter",
                )
            for key, offered in (("outputs", self.plant.signals), ("inputs", self.plant.controls)):
                for wanted in set(getattr(loop, key)) - set(offered):
                    text = f"this plant has no {wanted}; use any of: {', '.join(offered)}"
                    raise KeyMistake(("loops", name, key), text)
            for control in loop.inputs:
                if drivers.setdefault(control, name) != name:
                    text = f"loop '{drivers[control]}' drives {control} too; give it to one loop"
                    raise KeyMistake(("loops", name, "inputs"), text)

    def _check_autopilot(self) -> None:
        if self.autopilot is not None and self.sample_time != SAMPLE_TIME:
            text = f"the autopilot runs every {SAMPLE_TIME} s; remove this key"
            raise KeyMistake("sample_time", text)
        if self.autopilot is not None and "elevator" not in self.plant.controls:
            text = "this aircraft has no elevator; use `loops`, or another aircraft"
            raise KeyMistake("autopilot", text)
        if self.autopilot is not None and not {"aileron", "rudder"} & set(self.plant.controls):
            text = "this aircraft has neither aileron nor rudder, and cannot turn; remove the key"
            if self.route or "heading_deg" in self.commands:
                raise KeyMistake("route" if self.route else ("commands", "heading_deg"), text)

    def _check_navigation(self) -> None:
        route, plant, autopilot = self.route, self.plant, self.autopilot
        for key in ("route", "fence"):
            if getattr(self, key) and autopilot is None:
                raise KeyMistake(
                    key, "needs the autopilot; put `autopilot: {}` in place of `loops`"
                )
        if route and route.places and "heading_deg" in self.commands:
            raise KeyMistake(("commands", "heading_deg"), "the route sets the heading; remove one")
        if self.fence:
            check_fence(self.fence, route, ("fence",))
            if (self.fence.radius or self.fence.polygon) and "north" not in plant.signals:
                raise KeyMistake("fence", "this aircraft has no position; keep only a `ceiling`")
        at_rest = self.on_ground and not self.external
        if at_rest and not (autopilot and autopilot.knows_signs):
            raise KeyMistake(
                "autopilot",
                f"{NO_SIGNS}; add `signs: {{elevator: -1, aileron: 1, rudder: -1}}` for JSBSim's",
            )
        if route and route.landing and not (self.external or isinstance(plant, JsbsimPlant)):
            text = "needs an aircraft with wheels; use a plant of type jsbsim"
            raise KeyMistake(("route", "landing"), text)
        placed = isinstance(plant, ExternalPlant) and not plant.navsat
        if placed and route and route.home and not route.origin:
            text = "has latitudes, and the odometry has none; add an `origin`, or `plant.navsat`"
            raise KeyMistake("route", text)

    def _check_commands(self) -> None:
        for key in self.commands:
            if key not in COMMAND_KEYS:
                raise KeyMistake(("commands", key), unknown("signal", key, COMMAND_KEYS))
            if COMMAND_KEYS[key] not in self.commanded:
                tracked = ", ".join(self.commanded)
                text = f"no loop tracks {COMMAND_KEYS[key]}; command only: {tracked}"
                raise KeyMistake(("commands", key), text)
        if {"airspeed", AIRSPEED_PERCENT} <= self.commands.keys():
            raise KeyMistake(("commands", AIRSPEED_PERCENT), "repeats `airspeed`; keep one of them")

    def _check_failsafe(self) -> None:
        for control, value in self.failsafe.items():
            if control not in CONTROLS:
                raise KeyMistake(("failsafe", control), unknown("control", control, CONTROLS))
            if control != "throttle" and not self.stick:
                text = "this plant's surfaces have no stick fractions; remove the key"
                raise KeyMistake(("failsafe", control), text)
            lowest = 0 if control == "throttle" else -1
            if not lowest <= value <= 1:
                raise KeyMistake(("failsafe", control), f"must be from {lowest} to 1")
