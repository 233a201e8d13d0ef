"""Flies the public Autopilot on a JSBSim aircraft, and keeps what happened."""

import math
from dataclasses import astuple, dataclass, field, replace

import numpy as np

from pcac_autopilot import Autopilot, Command
from pcac_autopilot.plants.config import JsbsimPlant
from pcac_autopilot.plants.plant import build_plant
from pcac_autopilot.signals import ANGULAR

DT = 0.05
NOISY = {
    "noise": {
        "altitude": 0.3,
        "climb_rate": 0.1,
        "airspeed": 0.3,
        "pitch_deg": 0.1,
        "bank_deg": 0.1,
        "heading_deg": 0.3,
        "roll_rate_deg_s": 0.2,
        "pitch_rate_deg_s": 0.2,
        "yaw_rate_deg_s": 0.2,
        "forward_accel": 0.1,
        "lateral_accel": 0.1,
    },
    "actuators": {"lag": 0.08, "delay": 0.05},
}
TURBULENT = {**NOISY, "wind": {"turbulence": {"severity": 3}}}


def aircraft(name, air=NOISY, seed=1, runway=False, **settings):
    config = JsbsimPlant(type="jsbsim", aircraft=name, **air, **settings)
    return build_plant(config, DT, seed, True, runway)


def fault(kind, surface, time, **more):
    return [{"type": kind, "surface": surface, "time": time, **more}]


def change(at, altitude=0.0, heading_deg=0.0, airspeed=1.0):
    """A step in the commands at a time; `airspeed` is a factor."""

    def commands(time, start):
        if time < at:
            return start
        heading = start.heading + math.radians(heading_deg)
        return Command(start.altitude + altitude, heading, start.airspeed * airspeed)

    return commands


def hold(time, start):
    return start


@dataclass
class Log:
    """Signals come out in metres and degrees, for times from `start` to `end`."""

    truth: list = field(default_factory=list)
    commands: list = field(default_factory=list)
    controls: list = field(default_factory=list)
    phases: list = field(default_factory=list)
    events: list = field(default_factory=list)  # each with its time

    def signal(self, name, start=0.0, end=None):
        return _series(self.truth, name, start, end)

    def control(self, name, start=0.0, end=None):
        return _series(self.controls, name, start, end)

    def error(self, name, start=0.0, end=None):
        error = self.signal(name, start, end) - _series(self.commands, name, start, end)
        return (error + 180) % 360 - 180 if name == "heading" else error

    def worst(self, name, start=0.0, end=None):
        return np.abs(self.error(name, start, end)).max()

    def story(self, loop):
        """Each phase that the loop entered, with its time."""
        phases = [step[loop] for step in self.phases]
        return [(now, k * DT) for k, now in enumerate(phases) if k == 0 or now != phases[k - 1]]

    def first(self, kind, words=""):
        """The time of the first such event, or None."""
        return next((t for t, e in self.events if e.kind == kind and words in e.text), None)

    def alarms(self):
        return {
            (loop, phase)
            for loop in self.phases[0]
            for phase, _ in self.story(loop)
            if phase in ("relearning", "failed")
        }


def _series(records, name, start, end):
    part = records[round(start / DT) : None if end is None else round(end / DT)]
    values = np.array([getattr(record, name) for record in part])
    return np.degrees(values) if name in ANGULAR else values


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


def fly(plant, duration, commands=hold, pilot=None, sensors=None, link=None):
    """`sensors(step, state)` and `link(step, command)` stand between the world and the pilot."""
    pilot = pilot or Autopilot(initial=plant.handover)
    start = Command(plant.truth.altitude, plant.truth.heading, plant.truth.airspeed)
    log = Log()
    for step in range(round(duration / DT)):
        command = commands(step * DT, start)
        state = sensors(step, plant.measured) if sensors else plant.measured
        controls = pilot.step(state, link(step, command) if link else command)
        log.truth.append(plant.truth)
        log.commands.append(command)
        log.controls.append(controls)
        log.phases.append(pilot.phases)
        log.events += [(step * DT, event) for event in pilot.take_events()]
        plant.advance(controls)
    sticks = np.array([astuple(controls) for controls in log.controls[-4000:]])
    assert (np.abs(sticks) <= 1).all()
    assert (sticks[:, 3] >= 0).all()
    return log


def without(*names):
    """Sensors of an aircraft that does not measure these."""
    missing = dict.fromkeys(names, math.nan)
    return lambda step, state: replace(state, **missing)
