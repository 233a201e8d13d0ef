"""What the rig and ArduPlane's SITL share in the tests: a faulty wire, and a safe set-up."""

import random
import select
import socket
import time
from contextlib import suppress

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

MANUAL, CIRCLE, FBWA, RTL, LOITER, GUIDED = 0, 1, 5, 11, 12, 15
COMPANION = 200
SAFE = {
    **{"RC9_OPTION": 51, "RC7_OPTION": 46, "RC_OVERRIDE_TIME": 0.3, "SYSID_MYGCS": COMPANION},
    **{"STICK_MIXING": 0, "THROTTLE_NUDGE": 0, "SCHED_LOOP_RATE": 100},
}
#: The set-up of the manual of 0.1.0, which leant on the ground station's failsafe.
OLD_SET = SAFE | {"FS_GCS_ENABL": 1, "FS_LONG_TIMEOUT": 1, "FS_SHORT_TIMEOUT": 1, "FS_LONG_ACTN": 1}
#: The transmitter: sticks centred, throttle closed, 7 high, the mode switch on LOITER, 9 low.
TRANSMITTER = dict(enumerate((1500, 1500, 1000, 1500, 1000, 1000, 2000, 1425, 1000), 1))
SWITCH = {LOITER: 1425, RTL: 1295, FBWA: 1555, MANUAL: 1815}
LIMIT = 120.0  # s on the wall clock, which only a failing test waits


def codec(output, system=1, component=1):
    mav = mavlink.MAVLink(output, system, component)
    mav.robust_parsing = True
    return mav


class Channel:
    """One way of a link. It loses a share of what is sent, and delays each by its own time."""

    def __init__(self, clock, seed):
        self.loss, self.delays = 0.0, (0.0, 0.0)  # s, the least and the most
        self._clock, self._luck, self._on_the_way = clock, random.Random(seed), []

    def send(self, packet):
        if self._luck.random() >= self.loss:
            self._on_the_way.append((self._clock() + self._luck.uniform(*self.delays), packet))

    def arrivals(self):
        now = self._clock()
        due = sorted((one for one in self._on_the_way if one[0] <= now), key=lambda one: one[0])
        self._on_the_way = [one for one in self._on_the_way if one[0] > now]
        return [packet for _, packet in due]


class Wire:
    """A TCP port on loopback for the companion. `heard` has all that the companion has sent."""

    def __init__(self, clock):
        self._server = socket.create_server(("127.0.0.1", 0))
        self.connection = f"tcp:127.0.0.1:{self._server.getsockname()[1]}"
        self.cut = False
        self.faults = 0.0  # the share of packets lost, repeated and corrupted, each
        self.heard = []
        self.down, self.up = Channel(clock, seed=2), Channel(clock, seed=3)
        self._peer, self._codec, self._luck = None, codec(None), random.Random(1)

    @property
    def sockets(self):
        return [one for one in (self._server, self._peer) if one]

    def write(self, packet):
        luck, packet = self._luck.random(), bytearray(packet)
        if luck < self.faults:
            packet[self._luck.randrange(len(packet))] ^= 1 << self._luck.randrange(8)
        elif luck < 2 * self.faults:
            packet *= 2
        if not (self.cut or 2 * self.faults <= luck < 3 * self.faults):
            self.down.send(bytes(packet))

    def degrade(self, loss, delays):
        for channel in (self.down, self.up):
            channel.loss, channel.delays = loss, delays

    def flush(self):
        out = b"".join(self.down.arrivals())
        if self._peer:
            with suppress(OSError):
                self._peer.send(out)

    def read(self, timeout=0.0):
        """The messages that get through."""
        messages = []
        for ready in select.select(self.sockets, [], [], timeout)[0]:
            if ready is self._server:
                self._hang_up()
                self._peer = self._server.accept()[0]
                self._peer.setblocking(False)
                self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                break
            data = b""
            with suppress(OSError):
                data = ready.recv(65536)
            if not data:
                self._hang_up()
            messages += self._codec.parse_buffer(data) or ()
        self.heard += messages
        for message in () if self.cut else messages:
            self.up.send(message)
        return self.up.arrivals()

    def kinds(self):
        return {message.get_type() for message in self.heard}

    def close(self):
        self._hang_up()
        self._server.close()

    def _hang_up(self):
        if self._peer:
            self._peer.close()
        self._peer = None


class Vehicle:
    """Has `time`, `mode`, `altitude`, `airspeed`, `heading` and `bank`, which `step` moves on."""

    def __init__(self):
        self.wire, self.transmitter = Wire(lambda: self.time), dict(TRANSMITTER)
        self.patient = True  # whether a paced vehicle expects the companion to answer
        self.track = []

    def run(self, seconds):
        end = self.time + seconds
        self.run_until(lambda: self.time >= end - 1e-6)

    def flown(self, seconds):
        """Rows of time, altitude, airspeed, heading and mode."""
        self.track.clear()
        self.run(seconds)
        return np.array(self.track)

    def run_until(self, condition, seconds=1e9):
        """Returns the vehicle's time that it took."""
        start, deadline = self.time, time.monotonic() + LIMIT
        while not condition():
            assert self.time < start + seconds and time.monotonic() < deadline, "waited in vain"
            self.step()
            self.track.append((self.time, self.altitude, self.airspeed, self.heading, self.mode))
        return self.time - start
