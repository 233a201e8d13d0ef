"""The connection to a vehicle: pymavlink's transports and its MAVLink 2 codec."""

import io
import select
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from ...errors import InputError
from .config import MavlinkPlant

# Until the vehicle has said whom it obeys. It is no ground station's usual id.
LISTENER_ID = 249
_SCHEMES = ("tcp", "tcpin", "udp", "udpin", "udpout", "udpbcast")
_RECONNECT_INTERVAL = 1.0  # s
_CHUNK = 65536  # bytes
_MAX_READS = 2000  # in a row, so that a flood starves nothing


class Link:
    """Once it is open it raises nothing: a broken link is only silent, and is opened again."""

    def __init__(self, config: MavlinkPlant) -> None:
        self.name, self._baud = config.connection.strip(), config.baud
        #: Has a `NAME_send` for each message.
        self.mav: Any = mavlink.MAVLink(
            self, config.system_id or LISTENER_ID, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
        )
        self.mav.robust_parsing = True
        self.corrupt = 0
        self._reconnect_at = 0.0
        # pymavlink would replay such a file, or even run it.
        if Path(self.name).is_file() or not self._is_port_or_address():
            raise InputError(
                f"connection '{self.name}' is neither a serial port nor an address; "
                "give one such as /dev/ttyAMA0, udpin:127.0.0.1:14550 or tcp:127.0.0.1:5762"
            )
        try:
            self._port: Any = self._open()
        except (OSError, ValueError, OverflowError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.name} cannot be opened: {cause}") from None

    @property
    def speaks_first(self) -> bool:
        """Whether the vehicle learns our address only from a message of ours."""
        return self.name.startswith(("udpout:", "udpbcast:"))

    def receive(self, timeout: float = 0.0) -> list[Any]:
        """Every message that has come, after waiting up to `timeout` for a first byte."""
        if self._port is None:
            self._reopen(timeout)
        messages: list[Any] = []
        for _ in range(_MAX_READS):
            if not (data := self._read(timeout)):
                break
            messages += self.mav.parse_buffer(data) or ()
            timeout = 0.0
        good = [message for message in messages if message.get_msgId() >= 0]
        self.corrupt += sum(message.get_type() == "BAD_DATA" for message in messages)
        return good

    def write(self, data: bytes) -> None:
        if self._port:
            with suppress(OSError):
                self._port.write(data)

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    def _is_port_or_address(self) -> bool:
        scheme, *address = self.name.split(":")
        if scheme in _SCHEMES:
            return len(address) == 2 and address[1].isdecimal()
        is_address = len(address) == 1 and address[0].isdecimal()
        return is_address or (not address and not self.name.endswith((".bin", ".BIN", "log")))

    def _open(self) -> Any:
        with redirect_stdout(io.StringIO()):  # it prints its failures, and then raises them
            port = mavutil.mavlink_connection(self.name, baud=self._baud, retries=0)
        port.handle_eof = port.handle_disconnect = self.close
        port.portdead = True  # or it would print that too
        return port

    def _reopen(self, timeout: float) -> None:
        if time.monotonic() < self._reconnect_at:
            time.sleep(timeout)
            return
        with suppress(OSError, ValueError):
            self._port = self._open()
        self._reconnect_at = time.monotonic() + _RECONNECT_INTERVAL

    def _read(self, timeout: float) -> bytes:
        if self._port is None:
            return b""
        try:
            if timeout:
                select.select([self._port.fd], [], [], timeout)
            return bytes(self._port.recv(_CHUNK) or b"")
        except OSError:
            self.close()
            return b""
