"""Flies the public Autopilot by its route, and keeps the modes and the track."""

import math
from dataclasses import dataclass, field

import numpy as np

from pcac_autopilot import Autopilot
from support.piloting import DT, Log

JSBSIM = {"elevator": -1, "aileron": 1, "rudder": -1}


@dataclass
class Flown(Log):
    modes: list = field(default_factory=list)
    probes: list = field(default_factory=list)

    @property
    def track(self):
        return self.signal("north") + 1j * self.signal("east")

    @property
    def story_of_modes(self):
        return [now for k, now in enumerate(self.modes) if k == 0 or now != self.modes[k - 1]]

    @property
    def touchdown(self):
        """The last true state before the wheels touch."""
        height = self.signal("height")
        return self.truth[np.flatnonzero((height <= 0) & np.maximum.accumulate(height > 1))[0] - 1]

    def texts(self, kind):
        return [event.text for _, event in self.events if event.kind == kind]


def navigate(plant, duration, sensors=None, command=None, until=None, during=None, **keys):
    """It ends once the aircraft has landed and stopped, or `until(pilot, log)` says so."""
    pilot, log = Autopilot(plant.handover, **keys), Flown()
    for step in range(round(duration / DT)):
        state = sensors(step * DT, plant.measured) if sensors else plant.measured
        controls = pilot.step(state, command)
        log.truth.append(plant.truth)
        log.controls.append(controls)
        log.modes.append(pilot.mode)
        log.probes.append(any(pilot._reference.probes))
        log.events += [(step * DT, event) for event in pilot.take_events()]
        stands = math.hypot(plant.truth.north_speed, plant.truth.east_speed) < 0.3
        if (pilot.mode == "landed" and stands) or (until and until(pilot, log)):
            break
        if during:
            during(pilot, plant.truth)
        plant.advance(controls)
    return log


def assert_good_landing(log, aim, heading_deg=0.0):
    state = log.touchdown
    miss = (complex(state.north, state.east) - aim) * np.exp(-1j * math.radians(heading_deg))
    assert 0 < -state.climb_rate < 1.5
    assert abs(math.degrees(state.bank)) < 10
    assert state.pitch > 0
    assert abs(miss.real) < 5 * state.airspeed
    assert abs(miss.imag) < 5
    assert log.modes[-1] == "landed"
    assert log.controls[-1].throttle == 0
