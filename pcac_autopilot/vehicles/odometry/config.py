"""The schema of an external aircraft: which topics it has, and what its actuators take."""

import re
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field, field_validator, model_validator

from ...files.schema import KeyMistake, Section, unknown
from ...plants.disturbances.config import SteadyWind
from ...signals import CONTROLS, POSITION, SIGNALS, Controls

_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
# The autopilot's own topics. Another type on one of them stops the node that opens it second.
_TAKEN = re.compile(
    r"state|command|applied|events|handover|reference|scenario|setpoint|pilot|loops/.*"
    r"|/?(clock|diagnostics)"
)


def _check_topic(name: str) -> str:
    if not _TOPIC.fullmatch(name):
        raise ValueError(
            f"'{name}' is not a ROS topic name; use letters, digits and underscores between "
            "single slashes, and start no part with a digit"
        )
    if _TAKEN.fullmatch(name):
        raise ValueError(f"the autopilot uses the topic '{name}' itself; choose another name")
    return name


Topic = Annotated[str, Field(max_length=200), AfterValidator(_check_topic)]
Size = Annotated[float, Field(ge=-1e6, le=1e6)]


class Output(Section):
    """One actuator. It is sent `offset + scale * mix`, with the mix limited to [-1, 1]."""

    topic: Topic
    """Takes a std_msgs/Float64, unless `array` is given."""
    mix: dict[str, Size] = Field(min_length=1)
    """A control's name, or a weight for each control, as `{elevator: 1, aileron: -1}`."""
    scale: Size = 1.0
    """The actuator's units at full stick or full throttle. A surface's sign does not matter."""
    offset: Size = 0.0
    """The actuator's units at centred stick or closed throttle."""
    curve: Literal["linear", "sqrt"] = "linear"
    """sqrt takes the mix's square root first: for a motor's speed, whose square is the thrust."""
    array: Literal["velocity", "position", "normalized"] | None = None
    """Send an actuator_msgs/Actuators, with the value in this array."""
    index: int = Field(0, ge=0, le=63)
    """The value's place in `array`."""

    @field_validator("mix", mode="before")
    @classmethod
    def _one_name_has_weight_one(cls, mix: Any) -> Any:
        return {mix: 1.0} if isinstance(mix, str) else mix

    @model_validator(mode="after")
    def _moves_something(self) -> "Output":
        for name in self.mix:
            if name not in CONTROLS:
                raise KeyMistake("mix", unknown("control", name, CONTROLS))
        if not any(self.mix.values()):
            raise KeyMistake("mix", "has only weights of zero; give one control a weight")
        if self.scale == 0:
            raise KeyMistake("scale", "is zero, so nothing would move; give the actuator's travel")
        if self.index and self.array is None:
            raise KeyMistake("index", "is a place in an Actuators message; give `array` too")
        return self


class Handover(Section):
    """The controls that are sent until the autopilot moves them: the trim, if you know it."""

    elevator: float = Field(0.0, ge=-1, le=1)
    """Fraction of full stick."""
    aileron: float = Field(0.0, ge=-1, le=1)
    """Fraction of full stick."""
    rudder: float = Field(0.0, ge=-1, le=1)
    """Fraction of full stick."""
    throttle: float = Field(0.5, ge=0, le=1)
    """0 to 1."""

    def controls(self) -> Controls:
        return Controls(self.elevator, self.aileron, self.rudder, self.throttle)


class Start(Section):
    """Where the scenario's times begin. Given `signs`, the autopilot takes off and flies there."""

    altitude: float | None = Field(None, ge=-1e3, le=1e5)
    """m to be above."""
    airspeed: float | None = Field(None, ge=0, le=1000)
    """m/s to be above."""
    pitch_deg: float = Field(10.0, ge=0, le=30)
    """The most that the take-off climbs at."""

    @property
    def at_once(self) -> bool:
        return self.altitude is None and self.airspeed is None


class ExternalPlant(Section):
    """An aircraft that speaks standard ROS messages. Relative topics follow the namespace."""

    takes_radians: ClassVar[bool] = False

    type: Literal["external"] = "external"
    """Needs the ros engine."""
    odometry: Topic
    """A nav_msgs/Odometry, ENU and FLU. Alone, it is enough in still air."""
    twist_frame: Literal["body", "world"] = "body"
    """The frame of the odometry's velocities. The standard says body; some sources differ."""
    imu: Topic | None = None
    """A sensor_msgs/Imu, FLU, for rates and accelerations. Default: both come from odometry."""
    airspeed: Topic | None = None
    """A std_msgs/Float64 in m/s. Default: the velocity over the ground, less `wind`."""
    navsat: Topic | None = None
    """A sensor_msgs/NavSatFix, for north and east. Default: they come from the odometry."""
    range: Topic | None = None
    """A sensor_msgs/Range that looks straight down the body's axis. Default: no rangefinder."""
    range_offset: float | None = Field(None, ge=0, le=100)
    """m that it reads with the wheels on the ground. Default: 0."""
    wind: SteadyWind = SteadyWind()
    """The wind, where you know it, as in a simulator. Default: still air."""
    outputs: tuple[Output, ...] = Field(min_length=1, max_length=64)
    """One for each actuator."""
    handover: Handover = Handover()
    """The controls at the start."""
    start: Start = Start()
    """What to wait for before step 0, and after a world reset. Default: the first odometry."""
    use_sim_time: bool = False
    """Run on `/clock`, as a simulator publishes it, and not on the wall clock."""
    state_timeout: float | None = Field(None, ge=0.001, le=10)
    """s after which a sample is stale. Default: two steps, or two of its periods if longer."""

    @property
    def signals(self) -> tuple[str, ...]:
        return (*SIGNALS, *POSITION)

    @property
    def controls(self) -> tuple[str, ...]:
        """Those that move some actuator."""
        return tuple(name for name in CONTROLS if any(out.mix.get(name) for out in self.outputs))

    @property
    def inputs(self) -> dict[str, str]:
        """The topics to listen to, by key."""
        named = {"odometry": self.odometry, "imu": self.imu, "airspeed": self.airspeed}
        named |= {"navsat": self.navsat, "range": self.range}
        return {key: topic for key, topic in named.items() if topic is not None}

    @model_validator(mode="after")
    def _each_topic_has_one_use(self) -> "ExternalPlant":
        heard: dict[str, str] = {}
        for key, topic in self.inputs.items():
            if heard.setdefault(topic, key) != key:
                raise KeyMistake(key, f"is the topic of `{heard[topic]}` too; give each its own")
        for place, output in enumerate(self.outputs):
            where = ("outputs", place, "topic")
            if output.topic in heard:
                raise KeyMistake(where, f"is the topic of `{heard[output.topic]}`; rename one")
            if any(_clash(output, earlier) for earlier in self.outputs[:place]):
                raise KeyMistake(where, "has an output already; put both controls in one `mix`")
        return self


def _clash(one: Output, other: Output) -> bool:
    """Only different places of one Actuators message can share a topic."""
    if one.topic != other.topic:
        return False
    return not (one.array and other.array) or (one.array, one.index) == (other.array, other.index)
