"""Guidance and the loops as separate blocks, which may be restarted, disengaged or reset."""

import math

import numpy as np
import pytest
from support.piloting import aircraft, change, fly

from pcac_autopilot import AircraftState, Command, Controls
from pcac_autopilot.autopilot.config import AutopilotConfig
from pcac_autopilot.autopilot.director import FlightDirector
from pcac_autopilot.autopilot.loops.adaptive import build_loop
from pcac_autopilot.scenario.blocks import build_saturation
from pcac_autopilot.scenario.loading import load_scenario

CONFIG = AutopilotConfig()
HANDS_OFF = Controls(math.nan, math.nan, math.nan, math.nan)
TURN = change(20, heading_deg=170)


class Blocks:
    """Wired with the paper's timing, as the nodes are. `events` act on it, by time."""

    def __init__(self, plant, events):
        self.guidance = FlightDirector(CONFIG)
        self.loops = {name: build_loop(CONFIG, name) for name in CONFIG.loops}
        self.saturation = build_saturation(load_scenario("cessna"), plant.handover)
        self._events = events

    def restart(self, name):
        if name == "guidance":
            self.guidance = FlightDirector(CONFIG)
        else:
            self.loops[name] = build_loop(CONFIG, name)

    def step(self, state, command):
        self.saturation.pilot(HANDS_OFF)
        self._events.get(round(state.time, 2), lambda blocks: None)(self)
        applied = self.saturation.applied
        reference = self.guidance.step(state, command, applied)
        self.requests = {name: loop.step(reference, applied) for name, loop in self.loops.items()}
        self.saturation.step(self.requests)
        return applied.controls

    def take_events(self):
        return self.guidance.take_events()

    @property
    def phases(self):
        return {name: loop.status().phase for name, loop in self.loops.items()}


def fly_blocks(duration, commands, events):
    plant = aircraft("c172p")
    return fly(plant, duration, commands, Blocks(plant, events))


@pytest.mark.parametrize("name", ["guidance", *CONFIG.loops])
def test_a_block_restarted_in_mid_turn_does_not_upset_the_aircraft(name):
    log = fly_blocks(45, TURN, {28: lambda blocks: blocks.restart(name)})
    assert np.abs(log.signal("bank", 28, 40) - 30).max() < 6
    assert log.worst("altitude", 28) < 2
    assert log.worst("airspeed", 28) < 1.5


def test_the_controls_rest_while_disengaged_and_do_not_jump_on_engaging():
    events = {
        20: lambda blocks: blocks.saturation.disengage(),
        30: lambda blocks: blocks.saturation.engage(),
    }
    log = fly_blocks(70, change(25, altitude=20, heading_deg=40), events)
    for control in ("elevator", "aileron", "rudder"):
        assert np.ptp(log.control(control, 20.1, 30)) == 0
        assert np.ptp(log.control(control, 29.9, 30.15)) < 0.05
    assert log.worst("altitude", 60) < 1
    assert not log.alarms()


def test_a_reset_starts_the_learning_again():
    log = fly_blocks(35, change(0), {20: lambda blocks: blocks.saturation.reset()})
    assert [phase for phase, _ in log.story("pitch")] == ["learning", "tracking"] * 2
    assert log.worst("altitude") < 1


def test_a_stale_state_gives_no_requests():
    blocks = Blocks(aircraft("c172p"), {})
    blocks.step(AircraftState(0.0), Command(100.0, math.pi, 20.0))
    assert [request.values for request in blocks.requests.values()] == [()] * 4
