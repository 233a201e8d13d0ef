"""The real companion block and ArduPlane's modelled modes, joined in memory on one clock.

The aircraft flies level whatever is done, so that only who has the controls is at stake.
"""

from types import SimpleNamespace

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from pcac_autopilot.signals import AircraftState
from pcac_autopilot.vehicles.ardupilot.arduplane import ArduPlane
from pcac_autopilot.vehicles.ardupilot.config import MavlinkPlant
from pcac_autopilot.vehicles.ardupilot.telemetry import STREAMS
from pcac_autopilot.vehicles.companion import Companion

from .ardupilot_logic import ModeLogic
from .ardupilot_rig import DEFAULTS, FRAMES, reports
from .ardupilot_wire import COMPANION, SAFE, TRANSMITTER, Channel, codec

STEP = 0.05  # s
LEVEL = AircraftState(
    0.0,
    **dict.fromkeys(("pitch", "bank", "heading", "roll_rate", "pitch_rate", "yaw_rate"), 0.0),
    **dict.fromkeys(("north", "east", "east_speed", "climb_rate"), 0.0),
    **{"forward_accel": 0.0, "lateral_accel": 0.0},
    **{"altitude": 100.0, "airspeed": 20.0, "north_speed": 20.0},
)


class Bench:
    """It is the vehicle's `Connection` too."""

    id, obeyed_id, patience = 1, COMPANION, 1.0

    def __init__(self, parameters=SAFE, seed=0, tick=STEP):
        functions = {f"SERVO{n}_FUNCTION": f for n, f in enumerate(FRAMES["plane"], 1)}
        self.parameters, self.transmitter = DEFAULTS | functions | parameters, dict(TRANSMITTER)
        self.time, self.state, self.rates = 100.0, LEVEL, {}
        self.logic = ModeLogic(self.parameters, self.transmitter, self.time)
        self.down, self.up = (Channel(lambda: self.time, 2 * seed + way) for way in (0, 1))
        self.link = SimpleNamespace(name="the bench", corrupt=0, close=lambda: None)
        self.stalled, self.loops_answer, self.keeps_rates = False, True, False
        self.events, self.samples, self.sent = [], [], []
        self._tick, self._sent_at, self._mav = tick, {}, codec(None)
        config = MavlinkPlant(connection="tcp:127.0.0.1:1")
        self._booted_at, self._connecting = 0.0, True
        vehicle = ArduPlane(config, self, lambda: self.time)
        self._connecting = False
        self.companion = Companion(vehicle, config.guard, STEP, clock=lambda: self.time)
        self.run(1.5)

    @property
    def kinds(self):
        return [event.kind for event in self.events]

    def engage(self):
        assert self.companion.engage() is None
        self.run(1)
        assert self.companion.arbiter.loops_fly, self.events
        self.events.clear()
        self.sent.clear()

    def reboot(self):
        self._booted_at, self.rates = self.time - 1, {}
        self.logic = ModeLogic(self.parameters, self.transmitter, 1.0)

    def run(self, seconds):
        for _ in range(round(seconds / self._tick)):
            self.step()

    def step(self):
        self._step_vehicle()
        if not self.stalled:
            if sample := self.companion.poll():
                self.samples.append(sample)
                if self.loops_answer:
                    self.companion.take_applied(sample.step + 1, sample.sent)
            self.events += self.companion.take_events()

    def receive(self, timeout):
        if self._connecting:
            self._step_vehicle()
        return self.down.arrivals()

    def request_streams(self, names=STREAMS):
        for name in () if self.keeps_rates else names:
            self._send("rate", self.rates.__setitem__, name, STREAMS[name])

    def set_mode(self, mode):
        self._send("mode", self.logic.command_mode, mode)

    def send_heartbeat(self):
        self._send("heartbeat", self.logic.hear)

    def override(self, pulses):
        self._send("controls" if pulses[1] else "release", self.logic.override, pulses)

    def _send(self, kind, act, *arguments):
        self.sent.append((self.time, kind))
        self.up.send((act, arguments))

    def _step_vehicle(self):
        for act, arguments in self.up.arrivals():
            act(*arguments)
        self.time = round(self.time + self._tick, 6)
        self.logic.step(self.time - self._booted_at)
        for name, fields in reports(self.logic, self.state).items():
            if self.rates.get(name) and self._is_due(name):
                message = getattr(self._mav, f"{name.lower()}_encode")(*fields)
                self._mav.seq = (self._mav.seq + 1) % 256
                message._header = mavlink.MAVLink_header(message.id, seq=self._mav.seq)
                self.down.send(message)

    def _is_due(self, name):
        due = self.time >= self._sent_at.get(name, 0.0) + 1 / self.rates[name] - 1e-6
        self._sent_at[name] = self.time if due else self._sent_at[name]
        return due
