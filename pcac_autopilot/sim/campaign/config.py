"""The schema of a campaign file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from ...files.schema import (
    KeyMistake,
    Section,
    bare_keys_ask_for_defaults,
    beside_file,
    one_or_list,
)
from ...files.shipped import find_file
from ...scenario.config import Scenario
from ...scenario.loading import aircraft_path_or_name, load_scenario

MAX_FLIGHTS = 200_000

# A label is part of a file's name and a cell of the table.
_LABEL = re.compile(r"\w[\w.-]{0,59}")

Seed = Annotated[int, Field(ge=0, lt=2**31)]


class Marks(Section):
    """A flight passes if it is completed with its RMS values after `settle_time` under these."""

    altitude: float = Field(10.0, gt=0)
    """m of error."""
    heading_deg: float = Field(5.0, gt=0)
    """Of error."""
    airspeed: float = Field(3.0, gt=0)
    """m/s of error, or `airspeed_percent` if that is more."""
    airspeed_percent: float = Field(5.0, ge=0)
    """Of the airspeed at the start."""
    pitch_rate_deg_s: float = Field(5.0, gt=0)
    """Catches a loop that holds its command by oscillating."""
    roll_rate_deg_s: float = Field(10.0, gt=0)
    """Likewise."""


class Aircraft(Section):
    """One aircraft of the campaign; a bare name is enough."""

    name: str
    """As `plant.aircraft` takes it: a shipped name, or your own folder or file."""
    label: str = ""
    """In the tables. Default: the name. Two entries for one aircraft need one."""
    airspeed: float | None = Field(None, gt=0)
    """m/s to trim at. Default: the aircraft's own."""
    altitude: float | None = None
    """m to trim at. Default: the scenario's."""
    turbulence_severity: int | None = None
    """Replaces the severity in conditions that have turbulence."""
    rate_allowance: float = Field(1.0, gt=0)
    """Multiplies the marks for pitch and roll rate."""

    @model_validator(mode="before")
    @classmethod
    def _resolve_name(cls, data: Any, info: ValidationInfo) -> Any:
        data = {"name": data} if isinstance(data, str | int) else data
        if isinstance(data, dict) and isinstance(data.get("name"), str | int):
            name = str(data["name"])
            label = re.sub(r"[^\w.-]+", "_", Path(name).name.removesuffix(".yaml"))
            name = aircraft_path_or_name(name, beside_file(".", info))
            return {"label": label, **data, "name": name}
        return data


class Condition(Section):
    """What the aircraft has to put up with."""

    description: str = Field("", max_length=200)
    """Its row's title in the summary. Default: its name."""
    plant: dict[str, Any] = Field(default_factory=dict)
    """Keys laid over the scenario's `plant`."""
    random_signs: bool = False
    """Reverses each surface from the start with even odds, drawn from seed and aircraft."""


class PidTuning(Section):
    """Lets an optimiser choose the PID's gains first, starting from those given."""

    scope: Literal["aircraft", "fleet"] = "aircraft"
    """Gains for each aircraft, or one set for all."""
    condition: str
    """The condition that the trial flights are flown in."""
    seed: Seed = 0
    """Of the trial flights; keep it out of `seeds`."""
    trials: int = Field(100, ge=1, le=10_000)
    """Sets of gains to try."""


class Controller(Section):
    """What flies. With no keys: whatever the scenario has."""

    autopilot: dict[str, Any] | None = None
    """Keys laid over the scenario's `autopilot`."""
    pid: dict[str, Any] | None = None
    """The scenario's `pid`; `{}` for the default gains. It is told of any random signs."""
    loops: dict[str, Any] | None = None
    """Keys laid over the scenario's `loops`."""
    tune: PidTuning | None = None
    """Needs `pid`."""

    @model_validator(mode="before")
    @classmethod
    def _fill_bare_keys(cls, data: Any) -> Any:
        return bare_keys_ask_for_defaults(data, "autopilot", "pid")


def _empty_is_default(entries: Any) -> Any:
    return bare_keys_ask_for_defaults(entries, *entries) if isinstance(entries, dict) else entries


class Campaign(Section):
    """Every aircraft in every condition, with every seed and every controller."""

    version: Literal[1] = 1
    """Of the file format."""
    name: str = Field("campaign", min_length=1, max_length=200)
    """Default: the file's name."""
    description: str = Field("", max_length=2000)
    """Shown by `pcac list` and in the summary."""
    scenario: Scenario
    """The flight: a shipped name, a file, or the scenario itself."""
    aircraft: Annotated[tuple[Aircraft, ...], one_or_list(str, int)] = Field(min_length=1)
    """Each takes the place of the scenario's."""
    seeds: Annotated[tuple[Seed, ...], one_or_list(str, int)] = Field((0,), min_length=1)
    """A list."""
    conditions: Annotated[dict[str, Condition], BeforeValidator(_empty_is_default)] = Field(
        default_factory=lambda: {"nominal": Condition()}, min_length=1
    )
    """By name. Default: the scenario as it is."""
    controllers: Annotated[dict[str, Controller], BeforeValidator(_empty_is_default)] = Field(
        default_factory=lambda: {"pcac": Controller()}, min_length=1
    )
    """By name. Default: the scenario's."""
    marks: Marks = Marks()
    """What counts as a pass."""
    full_climb_airspeed: float | None = Field(None, gt=0)
    """m/s. For a slower aircraft, changes of altitude shrink in proportion."""

    @field_validator("scenario", mode="before")
    @classmethod
    def _read_the_file(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str):
            return load_scenario(find_file("scenarios", value, beside_file(".", info)))
        return value

    @model_validator(mode="after")
    def _parts_fit(self) -> "Campaign":
        if self.scenario.external:
            raise KeyMistake("scenario", "has an external aircraft; use a built-in plant")
        count = len(self.aircraft) * len(self.seeds) * len(self.conditions) * len(self.controllers)
        if count > MAX_FLIGHTS:
            raise KeyMistake("seeds", f"{count} flights pass the limit of {MAX_FLIGHTS}; use fewer")
        _check_once("seeds", self.seeds, "remove one")
        _check_once("aircraft", [entry.label for entry in self.aircraft], "give one a `label`")
        for index, aircraft in enumerate(self.aircraft):
            _check_label(("aircraft", index), aircraft.label)
        for name in self.conditions:
            _check_label(("conditions", name), name)
        for name, controller in self.controllers.items():
            _check_label(("controllers", name), name)
            self._check_tuning(name, controller)
        return self

    def _check_tuning(self, name: str, controller: Controller) -> None:
        key = ("controllers", name, "tune")
        if controller.tune and controller.pid is None:
            raise KeyMistake(key, "only a PID is tuned; add `pid: {}`")
        if controller.tune and controller.tune.condition not in self.conditions:
            raise KeyMistake((*key, "condition"), f"use one of: {', '.join(self.conditions)}")


def _check_once(key: str, values: Any, remedy: str) -> None:
    seen = set()
    for index, value in enumerate(values):
        if value in seen:
            raise KeyMistake((key, index), f"{value} is listed twice; {remedy}")
        seen.add(value)


def _check_label(key: tuple[str | int, ...], label: str) -> None:
    if not _LABEL.fullmatch(label):
        raise KeyMistake(key, "becomes a file name; use up to 60 letters, digits, _, . and -")
