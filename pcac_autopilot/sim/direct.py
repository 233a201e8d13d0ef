"""The direct engine: every block of a scenario, called in order in this process."""

import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

from ..events import Event
from ..frames import to_odometry
from ..scenario import blocks
from ..scenario.config import Scenario
from ..scenario.loading import scenario_text
from ..scenario.referee import Referee
from .control_blocks import ControlBlocks

Sink = Callable[[str, int, Any], None]


def fly(
    scenario: Scenario,
    sink: Sink,
    realtime: bool = False,
    stop_cause: Callable[[], str | None] = lambda: None,
) -> Event:
    """Flies to the end and returns how it ended.

    `sink(topic, step, record)` gets what the ROS nodes would publish. The flight is interrupted,
    between two steps, once `stop_cause` gives a reason.
    """
    with closing(DirectFlight(scenario, sink)) as flight:
        start, step = time.monotonic(), 0
        while not (ending := flight.step(step)):
            if cause := stop_cause():
                ending = Event("interrupted", "engine", cause)
                break
            step += 1
            if realtime:
                time.sleep(max(0.0, start + step * scenario.sample_time - time.monotonic()))
        sink("events", step, ending)
        return ending


class DirectFlight:
    """The blocks of one flight. With `internals` off, the sink gets only what scoring needs."""

    def __init__(self, scenario: Scenario, sink: Sink, internals: bool = True) -> None:
        self._sink = sink
        self._internals = internals
        self._plant = blocks.build_plant(scenario)
        self._control = ControlBlocks(scenario, internals)
        self._saturation = blocks.build_saturation(scenario, self._plant.handover)
        self._referee = Referee(scenario)
        self._sample_time = scenario.sample_time
        if internals:
            sink("scenario", 0, scenario_text(scenario))
            sink("handover", 0, self._plant.handover)

    def step(self, step: int) -> Event | None:
        """Flies one step; returns the ending if that was the last."""
        state, truth, applied = self._plant.measured, self._plant.truth, self._saturation.applied
        records: dict[str, Any] = {"truth": truth, "state": state, "applied": applied}
        requests = self._control.step(step, records)
        if self._internals:
            odometry = to_odometry(truth)
            records |= {"/clock": step * self._sample_time, "odom": odometry, "/tf": odometry}
        for topic, record in records.items():
            self._sink(topic, step, record)
        self._announce(step, self._control.take_events())
        if ending := self._referee.ending(step, truth, records["command"]):
            return ending
        self._announce(step + 1, self._plant.advance(applied.controls))
        self._saturation.step(requests)
        self._announce(step + 1, self._saturation.take_events())
        return None

    def close(self) -> None:
        self._plant.close()

    def _announce(self, step: int, events: list[Event]) -> None:
        for event in events:
            self._sink("events", step, event)
