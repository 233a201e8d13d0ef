"""Loads a campaign, and makes each of its flights a scenario that can be flown alone."""

import itertools
import math
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from ...autopilot.loops.pid_config import PidGains
from ...files.document import Key, parse
from ...files.loading import first_mistake, load_file
from ...files.shipped import find_file
from ...files.text import read_text
from ...plants.config import JsbsimPlant
from ...plants.random_airframe.design import draw_design
from ...plants.random_airframe.specification import Design
from ...scenario.blocks import build_plant
from ...scenario.config import Scenario
from .config import Aircraft, Campaign
from .marks import Marks
from .signs import draw_reversals, with_signs

# A random airframe is treated as the fleet's aircraft of its size are.
_UAV_MASS, _LIGHT_AIRCRAFT_MASS = 12.0, 500.0  # kg, of uav_large and of a J3Cub
_UAV_RATE_ALLOWANCE = 3.0
_UAV_SPEED = 30.0  # m/s, a J3Cub's; anything slower meets turbulence one step milder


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

    def __init__(self, name_or_file: str | Path, real_sensing: bool = False) -> None:
        """`real_sensing` gives every flight's plant that preset."""
        self._real_sensing = real_sensing
        self._path = path = find_file("campaigns", name_or_file)
        self.campaign = load_file(path, Campaign, lambda data: data.setdefault("name", path.stem))
        self._aircraft = {entry.label: entry for entry in self.campaign.aircraft}
        self._bases = {
            name: self.campaign.scenario_of(name).model_dump(mode="json", exclude_none=True)
            for name in self.campaign.conditions
        }
        self._airspeeds: dict[str, float] = {}
        for label in self._aircraft:
            self._trim(label)
        for case in self._cases(seeds=1):
            self.scenario(case)

    def cases(self) -> list[Case]:
        return list(self._cases())

    def marks(self, case: Case) -> Marks:
        marks, aircraft = self.campaign.marks_of(case.condition), self._aircraft[case.aircraft]
        allowance = aircraft.rate_allowance or 1.0
        if aircraft.is_random and not aircraft.rate_allowance:
            allowance = _rate_allowance(_design(self._validated(self._keys(case), case)).mass)
        rates = ("pitch_rate_deg_s", "roll_rate_deg_s")
        return marks.model_copy(update={key: getattr(marks, key) * allowance for key in rates})

    def scenario(self, case: Case, gains: PidGains | None = None) -> Scenario:
        """`gains` are the tuned ones, for a controller that has them."""
        data = self._keys(case)
        if gains:
            data = _laid_over(data, {"pid": {"gains": gains.model_dump()}})
        scenario = self._validated(data, case)
        random_signs = self.campaign.conditions[case.condition].random_signs
        reversals = draw_reversals(scenario, case.aircraft) if random_signs else []
        data = with_signs(
            scenario, reversals, self.campaign.controllers[case.controller].tell_signs
        )
        return self._validated(self._sized(data, scenario, case.aircraft), case)

    def _keys(self, case: Case) -> dict[str, Any]:
        """The scenario's, with those of the controller, the condition and the aircraft."""
        condition = self.campaign.conditions[case.condition]
        controller = self.campaign.controllers[case.controller]
        flown_by = controller.model_dump(include={"autopilot", "pid", "loops"}, exclude_none=True)
        base = self._bases[case.condition]
        others = {name for one in self._bases.values() for name in one.get("loops", ())}
        for name in others.difference(base.get("loops", ())):
            flown_by.get("loops", {}).pop(name, None)
        met = condition.model_dump(
            include={"plant", "commands", "duration", "settle_time", "lost"}, exclude_unset=True
        )
        data = _laid_over(
            _laid_over(base, flown_by),
            {key: value for key, value in met.items() if value is not None},
        )
        data["plant"] = _for_aircraft(data["plant"], self._aircraft[case.aircraft])
        if self._real_sensing:
            data["plant"] = data["plant"] | {"real_sensing": True}
        return data | {"name": case.name, "seed": case.seed}

    def _sized(self, data: dict[str, Any], scenario: Scenario, label: str) -> dict[str, Any]:
        """Fits the climbs, and a random airframe's turbulence, to the aircraft's speed."""
        aircraft = self._aircraft[label]
        airspeed = self._airspeeds.get(label, math.inf)
        if aircraft.is_random:
            airspeed = aircraft.airspeed or _design(scenario).cruise_speed
            turbulence = data["plant"]["wind"].get("turbulence")
            chosen = aircraft.turbulence_severity is not None
            if turbulence and not chosen and airspeed < _UAV_SPEED and turbulence["severity"] > 2:
                turbulence["severity"] -= 1
        if (full := self.campaign.full_climb_airspeed) and "altitude" in data["commands"]:
            # Rounded, so that the last bit of a trim cannot make a flight look new on resuming.
            scale = round(min(1.0, airspeed / full), 4)
            data["commands"]["altitude"] = [_scaled(s, scale) for s in data["commands"]["altitude"]]
        return data

    def _cases(self, seeds: int | None = None) -> Iterator[Case]:
        """With `seeds`, only that many of each condition's."""
        campaign = self.campaign
        for label, condition in itertools.product(self._aircraft, campaign.conditions):
            for seed in campaign.seeds_of(condition)[:seeds]:
                yield from (Case(label, condition, seed, name) for name in campaign.controllers)

    def _trim(self, label: str) -> None:
        aircraft, controller = self._aircraft[label], next(iter(self.campaign.controllers))
        if aircraft.is_random:
            # Each trims at its own cruise speed, so only a speed that was given is tried on all.
            for case in self._cases(seeds=None if aircraft.airspeed else 1):
                if (case.aircraft, case.controller) == (label, controller):
                    build_plant(self.scenario(case)).close()
            return
        for name, condition in self.campaign.conditions.items():
            if condition.scenario:
                build_plant(self.scenario(Case(label, name, 0, controller))).close()
        case = Case(label, next(iter(self.campaign.conditions)), 0, controller)
        data = self.scenario(case).model_dump(mode="json", exclude_none=True)
        offset = data["plant"]["offset"]
        offset.pop("airspeed_percent", None)
        if isinstance(offset["airspeed"], list):
            del offset["airspeed"]  # one seed's draw is not the aircraft's speed
        with closing(build_plant(self._validated(data, case))) as plant:
            self._airspeeds[label] = plant.truth.airspeed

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
        fallback = places[1] if key[:1] in (("plant",), ("commands",)) else places[0]
        raise document.mistake(next((p for p in places if p in document.lines), fallback), text)


def _laid_over(base: dict[str, Any], patch: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge, and anything else replaces. Neither argument is changed."""
    merged = dict(base)
    for key, value in patch.items():
        both_mappings = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _laid_over(base[key], value) if both_mappings else value
    return merged


def _for_aircraft(plant: dict[str, Any], aircraft: Aircraft) -> dict[str, Any]:
    if not aircraft.name:
        return plant
    plant = {key: value for key, value in plant.items() if key != "airspeed"}
    plant["aircraft"] = aircraft.name
    if not aircraft.is_random:
        plant.pop("airframe", None)
    plant |= aircraft.model_dump(include={"airspeed", "altitude"}, exclude_none=True)
    wind = plant.get("wind")
    if aircraft.turbulence_severity and isinstance(wind, dict) and wind.get("turbulence"):
        severity = {"wind": {"turbulence": {"severity": aircraft.turbulence_severity}}}
        return _laid_over(plant, severity)
    return plant


def _scaled(segment: dict[str, float], scale: float) -> dict[str, float]:
    changes = ("step", "ramp", "sine")
    return {key: value * scale if key in changes else value for key, value in segment.items()}


def _design(scenario: Scenario) -> Design:
    plant = scenario.plant
    assert isinstance(plant, JsbsimPlant)  # no other takes `random`
    return draw_design(plant.airframe, plant.trim_altitude, scenario.seed)


def _rate_allowance(mass: float) -> float:
    masses = np.log([_UAV_MASS, _LIGHT_AIRCRAFT_MASS])
    return round(float(np.interp(math.log(mass), masses, [_UAV_RATE_ALLOWANCE, 1.0])), 2)
