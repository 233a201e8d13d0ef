"""The schema of a campaign file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    model_validator,
)

from ...files.schema import (
    KeyMistake,
    Section,
    bare_keys_ask_for_defaults,
    beside_file,
    one_or_list,
)
from ...files.shipped import find_file
from ...plants.random_airframe.config import RANDOM
from ...scenario.config import LostLimits, Scenario
from ...scenario.loading import aircraft_path_or_name, load_scenario
from .marks import HeightMark, Marks

MAX_FLIGHTS = 200_000

# A label is part of a file's name and a cell of the table.
_LABEL = re.compile(r"\w[\w.-]{0,59}")

_SEED_LIMIT = 2**31
Seed = Annotated[int, Field(ge=0, lt=_SEED_LIMIT)]


class SeedRange(Section):
    """Seeds in a row."""

    first: Seed
    """The lowest."""
    count: int = Field(ge=1, le=MAX_FLIGHTS)
    """How many."""


def _each_seed(seeds: tuple[int, ...] | SeedRange) -> Sequence[int]:
    if isinstance(seeds, SeedRange):
        return range(seeds.first, seeds.first + seeds.count)
    return seeds


def _check_seeds(seeds: tuple[int, ...] | SeedRange) -> tuple[int, ...] | SeedRange:
    if not _each_seed(seeds):
        raise ValueError("needs at least 1 entry, and has 0")
    if (last := _each_seed(seeds)[-1]) >= _SEED_LIMIT:
        raise KeyMistake("count", f"goes on to seed {last}; stay below {_SEED_LIMIT}")
    _check_once((), _each_seed(seeds), "remove one")
    return seeds


Seeds = Annotated[tuple[Seed, ...] | SeedRange, one_or_list(str, int), AfterValidator(_check_seeds)]


class Aircraft(Section):
    """One aircraft of the campaign; a bare name is enough."""

    name: str
    """As `plant.aircraft` takes it: a shipped name, `random`, or your own folder or file."""
    label: str = ""
    """In the tables. Default: the name. Two entries for one aircraft need one."""
    airspeed: float | None = Field(None, gt=0)
    """m/s to trim at. Default: the aircraft's own."""
    altitude: float | None = None
    """m to trim at. Default: the scenario's."""
    turbulence_severity: int | None = None
    """Replaces the severity in conditions that have turbulence."""
    rate_allowance: float | None = Field(None, gt=0)
    """Multiplies the marks for pitch and roll rate. Default: 1, or by a random airframe's mass."""

    @property
    def is_random(self) -> bool:
        return self.name.lower() == RANDOM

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


def _read_scenario(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str):
        value = load_scenario(find_file("scenarios", value, beside_file(".", info)))
    return value


def _is_simulated(scenario: Scenario) -> Scenario:
    if scenario.external:
        raise ValueError("has an external aircraft; use a built-in plant")
    return scenario


_Flight = Annotated[Scenario, BeforeValidator(_read_scenario), AfterValidator(_is_simulated)]
#: Stands for whichever aircraft a scenario has, in a campaign that lists none.
OWN_AIRCRAFT = "own"


class Condition(Section):
    """What the aircraft has to put up with."""

    description: str = Field("", max_length=200)
    """Its row's title in the summary. Default: its name."""
    scenario: _Flight | None = None
    """A flight of its own. Default: the campaign's."""
    plant: dict[str, Any] = Field(default_factory=dict)
    """Keys laid over the scenario's `plant`."""
    random_signs: bool = False
    """Reverses each surface from the start with even odds, drawn from seed and aircraft."""
    commands: dict[str, Any] = Field(default_factory=dict)
    """Each replaces the scenario's command for that signal; `[]` holds the first sample."""
    duration: float | None = Field(None, gt=0)
    """s. Default: the scenario's."""
    settle_time: float | None = Field(None, ge=0)
    """s. Default: the scenario's."""
    lost: LostLimits = LostLimits()
    """The keys given replace the scenario's."""
    marks: Marks = Marks()
    """The keys given replace the campaign's."""
    seeds: Seeds | None = None
    """Default: the campaign's."""


class PidTuning(Section):
    """Lets an optimiser choose the PID's gains first, starting from those given."""

    scope: Literal["aircraft", "fleet"] = "aircraft"
    """Gains for each aircraft, or one set for all."""
    condition: str
    """The condition that the trial flights are flown in."""
    separately: Annotated[tuple[str, ...], one_or_list(str)] = ()
    """Conditions that get gains of their own, from trial flights in them."""
    seed: Seed = 0
    """Of the trial flights; keep it out of `seeds`."""
    trials: int = Field(100, ge=1, le=10_000)
    """Sets of gains to try."""
    airframes: int | None = Field(None, ge=1, le=1000)
    """Needed for `random`: one set of gains is chosen on this many, with seeds from `seed` on."""


class Controller(Section):
    """What flies. With no keys: whatever the scenario has."""

    autopilot: dict[str, Any] | None = None
    """Keys laid over the scenario's `autopilot`."""
    pid: dict[str, Any] | None = None
    """The scenario's `pid`; `{}` for the default gains. It is told of any random signs."""
    loops: dict[str, Any] | None = None
    """Keys laid over the scenario's `loops`. A loop that only other conditions have is skipped."""
    tune: PidTuning | None = None
    """Needs `pid`."""
    tell_signs: bool = False
    """Sets the autopilot's `signs` to those that a PID is told."""
    height_lost: HeightMark | None = None
    """A further pass mark, relative to another controller. Default: none."""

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
    scenario: _Flight
    """The flight: a shipped name, a file, or the scenario itself."""
    aircraft: Annotated[tuple[Aircraft, ...], one_or_list(str, int)] = Field(
        default_factory=lambda: (Aircraft.model_construct(name="", label=OWN_AIRCRAFT),),
        min_length=1,
    )
    """Each takes the place of the scenario's. Default: the scenario's own."""
    seeds: Seeds = (0,)
    """A list, or a range."""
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

    def seeds_of(self, condition: str) -> Sequence[int]:
        return _each_seed(self.conditions[condition].seeds or self.seeds)

    def scenario_of(self, condition: str) -> Scenario:
        return self.conditions[condition].scenario or self.scenario

    def marks_of(self, condition: str) -> Marks:
        own = self.conditions[condition].marks
        return self.marks.model_copy(update=own.model_dump(exclude_unset=True))

    @model_validator(mode="after")
    def _parts_fit(self) -> "Campaign":
        seeds = sum(len(self.seeds_of(name)) for name in self.conditions)
        count = len(self.aircraft) * seeds * len(self.controllers)
        if count > MAX_FLIGHTS:
            raise KeyMistake("seeds", f"{count} flights pass the limit of {MAX_FLIGHTS}; use fewer")
        _check_once(("aircraft",), [entry.label for entry in self.aircraft], "give one a `label`")
        for index, aircraft in enumerate(self.aircraft):
            _check_label(("aircraft", index), aircraft.label)
        for name in self.conditions:
            _check_label(("conditions", name), name)
        for name, controller in self.controllers.items():
            _check_label(("controllers", name), name)
            self._check_tuning(name, controller)
            self._check_options(name, controller)
        return self

    def _check_tuning(self, name: str, controller: Controller) -> None:
        key = ("controllers", name, "tune")
        if not (tune := controller.tune):
            return
        if controller.pid is None:
            raise KeyMistake(key, "only a PID is tuned; add `pid: {}`")
        any_random = any(aircraft.is_random for aircraft in self.aircraft)
        if any_random and not tune.airframes:
            text = "cannot be done for `random` on one seed; add `airframes`, how many to tune on"
            raise KeyMistake(key, text)
        if tune.airframes and not any_random:
            raise KeyMistake((*key, "airframes"), "is only for `aircraft: random`; remove it")
        if tune.seed + (tune.airframes or 1) > _SEED_LIMIT:
            raise KeyMistake((*key, "airframes"), f"goes past seed {_SEED_LIMIT - 1}; use fewer")
        for part, names in (("condition", [tune.condition]), ("separately", tune.separately)):
            if not set(names) <= set(self.conditions):
                raise KeyMistake((*key, part), f"use one of: {', '.join(self.conditions)}")

    def _check_options(self, name: str, controller: Controller) -> None:
        if controller.tell_signs and any(self.scenario_of(one).loops for one in self.conditions):
            text = "only the autopilot takes signs, and the scenario has `loops`; remove it"
            raise KeyMistake(("controllers", name, "tell_signs"), text)
        others = [other for other in self.controllers if other != name]
        if controller.height_lost and controller.height_lost.against not in others:
            text = f"must name another controller: {', '.join(others) or 'add one'}"
            raise KeyMistake(("controllers", name, "height_lost", "against"), text)


def _check_once(key: tuple[str, ...], values: Any, remedy: str) -> None:
    seen = set()
    for index, value in enumerate(values):
        if value in seen:
            raise KeyMistake((*key, index), f"{value} is listed twice; {remedy}")
        seen.add(value)


def _check_label(key: tuple[str | int, ...], label: str) -> None:
    if not _LABEL.fullmatch(label):
        raise KeyMistake(key, "becomes a file name; use up to 60 letters, digits, _, . and -")
