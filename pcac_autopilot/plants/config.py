"""The schema of a scenario's `plant`, for the aircraft that are simulated here."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..errors import InputError
from ..files.loading import load_file
from ..files.schema import KeyMistake, Section, bare_keys_ask_for_defaults, unknown
from ..files.shipped import find_file
from ..signals import CONTROLS, MEASURED, POSITION, SIGNALS, SURFACES
from .catalog import resolve_jsbsim_aircraft
from .disturbances.config import (
    BIAS_KEYS,
    Actuators,
    Damage,
    EngineFailure,
    Fault,
    Frozen,
    Noise,
    Rangefinder,
    Reshaping,
    SensorFault,
    Sensors,
    SurfaceFault,
    Wind,
    WingLoss,
)
from .disturbances.noise import noise_deviations
from .disturbances.wiring import Wiring
from .handover import Mistrim, Offset
from .jsbsim.config import HandLaunch, Properties
from .models.config import LinearAircraft, LongitudinalAircraft
from .random_airframe.config import RANDOM, RandomAirframe

_ALL_SIGNALS = (*SIGNALS, *POSITION)
_OVER_RUNWAY = 100.0  # m
_LONGITUDINAL_SIGNALS = (
    "altitude",
    "climb_rate",
    "airspeed",
    "alpha",
    "pitch",
    "pitch_rate",
    "forward_accel",
)


class _SimulatedPlant(Section):
    heading_deg: float = Field(0.0, ge=-360, le=360)
    """At the start, clockwise from north."""
    offset: Offset = Offset()
    """Default: the flight starts at trim."""
    mistrim: Mistrim | None = None
    """Default: the controls are handed over at trim."""
    noise: Noise = Noise()
    """Default: none."""
    sensors: Sensors | None = None
    """Default: no bias, lag or hold."""
    actuators: Actuators = Actuators()
    """Default: they follow at once."""
    real_sensing: bool | None = None
    """True adds slow, late, jittered, rounded, drifting and vibrating sensors, and servo backlash.
    What `sensors` and `actuators` state stands. Default: false."""
    wiring: Wiring | None = None
    """`elevons`, `v_tail`, `no_aileron`, `no_rudder`, `random`, the surface that each channel
    moves, or a 3x3 matrix. Default: each channel moves its own surface."""
    wind: Wind = Wind()
    """Default: still air."""
    faults: tuple[Fault, ...] = Field((), max_length=100)
    """Each has a `type` and a `time`."""

    @property
    def signals(self) -> tuple[str, ...]:
        """What it measures."""
        return _ALL_SIGNALS

    @property
    def controls(self) -> tuple[str, ...]:
        return CONTROLS

    @property
    def takes_radians(self) -> bool:
        """Whether its surfaces can be given as angles."""
        return True

    @property
    def _random_airframe(self) -> RandomAirframe | None:
        """None unless the aircraft is drawn."""
        return None

    @model_validator(mode="after")
    def _has_what_is_disturbed(self) -> "_SimulatedPlant":
        for index, fault in enumerate(self.faults):
            self._check_fault(index, fault)
        self._check_sensors(self.sensors or Sensors())
        for control, value in self.mistrim or ():
            if value and control not in self.controls:
                text = f"this aircraft has no {control}; remove the key"
                raise KeyMistake(("mistrim", control), text)
        if self.wiring and not set(SURFACES) <= set(self.controls):
            raise KeyMistake("wiring", "needs an aircraft with all three surfaces; remove the key")
        if self.offset.bank_deg and "bank" not in self.signals:
            raise KeyMistake(("offset", "bank_deg"), "this aircraft cannot bank; remove the key")
        for key in ("stall_deg", "spiral_bank_deg"):
            if getattr(self.offset, key) is not None and not isinstance(self, JsbsimPlant):
                text = "needs the nonlinear 6DOF of a plant of type jsbsim; remove the key"
                raise KeyMistake(("offset", key), text)
        if self.wind.speed and "north" not in self.signals:
            text = "changes nothing on an aircraft with no position; keep only `turbulence`"
            raise KeyMistake(("wind", "speed"), text)
        if self.heading_deg and "heading" not in self.signals:
            raise KeyMistake("heading_deg", "this aircraft has no heading; remove the key")
        return self

    def _check_fault(self, index: int, fault: Fault) -> None:
        if isinstance(fault, SurfaceFault) and fault.surface not in self.controls:
            text = f"this aircraft has no {fault.surface}; remove the fault"
            raise KeyMistake(("faults", index, "surface"), text)
        if isinstance(fault, EngineFailure) and "throttle" not in self.controls:
            raise KeyMistake(("faults", index), "this aircraft has no engine; remove the fault")
        if isinstance(fault, Damage):
            self._check_damage(index, fault)
        if isinstance(fault, SensorFault):
            for name in fault.signals or ():
                self._check_signal(("faults", index, "signals"), name)
        if isinstance(fault, Frozen) and fault.noisy:
            deviations = dict(zip(_ALL_SIGNALS, noise_deviations(self.noise), strict=True))
            if not any(deviations.get(name) for name in fault.signals or self.signals):
                text = "these signals have no noise; give them some under `noise`"
                raise KeyMistake(("faults", index, "noisy"), text)

    def _check_damage(self, index: int, fault: Damage) -> None:
        key, airframe = ("faults", index), self._random_airframe
        if airframe is None:
            text = (
                f"{fault.type} needs the geometry of `aircraft: random`, on a plant of type "
                "jsbsim; fly that, or remove the fault"
            )
            raise KeyMistake(key, text)
        if isinstance(fault, WingLoss) and airframe.tailless:
            text = (
                "a flying wing would lose an elevon and a winglet too, which is not modelled; "
                "remove the fault, or `tailless`"
            )
            raise KeyMistake(key, text)
        if isinstance(fault, WingLoss) and WingLoss in map(type, self.faults[:index]):
            raise KeyMistake(key, "a flight can have only one wing_loss; remove this one")

    def _check_sensors(self, sensors: Sensors) -> None:
        for part in ("bias", "resolution", "drift", "vibration"):
            for key in getattr(sensors, part) or ():
                if key not in BIAS_KEYS:
                    raise KeyMistake(("sensors", part, key), unknown("key", key, BIAS_KEYS))
                self._check_signal(("sensors", part, key), BIAS_KEYS[key])
        for part in ("lag", "hold", "delay"):
            for name in getattr(sensors, part) or ():
                self._check_signal(("sensors", part, name), name)

    def _check_signal(self, key: tuple[str | int, ...], name: str) -> None:
        if name not in MEASURED:
            raise KeyMistake(key, unknown("signal", name, self.signals))
        if name not in self.signals and not (name == "height" and isinstance(self, JsbsimPlant)):
            raise KeyMistake(key, f"this aircraft does not measure {name}; remove it")


def _folder(info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", Path.cwd()))


def _inlined(aircraft: Any, schema: type[Section], info: ValidationInfo) -> Any:
    """Reads a named aircraft in, so that a bag holds all that its flight was made from."""
    if isinstance(aircraft, dict | schema):
        return aircraft
    wanted = schema.model_fields["type"].default

    def refuse_other_type(data: dict[str, Any]) -> None:
        if data.get("type", wanted) != wanted:
            raise InputError(
                f"'{aircraft}' has type {data['type']}, and the plant {wanted}; make them the same"
            )

    try:
        path = find_file("aircraft", str(aircraft), _folder(info))
    except InputError as error:
        raise InputError(f"{error}; JSBSim's aircraft need a plant of type jsbsim") from None
    return load_file(path, schema, refuse_other_type)


class LinearPlant(_SimulatedPlant):
    """An aircraft given as matrices, at the altitude and airspeed of its file."""

    type: Literal["linear"]
    """Chooses this plant."""
    aircraft: LinearAircraft = Field("trainer", validate_default=True)
    """A shipped aircraft's name, a file, or that file's keys."""

    @property
    def signals(self) -> tuple[str, ...]:
        return _ALL_SIGNALS if self.aircraft.lateral else _LONGITUDINAL_SIGNALS

    @property
    def controls(self) -> tuple[str, ...]:
        return tuple(name for name in CONTROLS if name in self.aircraft.inputs)

    @field_validator("aircraft", mode="before")
    @classmethod
    def _read_aircraft(cls, aircraft: Any, info: ValidationInfo) -> Any:
        return _inlined(aircraft, LinearAircraft, info)

    @model_validator(mode="after")
    def _aircraft_says_enough(self) -> "LinearPlant":
        if self.wind.turbulence and self.aircraft.span is None:
            raise KeyMistake(("wind", "turbulence"), "needs the aircraft's `span`; add it there")
        for index, fault in enumerate(self.faults):
            if isinstance(fault, Reshaping) and self.aircraft.lift_to_drag is None:
                text = f"{fault.type} needs the aircraft's `lift_to_drag`; add it there"
                raise KeyMistake(("faults", index), text)
        return self


class Nonlinear3dofPlant(_SimulatedPlant):
    """An aircraft given as coefficients, which flies straight with its wings level."""

    type: Literal["nonlinear_3dof"]
    """Chooses this plant."""
    aircraft: LongitudinalAircraft = Field("navion", validate_default=True)
    """A shipped aircraft's name, a file, or that file's keys."""
    altitude: float | None = Field(None, gt=0, le=20_000)
    """m, at trim. Default: the aircraft's own."""
    airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s, true, at trim. Default: the aircraft's own."""

    @property
    def signals(self) -> tuple[str, ...]:
        return _LONGITUDINAL_SIGNALS

    @property
    def controls(self) -> tuple[str, ...]:
        return ("elevator", "throttle")

    @field_validator("aircraft", mode="before")
    @classmethod
    def _read_aircraft(cls, aircraft: Any, info: ValidationInfo) -> Any:
        return _inlined(aircraft, LongitudinalAircraft, info)


class JsbsimPlant(_SimulatedPlant):
    """A nonlinear 6DOF aircraft of JSBSim, trimmed for level flight."""

    type: Literal["jsbsim"]
    """Chooses this plant."""
    aircraft: str = Field("c172p", min_length=1, max_length=4096, validate_default=True)
    """A name from `pcac list`, or the folder or .xml file of your own aircraft."""
    airframe: RandomAirframe | None = None
    """For `aircraft: random`, which is drawn from the seed. Default: any, from 1 kg to 200 t."""
    properties: Properties | None = None
    """By control, the properties that an aircraft of your own reads. Default: `fcs/*-cmd-norm`."""
    altitude: float = Field(1524.0, gt=0, le=30_000)
    """m above the sea, which is also the ground."""
    airspeed: float | None = Field(None, gt=0, le=1000)
    """m/s, true. Default: the aircraft's cruise speed, or else one at which it trims."""
    on_ground: bool | None = None
    """True starts it at rest on a runway, along `heading_deg`, in place of `altitude`."""
    hand_launch: HandLaunch | None = None
    """Starts it in a hand, which throws it. Default: it does not."""
    rangefinder: Rangefinder | Literal[False] | None = None
    """It measures `height` in a flight that takes off or lands. False leaves it out."""

    @property
    def starts_at_rest(self) -> bool:
        return bool(self.on_ground or self.hand_launch)

    @property
    def trim_altitude(self) -> float:
        """One that starts at rest is trimmed over its runway first, which starts its engines."""
        return _OVER_RUNWAY if self.starts_at_rest else self.altitude

    @property
    def takes_radians(self) -> bool:
        return False

    @property
    def _random_airframe(self) -> RandomAirframe | None:
        return (self.airframe or RandomAirframe()) if self.aircraft == RANDOM else None

    @field_validator("aircraft")
    @classmethod
    def _find_aircraft(cls, aircraft: str, info: ValidationInfo) -> str:
        return resolve_jsbsim_aircraft(aircraft, _folder(info))

    @model_validator(mode="before")
    @classmethod
    def _fill_bare_keys(cls, data: Any) -> Any:
        return bare_keys_ask_for_defaults(data, "hand_launch", "rangefinder")

    @model_validator(mode="after")
    def _parts_fit(self) -> "JsbsimPlant":
        if self.on_ground and self.hand_launch:
            raise KeyMistake("hand_launch", "cannot go with `on_ground`; keep one of them")
        if self.starts_at_rest and self.offset != Offset():
            raise KeyMistake("offset", "is for a start in the air; remove it")
        if self.airframe and self.aircraft != RANDOM:
            text = f"is only for `aircraft: random`, not {self.aircraft}; remove it"
            raise KeyMistake("airframe", text)
        return self


PlantConfig = LinearPlant | Nonlinear3dofPlant | JsbsimPlant
