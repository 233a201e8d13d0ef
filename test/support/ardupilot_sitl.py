"""ArduPlane's real SITL, with the test as its pilot, its ground station and its wire.

PCAC_ARDUPLANE names the binary, at build/sitl/bin/arduplane in ArduPilot's tree, whose parameter
files are used. SITL listens on every interface, so run this in a network namespace.
"""

import math
import os
import select
import socket
import struct
import subprocess
import time
from pathlib import Path

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from pcac_autopilot.nodes.runtime import claims

from .ardupilot_wire import GUIDED, LOITER, SAFE, Vehicle, codec

BINARY = os.environ.get("PCAC_ARDUPLANE")
ABSENT = "PCAC_ARDUPLANE does not name ArduPlane's SITL, which no package registry has"
HEIGHT, TAKEOFF = 130.0, 13  # m; a mode
_FRAMES = {
    "plane": ("plane",),
    "elevon": ("plane-elevon", "plane-elevons"),
    "vtail": ("plane-vtail", "plane-vtail"),
}


class Sitl(Vehicle):
    paced = False

    def __init__(self, folder, frame="plane", turbulence=False, parameters=SAFE, speedup=2):
        super().__init__()
        self.time, self.mode, self.armed = 0.0, None, False
        self.altitude = self.airspeed = self.heading = self.bank = 0.0
        self.parameters, self.folder, self._dropped_command = {}, folder, None
        self._channel_count = 16
        self._speedup, self._turbulence = speedup, 2 * turbulence
        instance, self._claim = next(
            (n, held) for n in range(1, 20) if (held := claims.claim(f"sitl {n}"))
        )
        autotest, (model, *extra) = Path(BINARY).parents[3] / "Tools" / "autotest", _FRAMES[frame]
        own = {**parameters, "TKOFF_ALT": HEIGHT, "SIM_SPEEDUP": 30, "TERRAIN_ENABLE": 0}
        # From release 4.7 on the first has the second's name. SITL skips what it does not know.
        own |= {"MAV_GCS_SYSID": own["SYSID_MYGCS"]} if "SYSID_MYGCS" in own else {}
        own |= {"SERVO4_FUNCTION": 0} if frame == "elevon" else {}
        (folder / "own.parm").write_text("".join(f"{key} {value}\n" for key, value in own.items()))
        files = [autotest / "models" / "plane.parm"]
        files += [*(autotest / "default_params" / f"{n}.parm" for n in extra), folder / "own.parm"]
        command = [BINARY, "-w", "--model", model, "-I", str(instance)]
        with (folder / "sitl.log").open("w") as log:
            self._process = subprocess.Popen(
                [*command, "--defaults", ",".join(map(str, files))],
                cwd=folder,
                stdout=log,
                stderr=log,
            )
        self._station, self._vehicle = (_connect(port + 10 * instance) for port in (5760, 5762))
        self._radio = socket.socket(type=socket.SOCK_DGRAM), ("127.0.0.1", 5501 + 10 * instance)
        self._mav, self._downlink = codec(self, 255, 190), codec(None)
        self.telemetry_log = bytearray()  # of the ground station, as a .tlog

    def write(self, data):
        self._station.send(data)

    def take_off(self):
        self.run_until(lambda: self.mode is not None)
        for name in ("ATTITUDE", "GLOBAL_POSITION_INT", "VFR_HUD", "HEARTBEAT"):
            self.request(name, 20)
        while not self.armed:
            self.set_mode(TAKEOFF)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            self.run(2)
        self.run_until(lambda: self.altitude > HEIGHT - 5, 200)
        self.set_mode(LOITER)
        self.set_parameter("SIM_WIND_TURB", self._turbulence)
        self.run(20)
        self.set_parameter("SIM_SPEEDUP", self._speedup)
        self.run(2)
        return self

    def request(self, name, rate):
        number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
        self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate)

    def command(self, number, *values):
        self._mav.command_long_send(1, 1, number, 0, *values, *[0] * (7 - len(values)))

    def set_mode(self, mode):
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode)

    def set_parameter(self, name, value):
        self.parameters.pop(name, None)
        self._mav.param_set_send(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)
        self.run_until(lambda: name in self.parameters)

    def set_radio(self, channels=16, lost=False):
        """Release 4.5 takes the count from the parameter, and later ones from the packet."""
        self._channel_count = channels
        self.set_parameter("SIM_RC_CHANCOUNT", channels)
        self.set_parameter("SIM_RC_FAIL", lost)

    def refuse_modes(self):
        """As a router that filters them would. ArduPlane itself always accepts RTL."""
        self._dropped_command = mavlink.MAV_CMD_DO_SET_MODE

    def set_rate(self, name, rate):
        """On the companion's link, as a ground station behind the same router would."""
        values = (getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate, 0, 0, 0, 0, 0)
        command = self._mav.command_long_encode(
            1, 1, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0, *values
        )
        self._vehicle.send(command.pack(self._mav))

    def reverse_elevator(self):
        self.set_parameter("SERVO2_REVERSED", 1)

    def guide(self, altitude, heading, airspeed, bank):
        """ArduPlane's own hold of the three, as a baseline. It turns at up to `bank` degrees."""
        if self.mode != GUIDED:
            self.set_mode(GUIDED)
            self.run_until(lambda: self.mode == GUIDED)
        frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
        for number, values, z in (
            (43000, (0, airspeed, 0, 0), 0),
            (43001, (0, 0, 0, 0), altitude),
            (43002, (1, math.degrees(heading) % 360, 9.81 * math.tan(math.radians(bank)), 0), 0),
        ):
            self._mav.command_int_send(1, 1, frame, number, 0, 0, *values, 0, 0, z)

    def step(self):
        """Until the next ATTITUDE."""
        before, deadline = self.time, time.monotonic() + 2
        pulses = [self.transmitter.get(n, 1000) for n in range(1, self._channel_count + 1)]
        self._radio[0].sendto(struct.pack(f"<{len(pulses)}H", *pulses), self._radio[1])
        while self.time == before and time.monotonic() < deadline:
            assert self._process.poll() is None, (self.folder / "sitl.log").read_text()
            sockets = [self._station, self._vehicle, *self.wire.sockets]
            ready, _, _ = select.select(sockets, [], [], 0.005)
            for message in self.wire.read():
                if getattr(message, "command", 0) != self._dropped_command:
                    self._vehicle.send(message.get_msgbuf())
            if self._vehicle in ready:
                for message in self._downlink.parse_buffer(self._vehicle.recv(65536)) or ():
                    self.wire.write(message.get_msgbuf())
            self.wire.flush()
            if self._station in ready:
                for message in self._mav.parse_buffer(self._station.recv(65536)) or ():
                    self._take(message)

    def close(self):
        self._process.kill()
        self._process.wait()
        for one in (self.wire, self._station, self._vehicle, self._radio[0], self._claim):
            one.close()

    def _take(self, message):
        kind = message.get_type()
        self.telemetry_log += struct.pack(">Q", round((1.7e9 + self.time) * 1e6))
        self.telemetry_log += message.get_msgbuf()
        if message.get_srcSystem() != 1:
            return
        if kind == "ATTITUDE":
            self.time = message.time_boot_ms / 1e3
            self.heading, self.bank = message.yaw, message.roll
        elif kind == "GLOBAL_POSITION_INT":
            self.altitude = message.relative_alt / 1e3
        elif kind == "VFR_HUD":
            self.airspeed = message.airspeed
        elif kind == "HEARTBEAT":
            self.mode, self.armed = message.custom_mode, bool(message.base_mode & 128)
        elif kind == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value


def _connect(port):
    deadline = time.monotonic() + 30
    while True:
        try:
            connection = socket.create_connection(("127.0.0.1", port))
        except ConnectionRefusedError:
            assert time.monotonic() < deadline, "SITL did not open its port"
            time.sleep(0.05)
        else:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return connection
