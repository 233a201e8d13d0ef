"""A node's parameters: a few of its own, and any key of the scenario by its dotted name."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ValidationError

from ...errors import InputError
from ...files.loading import first_mistake
from ...files.schema import Section, one_or_list, unknown
from ...files.shipped import find_file
from ...scenario.config import Scenario
from ...scenario.loading import load_scenario
from .arguments import Given

Model = TypeVar("Model", bound=BaseModel)


class Settings(Section):
    """All nodes know all of these, so that one parameter file can serve them all."""

    scenario: str
    """A shipped scenario's name, or a file. Every node of a flight needs the same one."""
    loop: str = ""
    """Which of the scenario's loops to run. Default: the one that the node is named for."""
    realtime: bool = False
    """Whether to pace the flight to the wall clock."""
    record: bool = False
    """Whether to wait for the recorder, so that it misses no step."""
    out: str = ""
    """Folder for bag/, summary.json and report.html. Default: a new one under runs/."""
    report: bool = True
    """Whether to write summary.json and report.html after the flight."""
    without: Annotated[tuple[str, ...], one_or_list(str)] = ()
    """The loops that nodes of your own stand in for."""


def read_parameters(
    given: Mapping[str, Given], ignore: Callable[[str], None] | None = None
) -> tuple[Settings, Scenario]:
    """With `ignore`, a parameter that does not fit is meant for another node, and no mistake."""
    known = [*Settings.model_fields, *Scenario.model_fields]
    changes = {name: one for name, one in given.items() if name not in Settings.model_fields}
    for name in [name for name in changes if name.partition(".")[0] not in Scenario.model_fields]:
        if ignore is None:
            raise InputError(f"{changes[name].place}: {unknown('parameter', name, known)}")
        del changes[name]
    if "scenario" not in given:
        raise InputError("the parameter `scenario` is missing; add -p scenario:=NAME_OR_FILE")
    own = {name: _own_value(name, given[name]) for name in Settings.model_fields if name in given}
    settings = _validate(Settings, own, given)
    scenario = load_scenario(settings.scenario)
    if ignore is None:
        return settings, _changed(scenario, changes)
    with suppress(InputError):
        return settings, _changed(scenario, changes)
    for name, one in changes.items():
        try:
            scenario = _changed(scenario, {name: one})
        except InputError as error:
            ignore(f"ignoring a global parameter that does not fit this flight: {error}")
    return settings, scenario


def _own_value(name: str, given: Given) -> Any:
    if name == "scenario":
        try:
            return str(find_file("scenarios", given.text, given.folder))
        except InputError as error:
            raise InputError(f"{given.place}: {name}: {error}") from None
    if name == "out" and given.text:
        return str(given.folder / Path(given.text).expanduser())
    return given.text if Settings.model_fields[name].annotation is str else given.value


def _changed(scenario: Scenario, changes: Mapping[str, Given]) -> Scenario:
    if not changes:
        return scenario
    data = scenario.model_dump(mode="json", by_alias=True, exclude_none=True)
    for name, given in changes.items():
        *sections, key = name.split(".")
        section = data
        for part in sections:
            if not isinstance(section.get(part), dict):
                if section is data.get("loops"):
                    raise InputError(f"{given.place}: {name}: {unknown('loop', part, section)}")
                section[part] = {}
            section = section[part]
        section[key] = given.value
    return _validate(Scenario, data, changes)


def _validate(schema: type[Model], data: dict[str, Any], given: Mapping[str, Given]) -> Model:
    """Blames a mistake on the parameter that made it."""
    try:
        return schema.model_validate(data, context={"folder": next(iter(given.values())).folder})
    except ValidationError as error:
        key, text = first_mistake(data, error)
    dotted = ".".join(part for part in key if isinstance(part, str))
    for name, one in given.items():
        if f"{dotted}.".startswith(f"{name}.") or name.startswith(f"{dotted}."):
            raise InputError(f"{one.place}: {name}: {text}")
    raise InputError(f"with the parameters {', '.join(given)}: {dotted}: {text}")


def described(model: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any, str]]:
    """The dotted name, value and description of each key that a ROS parameter can hold."""
    for attribute, about in type(model).model_fields.items():
        name, value = prefix + (about.alias or attribute), getattr(model, attribute)
        children = value.items() if isinstance(value, dict) else [("", value)]
        for key, child in children:
            if isinstance(child, BaseModel):
                yield from described(child, f"{name}.{key}." if key else f"{name}.")
            elif fits_a_parameter(child):
                full_name = f"{name}.{key}" if key else name
                yield full_name, child, " ".join((about.description or "").split())


def fits_a_parameter(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return len({type(item) for item in value}) == 1 and isinstance(value[0], int | float | str)
    return isinstance(value, bool | int | float | str)
