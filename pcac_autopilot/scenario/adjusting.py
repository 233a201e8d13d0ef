"""The settings that may change in flight, and the events that record such a change."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, ValidationError

from ..errors import InputError
from ..events import Event
from ..files.loading import first_mistake
from .config import Scenario
from .wiring import LOOP_PREFIX

KIND = "parameter"
#: The kind of event in which a vehicle offers guidance a limit of its own.
OFFER = "vehicle"
_LIMITS = (
    *("min_airspeed", "max_airspeed", "max_bank_deg", "max_pitch_deg"),
    *("max_climb_rate", "min_altitude"),
)
_WEIGHTS = ("q", "p", "r")


def owners(scenario: Scenario) -> dict[str, str]:
    """The node that takes each adjustable setting, by the setting's dotted name."""
    if scenario.loops is None:
        return {f"autopilot.{key}": "guidance" for key in _LIMITS}
    return {
        f"loops.{loop}.{key}": LOOP_PREFIX + loop for loop in scenario.loops for key in _WEIGHTS
    }


def section_of(scenario: Scenario, name: str) -> tuple[BaseModel, str]:
    """The section that holds an adjustable setting, and its key there."""
    *sections, key = name.split(".")
    section = scenario.loops[sections[1]] if scenario.loops else scenario.autopilot
    assert section is not None
    return section, key


def adjusted(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """`changes` all belong to one node. They are checked together, as a file's keys are."""
    if not changes:
        return scenario
    first = next(iter(changes))
    prefix, section = first.rpartition(".")[0], section_of(scenario, first)[0]
    data = dict(section) | {name.rpartition(".")[2]: value for name, value in changes.items()}
    try:
        section = type(section).model_validate(data)
    except ValidationError as error:
        key, text = first_mistake(data, error)
        raise InputError(f"{'.'.join(map(str, (prefix, *key[:1])))}: {text}") from None
    if scenario.loops is None:
        return scenario.model_copy(update={"autopilot": section})
    loops = scenario.loops | {prefix.partition(".")[2]: section}
    return scenario.model_copy(update={"loops": loops})


def change_event(node: str, name: str, value: Any) -> Event:
    return Event(KIND, node, f"{name} = {json.dumps(value)}")


def offer_event(name: str, value: float) -> Event:
    return replace(change_event("adapter", name, value), kind=OFFER)


def unless_given(scenario: Scenario, limits: Mapping[str, float]) -> dict[str, float]:
    """By dotted name, those of a vehicle's limits that the scenario leaves open and agrees with."""
    changes: dict[str, float] = {}
    for key, value in limits.items():
        if getattr(scenario.autopilot, key) is None:
            with suppress(InputError):
                adjusted(scenario, changes | {f"autopilot.{key}": value})
                changes[f"autopilot.{key}"] = value
    return changes


def read_change(text: str) -> dict[str, Any]:
    """From the text of a `change_event`. Empty for any other."""
    name, _, value = text.partition(" = ")
    try:
        return {name: json.loads(value)}
    except ValueError:
        return {}
