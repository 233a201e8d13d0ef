"""The trainer in Gazebo Classic, in its chroot and a network namespace that has only loopback."""

import os
import shutil
import socket
import struct
import subprocess
import tempfile
from pathlib import Path

from pcac_autopilot.frames import Odometry
from pcac_autopilot.vehicles.odometry.sensors import Imu

WORLD = Path(__file__).parents[2] / "gazebo" / "classic" / "airfield.world"
ROOT = os.environ.get("PCAC_GAZEBO_CLASSIC")
ACTUATORS = ("left_aileron", "right_aileron", "elevator", "rudder", "thrust")
_REPORT = struct.Struct("20d")


class ClassicAircraft:
    """Gazebo stands still between two calls of `advance`."""

    def __init__(self, world=WORLD):
        self._home = Path(tempfile.mkdtemp(dir=f"{ROOT}/tmp"))
        shutil.copy(world, self._home / "airfield.world")
        self._reset = False
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
            listener.bind(str(self._home / "link"))
            listener.listen()
            listener.settimeout(120)
            self._server = self._start_server()
            try:
                self._link = listener.accept()[0]
            except TimeoutError:
                self._server.kill()
                raise RuntimeError((self._home / "log").read_text()) from None
        self._link.settimeout(60)
        self._receive()

    def advance(self, actuators):
        """Flies to the next sample, and returns its time, odometry and IMU."""
        values = (actuators.get(name, 0.0) for name in ACTUATORS)
        self._link.send(struct.pack("6d", *values, self._reset))
        self._reset = False
        return self._receive()

    def reset(self):
        """Asks for a world reset, as the button in Gazebo's window does."""
        self._reset = True

    def close(self):
        self._link.close()
        self._server.kill()
        self._server.wait()
        shutil.rmtree(self._home, ignore_errors=True)

    def _receive(self):
        time, *rest = _REPORT.unpack(self._link.recv(_REPORT.size))
        position, linear, angular, gyro, force = (tuple(rest[i : i + 3]) for i in range(4, 19, 3))
        return time, Odometry(position, tuple(rest[:4]), linear, angular), Imu(gyro, force)

    def _start_server(self):
        home = f"/tmp/{self._home.name}"
        plugins = next(Path(ROOT).glob("usr/lib/*/gazebo-11/plugins"))
        settings = {
            "PATH": "/usr/bin:/bin",
            "HOME": home,
            "PCAC_LINK": f"{home}/link",
            "GAZEBO_IP": "127.0.0.1",
            "IGN_IP": "127.0.0.1",
            "GAZEBO_MASTER_URI": "http://127.0.0.1:11345",
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_RESOURCE_PATH": "/usr/share/gazebo-11",
            "GAZEBO_PLUGIN_PATH": f"/opt:/{plugins.relative_to(ROOT)}",
        }
        isolate = ["unshare", "--net", "--pid", "--kill-child", f"--mount-proc={ROOT}/proc"]
        loopback = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        enter = ["chroot", ROOT, "/usr/bin/env", "-i", *map("=".join, settings.items())]
        with (self._home / "log").open("w") as log:
            return subprocess.Popen(
                [*isolate, *loopback, *enter, "gzserver", "--verbose", f"{home}/airfield.world"],
                stdout=log,
                stderr=log,
            )
