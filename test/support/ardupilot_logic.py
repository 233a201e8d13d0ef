"""How ArduPlane chooses its mode: receiver, overrides, switches and failsafes. It is a model.

It follows what the sources of releases 4.5 to 4.7 do, and the tests on SITL hold it to that.
"""

from .ardupilot_wire import CIRCLE, FBWA, LOITER, MANUAL, RTL

DEBOUNCE = 0.25  # s, with the wait for the task that reads the switches
RADIO_TIMEOUT, RADIO_FAILSAFE = 1.0, 1.2  # s until the switches are not read, and until it acts
STATION_CHECK = 1 / 3  # s between the looks at the ground station's silence
_MODE_EDGES = (1231, 1361, 1491, 1621, 1750)


class ModeLogic:
    def __init__(self, parameters, transmitter, time):
        self.parameters, self.transmitter, self.time = parameters, transmitter, time
        self.mode, self.failsafe = LOITER, None
        self.radio_lost, self.channel_count = False, 16
        self.refused_modes = set()  # to a command
        self.channels = dict(transmitter)  # as ArduPlane sees them
        self._received = dict(transmitter)
        self._overrides, self._has_new_overrides, self._takes_overrides = {}, False, True
        self._input_at = self._heard_at = self._checked_at = self._failed_at = time
        self._mode_before_failsafe = None
        self._settled = {n: self._position(n) for n in (7, 8, 9)}
        self._moving = {}

    @property
    def radio_is_healthy(self):
        return self.time - self._input_at < 0.2

    @property
    def selected_mode(self):
        return int(self.parameters[f"FLTMODE{1 + _slot(self.transmitter[8])}"])

    def is_overridden(self, n):
        pulse, at = self._overrides.get(n, (0, 0))
        return bool(pulse) and self.time - at < self.parameters["RC_OVERRIDE_TIME"] - 1e-6

    def hear(self):
        self._heard_at = self.time

    def override(self, pulses):
        self.hear()
        if self._takes_overrides:
            self._overrides |= {n: (pulse, self.time) for n, pulse in pulses.items()}
            self._has_new_overrides = True

    def command_mode(self, mode):
        if mode not in self.refused_modes:
            self.set_mode(mode)

    def set_mode(self, mode):
        if mode != self.mode:
            self.mode, self._mode_before_failsafe = mode, None

    def step(self, time):
        self.time = time
        if not self.radio_lost:
            sent = self.transmitter.items()
            self._received = {n: pulse for n, pulse in sent if n <= self.channel_count}
        if self._has_new_overrides or not self.radio_lost:
            self._input_at, self._has_new_overrides = time, False
            held = {n: pulse for n, (pulse, _) in self._overrides.items() if self.is_overridden(n)}
            self.channels = self._received | held
        self._read_switches()
        self._check_radio()
        self._check_station()

    def _position(self, n):
        pulse = self.channels.get(n, 0)
        if not 800 < pulse < 2200:
            return None
        return _slot(pulse) if n == 8 else "low" if pulse < 1200 else "high" * (pulse > 1800)

    def _has_moved(self, n):
        position = self._position(n)
        if position is None:
            return False
        if position != self._moving.get(n, (None,))[0]:
            self._moving[n] = position, self.time
        if position == self._settled[n] or self.time - self._moving[n][1] < DEBOUNCE - 1e-6:
            return False
        self._settled[n] = position
        return True

    def _read_switches(self):
        age = self.time - self._input_at
        if age <= RADIO_TIMEOUT and self._has_moved(7) and self._settled[7]:
            self._takes_overrides = self._settled[7] == "high"
            self._overrides = self._overrides if self._takes_overrides else {}
        if age <= RADIO_TIMEOUT and self._has_moved(9):
            if self._settled[9] == "high":
                self.set_mode(MANUAL)
            elif self.mode == MANUAL:
                self._settled[8], self._moving[8] = None, (None, self.time)
        if age <= 0.1 and self._has_moved(8):
            self.set_mode(int(self.parameters[f"FLTMODE{1 + self._settled[8]}"]))

    def _check_radio(self):
        failed = self.time - self._input_at > RADIO_FAILSAFE - 1e-6
        if failed and self.parameters["THR_FAILSAFE"] == 1:
            if self.failsafe is None:
                self.failsafe, self._failed_at = "short", self.time
                if self.mode in (MANUAL, FBWA):
                    self.mode, self._mode_before_failsafe = CIRCLE, self.mode
            long = self.time - self._failed_at > self.parameters["FS_LONG_TIMEOUT"]
            if self.failsafe == "short" and long:
                self._return_home("long")
        elif self.failsafe in ("short", "long"):
            self.failsafe = None
            if self._mode_before_failsafe is not None:
                self.set_mode(self._mode_before_failsafe)

    def _check_station(self):
        if self.time - self._checked_at < STATION_CHECK - 0.04:
            return
        self._checked_at = self.time
        is_heard = self.time - self._heard_at <= self.parameters["FS_LONG_TIMEOUT"]
        if is_heard or not self.parameters["FS_GCS_ENABL"]:
            self.failsafe = None if self.failsafe == "station" else self.failsafe
        elif self.failsafe in (None, "short"):
            self._return_home("station")

    def _return_home(self, failsafe):
        self.failsafe, self._overrides = failsafe, {}
        self.set_mode(RTL)


def _slot(pulse):
    return sum(pulse >= edge for edge in _MODE_EDGES)
