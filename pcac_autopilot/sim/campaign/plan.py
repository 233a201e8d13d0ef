"""Loads a campaign, and makes each of its flights a scenario that can be flown alone."""

import itertools
import random
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ...autopilot.loops.pid_config import PidGains, PidSigns
from ...files.document import Key, parse
from ...files.loading import first_mistake, load_file
from ...files.shipped import find_file
from ...files.text import read_text
from ...scenario.blocks import build_plant
from ...scenario.config import Scenario
from ...signals import SURFACES
from .config import Aircraft, Campaign, Marks


class Case(NamedTuple):
    """One combination of the campaign's axes: a flight to make, and a row of the table."""

    aircraft: str
    condition: str
    seed: int
    controller: str

    @property
    def name(self) -> str:
        return "+".join(map(str, self))


class Plan:
    """Raises InputError, before anything flies, for a mistake or an aircraft that will not trim."""

    def __init__(self, name_or_file: str | Path) -> None:
        self._path = path = find_file("campaigns", name_or_file)
        self.campaign = load_file(path, Campaign, lambda data: data.setdefault("name", path.stem))
        self._aircraft = {entry.label: entry for entry in self.campaign.aircraft}
        self._base = self.campaign.scenario.model_dump(mode="json", exclude_none=True)
        self._climb_scales: dict[str, float] = {}
        for label in self._aircraft:
            self._trim(label)
        for case in self._cases(self.campaign.seeds[:1]):
            self.scenario(case)

    def cases(self) -> list[Case]:
        return list(self._cases(self.campaign.seeds))

    def marks(self, case: Case) -> Marks:
        marks, allowance = self.campaign.marks, self._aircraft[case.aircraft].rate_allowance
        rates = ("pitch_rate_deg_s", "roll_rate_deg_s")
        return marks.model_copy(update={key: getattr(marks, key) * allowance for key in rates})

    def scenario(self, case: Case, gains: PidGains | None = None) -> Scenario:
        """`gains` are the tuned ones, for a controller that has them."""
        condition = self.campaign.conditions[case.condition]
        controller = self.campaign.controllers[case.controller]
        data = _laid_over(self._base, controller.model_dump(exclude={"tune"}, exclude_none=True))
        data |= {"name": case.name, "seed": case.seed}
        data["plant"] = _for_aircraft(
            _laid_over(data["plant"], condition.plant), self._aircraft[case.aircraft]
        )
        if gains:
            data = _laid_over(data, {"pid": {"gains": gains.model_dump()}})
        if "altitude" in data["commands"]:
            scale = self._climb_scales.get(case.aircraft, 1.0)
            segments = [_scaled(segment, scale) for segment in data["commands"]["altitude"]]
            data = _laid_over(data, {"commands": {"altitude": segments}})
        scenario = self._validated(data, case)
        if condition.random_signs:
            scenario = self._validated(_with_random_signs(scenario, case), case)
        return scenario

    def _cases(self, seeds: tuple[int, ...]) -> Iterator[Case]:
        campaign = self.campaign
        axes = (self._aircraft, campaign.conditions, seeds, campaign.controllers)
        return itertools.starmap(Case, itertools.product(*axes))

    def _trim(self, label: str) -> None:
        case = next(self._cases((0,)))._replace(aircraft=label)
        with closing(build_plant(self.scenario(case))) as plant:
            airspeed = plant.truth.airspeed
        if full := self.campaign.full_climb_airspeed:
            # Rounded, so that the last bit of a trim cannot make a flight look new on resuming.
            self._climb_scales[label] = round(min(1.0, airspeed / full), 4)

    def _validated(self, data: dict[str, Any], case: Case) -> Scenario:
        try:
            return Scenario.model_validate(data, context={"folder": self._path.resolve().parent})
        except ValidationError as error:
            key, text = first_mistake(data, error)
        document = parse(read_text(self._path), str(self._path))
        aircraft: Key = ("aircraft", list(self._aircraft).index(case.aircraft))
        places: list[Key] = [
            ("controllers", case.controller, *key),
            ("conditions", case.condition, *key),
            (*aircraft, key[-1] if key else ""),
            aircraft if key[:2] == ("plant", "aircraft") else ("scenario", *key),
        ]
        fallback = places[1] if key[:1] == ("plant",) else places[0]
        raise document.mistake(next((p for p in places if p in document.lines), fallback), text)


def _laid_over(base: dict[str, Any], patch: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge, and anything else replaces. Neither argument is changed."""
    merged = dict(base)
    for key, value in patch.items():
        both_mappings = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _laid_over(base[key], value) if both_mappings else value
    return merged


def _for_aircraft(plant: dict[str, Any], aircraft: Aircraft) -> dict[str, Any]:
    plant = {key: value for key, value in plant.items() if key != "airspeed"}
    plant["aircraft"] = aircraft.name
    plant |= aircraft.model_dump(include={"airspeed", "altitude"}, exclude_none=True)
    wind = plant.get("wind")
    if aircraft.turbulence_severity and isinstance(wind, dict) and wind.get("turbulence"):
        severity = {"wind": {"turbulence": {"severity": aircraft.turbulence_severity}}}
        return _laid_over(plant, severity)
    return plant


def _scaled(segment: dict[str, float], scale: float) -> dict[str, float]:
    changes = ("step", "ramp", "sine")
    return {key: value * scale if key in changes else value for key, value in segment.items()}


def _with_random_signs(scenario: Scenario, case: Case) -> dict[str, Any]:
    """Every controller meets the same signs, and a PID is told them."""
    draw = random.Random(f"{case.aircraft} {case.seed}")
    flipped = [name for name in SURFACES if draw.random() < 0.5 and name in scenario.plant.controls]
    data = scenario.model_dump(mode="json", exclude_none=True)
    data["plant"]["faults"] += [
        {"type": "reversed", "surface": name, "time": 0} for name in flipped
    ]
    if scenario.pid:
        signs: PidSigns = scenario.pid.signs
        data["pid"]["signs"] |= {name: -getattr(signs, name) for name in flipped}
    return data
