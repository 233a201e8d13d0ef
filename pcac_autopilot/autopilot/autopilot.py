"""The whole autopilot as one object: guidance, the four loops and the saturation."""

import math
import os
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError, model_validator

from ..errors import InputError
from ..events import Event
from ..files.loading import load_file
from ..files.schema import Section, unknown
from ..records import LoopStatus, Mode, Phase
from ..signals import CONTROLS, AircraftState, Command, Controls
from .config import AutopilotConfig, SavedModel
from .director import FlightDirector
from .estimation.filters import clip, first
from .following import Following
from .loops.adaptive import build_loop
from .navigation.modes import Order
from .navigation.navigator import Navigator
from .navigation.places import FenceConfig
from .navigation.route_config import RouteConfig, TakeoffConfig, check_fence
from .reference import AXES, Reference
from .saturation import Limits, Saturation
from .saving import saved_model, write_model
from .timing import SAMPLE_TIME

MAX_EVENTS = 1000  # kept for a caller that does not take them
_Schema = TypeVar("_Schema", bound=Section)


class _Plans(Section):
    route: RouteConfig | None = None
    fence: FenceConfig | None = None

    @model_validator(mode="after")
    def _fence_has_an_origin(self) -> "_Plans":
        if self.fence:
            check_fence(self.fence, self.route, ("fence",))
        return self


class Autopilot:
    """Holds altitude, heading and airspeed on an aircraft that it is told nothing about.

    `initial` is where the controls are at hand-over. `model` is a file from `save_model`, which
    spares the learning. The rest is whatever you know: `signs`, such as {"elevator": -1};
    `slew_rate`, in stick a second; and the limits `min_airspeed`, `max_airspeed` and
    `max_climb_rate` in m/s, `min_altitude` in m, `max_bank_deg` and `max_pitch_deg`.
    `bandwidths`, such as {"roll": 0.5}, and `probe_size`, in stick, change the defaults.
    `route` and `fence` have the keys that a scenario gives them.
    """

    def __init__(
        self,
        initial: Controls,
        model: str | os.PathLike[str] | None = None,
        *,
        signs: Mapping[str, int] | None = None,
        slew_rate: float | None = None,
        bandwidths: Mapping[str, float] | None = None,
        probe_size: float | None = None,
        route: Mapping[str, Any] | None = None,
        fence: Mapping[str, Any] | None = None,
        **limits: float,
    ) -> None:
        known = {"signs": signs, "slew_rate": slew_rate}
        config = _config(
            model, limits | known | {"bandwidths": bandwidths, "probe_size": probe_size}
        )
        plans = _validated(_Plans, {"route": route, "fence": fence})
        takeoff = (plans.route.takeoff or TakeoffConfig()) if plans.route else None
        self._navigator = Navigator(config, plans.route, plans.fence, takeoff)
        self._held = Command(math.nan, math.nan, math.nan)  # where there is no command
        self._commanded: bool | None = None
        self._latest: Reference | None = None
        self._director = FlightDirector(config, delayed=False)
        self._loops = {name: build_loop(config, name, delayed=False) for name in config.loops}
        travel = {name: _travel(name, getattr(initial, name), config) for name in CONTROLS}
        start = Controls(*(float(getattr(initial, name)) for name in CONTROLS))
        self._saturation = Saturation(start, config.loops, travel, SAMPLE_TIME, safe={})
        self._following, self._aileron_move = Following(start), config.move_limits.aileron
        self._loaded = config.model
        self._reference = Reference(AircraftState(math.nan))
        self._events: deque[Event] = deque(maxlen=MAX_EVENTS)

    def step(
        self, state: AircraftState, command: Command | None = None, applied: Controls | None = None
    ) -> Controls:
        """The controls to hold until the next call, 0.05 s later. Always finite and in range.

        With no `command` it flies the route, or else holds the present flight.
        `applied` is what the aircraft really got since the last call, if not those controls.
        While they are someone else's, the autopilot watches: it learns, and names what fails.
        """
        saturation, following = self._saturation, self._following
        real = None if applied is None else self._within_travel(applied)
        controls = following.take(saturation.applied.controls, real)
        held = got = saturation.applied
        if real:
            saturation.overrule(controls)
            held = saturation.applied
            got = replace(held, controls=real, engaged=following.engaged)
        standing = self._standing(state, command)
        flown, navigation = self._navigator.step(state, standing, self._latest)
        self._latest = reference = self._director.step(state, flown, got, navigation)
        if reference.usable:
            self._reference = reference
        # The loops say what they would do even while another flies, or nobody could follow them.
        requests = {name: loop.step(reference, held) for name, loop in self._loops.items()}
        asked = saturation.step(requests).controls
        if (controls := following.with_test(asked, self._aileron_move)) is not asked:
            saturation.overrule(controls)
        self._events += self._navigator.take_events()
        self._events += self._director.take_events()
        self._events += saturation.take_events()
        return controls

    def take_events(self) -> list[Event]:
        """What has happened since the last call: each has a `kind`, a `source` and a `text`."""
        events = list(self._events)
        self._events.clear()
        return events

    def order(self, order: Order) -> None:
        """`return`, `land` or `go_around`. Raises InputError, with the reason, if it is refused."""
        if order not in get_args(Order):
            raise InputError(unknown("order", order, get_args(Order)))
        if refusal := self._navigator.order(order):
            raise InputError(f"{order} is refused: {refusal}")

    @property
    def mode(self) -> Mode:
        """takeoff, command, route, hold, return, approach, flare, go_around or landed."""
        return self._navigator.mode

    def _standing(self, state: AircraftState, command: Command | None) -> Command:
        """A command that begins, or ends, changes the mode. Between those an order stands."""
        navigator, held = self._navigator, self._held
        if (command is not None) != self._commanded:
            self._commanded, held = command is not None, Command(math.nan, math.nan, math.nan)
            if command is None:
                navigator.follow_route()
            else:
                navigator.forgo_takeoff()
                navigator.follow_command()
                navigator.release(altitude=True, airspeed=True)
        if command is None and navigator.mode != "takeoff":
            if climb := navigator.take_climb():
                held = Command(climb[0], state.heading, climb[1])
            present = state.altitude, state.heading, state.airspeed
            held = Command(*map(first, (held.altitude, held.heading, held.airspeed), present))
        self._held = held
        return command or held

    def _within_travel(self, applied: Controls) -> Controls:
        """A control that is not known is taken to be where it was asked to be."""
        held, real = self._saturation.applied, []
        for name in CONTROLS:
            ours, value = getattr(held.controls, name), float(getattr(applied, name))
            lowest, highest = getattr(held.lower, name), getattr(held.upper, name)
            real.append(clip(value, lowest, highest) if math.isfinite(value) else ours)
        return Controls(*real)

    @property
    def phases(self) -> dict[str, Phase]:
        """learning, tracking, relearning or failed, for each of pitch, roll, yaw and speed."""
        return {name: loop.phase for name, loop in self._loops.items()}

    @property
    def uncertainties(self) -> dict[str, float]:
        """For pitch, roll and yaw: the standard deviation of the effect, as a share of it."""
        return {name: getattr(self._reference, f"{name}_axis").uncertainty for name in AXES}

    def status(self) -> dict[str, LoopStatus]:
        """Each loop's model and health, as its ROS node would publish them."""
        return {name: loop.status() for name, loop in self._loops.items()}

    def save_model(self, path: str | os.PathLike[str], aircraft: str = "unnamed") -> None:
        """Writes the models of the loops that are tracking, under the name `aircraft`."""
        model = saved_model(self.status(), self._reference, str(aircraft), self._loaded)
        write_model(Path(path).expanduser(), model)


def _config(model: str | os.PathLike[str] | None, limits: dict[str, Any]) -> AutopilotConfig:
    saved = None if model is None else load_file(Path(model).expanduser(), SavedModel)
    return _validated(AutopilotConfig, {**limits, "model": saved})


def _validated(schema: type[_Schema], data: dict[str, Any]) -> _Schema:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        detail = error.errors()[0]
        cause = detail.get("ctx", {}).get("error")
        key = ".".join(map(str, (*detail["loc"], *getattr(cause, "key", ()))))
        raise InputError(f"{key}: {cause or detail['msg']}") from None


def _travel(name: str, start: float, config: AutopilotConfig) -> Limits:
    lowest, move = (0.0 if name == "throttle" else -1.0), getattr(config.move_limits, name)
    if not lowest <= start <= 1.0:
        raise InputError(f"initial.{name} must be from {lowest:g} to 1, not {start}")
    return Limits(lowest, 1.0, -move, move)
