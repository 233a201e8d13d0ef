"""Rebuilds what a loop was given in flight: its scenario, and its inputs at each step."""

from typing import Any

import numpy as np

from ..autopilot.reference import Reference
from ..bags.convert import to_record
from ..errors import InputError
from ..events import Event
from ..files.loading import load_text
from ..records import Applied, Indices, Targets
from ..scenario import wiring
from ..scenario.config import Scenario
from ..signals import AircraftState
from .recorded import Recorded

_RECORDS: dict[str, type] = {
    "state": AircraftState,
    "command": Targets,
    "applied": Applied,
    "reference": Reference,
}


def flown_scenario(recorded: Recorded) -> Scenario:
    if not recorded.scenario_text:
        raise InputError(
            f"{recorded.bag}: has no `scenario` topic, so the loops' settings are unknown; "
            "record that topic too"
        )
    name = f"the scenario in {recorded.bag}"
    return load_text(recorded.scenario_text, Scenario, name, edit=_drop_aircraft_folder)


def _drop_aircraft_folder(data: dict[str, Any]) -> None:
    """It may be on another machine, and the loops never see it."""
    plant = data.get("plant")
    if isinstance(plant, dict) and plant.get("type") == "jsbsim":
        plant.pop("aircraft", None)


def events_of(recorded: Recorded, kind: str) -> list[tuple[int, Event]]:
    """In order, each with its step."""
    if (table := recorded.tables.get("events")) is None:
        return []
    rows = np.flatnonzero(table["kind"] == kind).tolist()
    return [(int(table["step"][row]), to_record(Event, table.message(row))) for row in rows]


def steps_taken(recorded: Recorded, loop: str) -> Indices:
    """In real time a loop may skip steps, so only its own messages say which it took."""
    topics = (wiring.request_topic(loop), wiring.status_topic(loop))
    steps = (recorded.tables[topic]["step"] for topic in topics if topic in recorded.tables)
    return np.unique(np.concatenate([np.empty(0, np.int64), *steps]))


class Inputs:
    """The records that a scenario's loops take, or else those of `topics`."""

    def __init__(
        self, recorded: Recorded, scenario: Scenario, topics: tuple[str, ...] = ()
    ) -> None:
        topics = topics or wiring.loop_inputs(scenario)
        if absent := [topic for topic in topics if topic not in recorded.tables]:
            raise InputError(
                f"{recorded.bag}: the loops cannot be run again without their inputs, and the "
                f"bag lacks: {', '.join(absent)}"
            )
        self._tables = {topic: recorded.tables[topic] for topic in topics}

    def at(self, step: int) -> list[Any] | None:
        """The arguments of a loop's `step`; None if one of them was not recorded."""
        records: list[Any] = []
        for topic, table in self._tables.items():
            row = table.row_of(step)
            if row is None:
                return None
            records.append(to_record(_RECORDS[topic], table.message(row)))
        return records
