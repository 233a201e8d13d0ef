"""The adapter without ROS, on an aircraft in a climbing turn whose state is known exactly."""

import math

from pcac_autopilot import frames
from pcac_autopilot.signals import GRAVITY, AircraftState, Controls
from pcac_autopilot.vehicles.odometry.adapter import Adapter
from pcac_autopilot.vehicles.odometry.config import ExternalPlant

STEP = 0.05
SPEED, CLIMB, TURN = 20.0, 2.0, 0.2
BANK = math.atan(SPEED * TURN / GRAVITY)
HANDOVER = Controls(throttle=0.5)


def truth(time):
    heading = TURN * time
    return AircraftState(
        time,
        altitude=100 + CLIMB * time,
        climb_rate=CLIMB,
        pitch=0,
        bank=BANK,
        heading=heading,
        roll_rate=0,
        pitch_rate=TURN * math.sin(BANK),
        yaw_rate=TURN * math.cos(BANK),
        north_speed=SPEED * math.cos(heading),
        east_speed=SPEED * math.sin(heading),
    )


def odometry(time):
    return frames.to_odometry(truth(time))


class Bench:
    """Runs an adapter on a millisecond clock, and answers each step as the saturation would."""

    def __init__(self, period=20, safe=None, engaged=True, takes_off=False, origin=None, **keys):
        outputs = [{"topic": "stick", "mix": "elevator"}]
        self.adapter = Adapter(
            ExternalPlant(odometry="odom", outputs=outputs, **keys),
            STEP,
            safe or {},
            engaged=engaged,
            takes_off=takes_off,
            origin=origin,
        )
        self.period, self.clock = period, 1000
        self.source = lambda now: (odometry(now), now)
        self.other_sensors = lambda now: None
        self.answer = HANDOVER
        self.sticks = None  # what a pilot keeps sending
        self.others_ready = True

    @property
    def now(self):
        return self.clock / 1000

    def run(self, seconds):
        """Returns the time and result of each tick."""
        ticks = []
        for _ in range(round(seconds * 1000)):
            self.clock += 1
            if self.clock % self.period == 0:
                self.other_sensors(self.now)
                if sample := self.source(self.now):
                    self.adapter.take_odometry(*sample, self.now)
            if self.clock % 50 == 0:
                if self.sticks:
                    self.adapter.authority.pilot.take(self.sticks)
                ticks.append((self.now, self.adapter.tick(self.now, self.others_ready)))
                if self.answer and self.adapter.step >= 0:
                    self.adapter.authority.take_applied(self.adapter.step + 1, self.answer)
        return ticks

    def controls_after(self, seconds):
        return self.run(seconds)[-1][1].controls

    def kinds(self):
        return [event.kind for event in self.adapter.take_events()]


def flying(**keys):
    bench = Bench(**keys)
    bench.run(3)
    bench.kinds()
    return bench
