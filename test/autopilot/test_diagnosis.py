"""While a PID flies, the autopilot learns from it and names what fails."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.piloting import DT, TURBULENT, aircraft, fault, fly

from pcac_autopilot import Autopilot, Command, Controls
from pcac_autopilot.actuation import HIGHEST, LOWEST
from pcac_autopilot.autopilot.config import AutopilotConfig
from pcac_autopilot.autopilot.director import FlightDirector
from pcac_autopilot.autopilot.loops.pid import PidLoop
from pcac_autopilot.autopilot.loops.pid_config import PidConfig
from pcac_autopilot.autopilot.prior import NOTHING_KNOWN
from pcac_autopilot.events import ALARMS
from pcac_autopilot.records import Applied
from pcac_autopilot.signals import CONTROLS
from pcac_autopilot.vehicles.ardupilot.config import ARDUPLANE

REAL = {**TURBULENT, "wind": {"turbulence": {"severity": 2}}, "real_sensing": True}
ONSET = 52


def weaving(time, start):
    turns, climbs = time // 12 % 2, time // 17 % 2
    return Command(start.altitude + 12 * climbs, start.heading + 0.7 * turns, start.airspeed)


class Watched:
    """The fixed PID flies until `until`. A disengaged director watches beside the autopilot."""

    def __init__(self, plant, until=math.inf, prior=NOTHING_KNOWN):
        self.autopilot, self._held, self._until = Autopilot(plant.handover), plant.handover, until
        self._guidance = FlightDirector(AutopilotConfig(), False, adaptive=False)
        config = PidConfig(signs={"elevator": -1, "aileron": 1, "rudder": -1})
        self._loops = [PidLoop(config, control) for control in CONTROLS]
        self._node, self._forwards = FlightDirector(AutopilotConfig(), False, True, prior), prior
        self.node_events, self.take_events = [], self.autopilot.take_events

    @property
    def phases(self):
        return self.autopilot.phases

    def step(self, state, command):
        if state.time >= self._until:
            return self.autopilot.step(state, command)
        held = self._held
        self.autopilot.step(state, command, applied=held)
        seen = replace(held, elevator=-held.elevator) if self._forwards.acts_forwards else held
        self._node.step(state, command, Applied(seen, seen, LOWEST, HIGHEST, engaged=False))
        self.node_events += [(state.time, event) for event in self._node.take_events()]
        applied = Applied(held, held, LOWEST, HIGHEST)
        reference = self._guidance.step(state, command, applied)
        asked = [loop.step(reference, applied).values[0] for loop in self._loops]
        self._held = Controls(*np.clip(asked, [-1, -1, -1, 0], 1).tolist())
        return self._held


def watch(faults, duration, name="uav_large", **keys):
    plant = aircraft(name, REAL, faults=faults)
    pilot = Watched(plant, **keys)
    return fly(plant, duration, weaving, pilot), pilot


def alarms(log):
    return [(time, event.text) for time, event in log.events if event.kind in ALARMS]


@pytest.mark.parametrize(
    ("faults", "words", "within", "loop"),
    [
        (fault("reversed", "elevator", ONSET), "the elevator is reversed", 2.5, "pitch"),
        (fault("reversed", "aileron", ONSET), "the aileron is reversed", 2.5, "roll"),
        (fault("jammed", "elevator", ONSET), "the elevator is stuck", 10, "pitch"),
        (fault("jammed", "aileron", ONSET), "the aileron is stuck", 10, "roll"),
        ([{"type": "engine_failure", "time": ONSET}], "the engine is dead", 5, "speed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_and_a_disengaged_node_says_the_same(faults, words, within, loop):
    log, pilot = watch(faults, ONSET + within)
    named = [(time, text) for time, text in alarms(log) if "something has changed" not in text]
    assert [text[: len(words)] for _, text in named] == [words]
    assert alarms(log)[0][0] > ONSET
    assert log.phases[-1][loop] in ("relearning", "failed")
    assert [event for _, event in pilot.node_events] == [event for _, event in log.events]


def test_a_reversal_is_named_behind_an_autopilot_whose_signs_are_known():
    _, pilot = watch(fault("reversed", "aileron", ONSET), ONSET + 2.5, prior=ARDUPLANE)
    assert "the aileron is reversed" in [event.text for _, event in pilot.node_events]


def test_engaged_after_a_named_reversal_it_flies_the_new_sign_at_once():
    faults = fault("reversed", "aileron", ONSET)
    named = watch(faults, ONSET + 2.5)[0].first("effect_changed", "reversed")
    log, _ = watch(faults, ONSET + 15, until=named + DT / 2)
    assert np.abs(log.signal("bank", ONSET + 8)).max() < 40
    assert log.phases[-1]["roll"] == "tracking"


def test_a_reversal_that_passes_is_found_out():
    faults = fault("reversed", "aileron", ONSET) + fault("reversed", "aileron", ONSET + 2.5)
    log, _ = watch(faults, ONSET + 8, "c172p")
    assert log.first("effect_changed", "reversed") < log.first("recovered", "as it did at first")


@pytest.mark.parametrize("name", ["uav_large", "c172p"])
def test_ordinary_flying_is_learned_and_flaps_are_no_fault(name):
    log, pilot = watch([{"type": "flaps", "time": 45, "duration": 25}], 90, name)
    assert alarms(log) == []
    assert log.first("learned", "%") < 45
    assert max(pilot.autopilot.uncertainties[axis] for axis in ("pitch", "roll")) < 0.2
    axes = pilot.autopilot._reference
    assert axes.pitch_axis.effects[0] < 0 < axes.roll_axis.effects[1]


def test_a_dead_engine_is_named_while_the_autopilot_flies():
    plant = aircraft("c172p", REAL, faults=[{"type": "engine_failure", "time": 30}])
    assert 30 < fly(plant, 36).first("no_effect", "engine is dead") < 36
