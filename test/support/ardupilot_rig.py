"""A small MAVLink rig around our `uav_small`. It is not ArduPlane.

It has ArduPlane's parameters and streams, and ardupilot_logic.py's model of its modes.
Its clock waits for the companion, so a busy machine changes nothing.
"""

import math
import time
from dataclasses import astuple, replace

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from pcac_autopilot.signals import GRAVITY, Controls

from .ardupilot_logic import ModeLogic
from .ardupilot_wire import MANUAL, SAFE, Vehicle, codec
from .piloting import DT, NOISY, TURBULENT, aircraft

HOME = 100.0  # m under the start
PATIENCE = 10.0  # s on the wall clock
FRAMES = {"plane": (4, 19, 70, 21), "elevon": (78, 77, 70, 0), "vtail": (4, 80, 70, 79)}
DEFAULTS = {
    **{"RC_OVERRIDE_TIME": 3, "SYSID_MYGCS": 255, "SCHED_LOOP_RATE": 50, "FLTMODE_CH": 8},
    **{"FS_GCS_ENABL": 0, "FS_LONG_TIMEOUT": 5, "FS_SHORT_TIMEOUT": 1.5, "FS_LONG_ACTN": 0},
    **{"STICK_MIXING": 1, "THROTTLE_NUDGE": 1, "ARSPD_TYPE": 1, "ARSPD_USE": 1, "RC_OPTIONS": 32},
    **{"MAN_EXPO_ROLL": 0, "MAN_EXPO_PITCH": 0, "MAN_EXPO_RUDDER": 0, "MANUAL_RCMASK": 0},
    **{"RCMAP_ROLL": 1, "RCMAP_PITCH": 2, "RCMAP_THROTTLE": 3, "RCMAP_YAW": 4, "RUDDER_ONLY": 0},
    **{"MIXING_GAIN": 0.5, "MIXING_OFFSET": 0, "PTCH_TRIM_DEG": 2},
    **{"AIRSPEED_MIN": 10, "AIRSPEED_MAX": 30, "THR_FAILSAFE": 1, "FS_SHORT_ACTN": 0},
    **{f"FLTMODE{n}": mode for n, mode in enumerate((10, 11, 12, 5, 2, 0), 1)},
    **{f"RC{n}_OPTION": 0 for n in range(1, 17)},
    **{f"SERVO{n}_FUNCTION": 0 for n in range(1, 17)},
    # An untidy calibration, all of which the companion has to undo.
    **{
        f"{kind}{n}_{key}": value
        for kind, ends in (("RC", (990, 1510, 2005)), ("SERVO", (1100, 1480, 1900)))
        for n in range(1, 5)
        for key, value in zip(("MIN", "TRIM", "MAX", "REVERSED"), (*ends, n == 2), strict=True)
    },
}


class Rig(Vehicle):
    paced = True

    def __init__(self, frame="plane", turbulence=False, parameters=SAFE):
        super().__init__()
        functions = {f"SERVO{n}_FUNCTION": f for n, f in enumerate(FRAMES[frame], 1)}
        self.parameters = {**DEFAULTS, **functions, **parameters}
        self.heartbeats = [(1, mavlink.MAV_TYPE_FIXED_WING, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA)]
        self.slowest_interval = 0.0  # s, as on a link that cannot carry more
        self.armed, self.time = True, 100.0
        self.logic = ModeLogic(self.parameters, self.transmitter, self.time)
        self.after_step = lambda: None
        self._frame, self._mav = frame, codec(self.wire)
        self._plant = aircraft("uav_small", TURBULENT if turbulence else NOISY)
        self._start, self._sticks = self._plant.truth, self._inside(self._plant.handover)
        self._trim, self._elevator_sign = self._sticks, 1
        self._intervals, self._sent_at = {"HEARTBEAT": 0.25}, {}
        self._answered = self._overridden = False

    mode = property(lambda self: self.logic.mode)
    altitude = property(lambda self: self._plant.truth.altitude - self._start.altitude + HOME)
    airspeed = property(lambda self: self._plant.truth.airspeed)
    bank = property(lambda self: self._plant.truth.bank)
    heading = property(lambda self: self._plant.truth.heading)

    def set_parameter(self, name, value):
        self.parameters[name] = value
        self._mav.param_value_send(name.encode(), value, 9, len(self.parameters), 0)

    def set_mode(self, mode):
        self.logic.set_mode(mode)

    def set_radio(self, channels=16, lost=False):
        self.logic.channel_count, self.logic.radio_lost = channels, lost

    def refuse_modes(self):
        self.logic.refused_modes = set(range(30))

    def reverse_elevator(self):
        self._elevator_sign = -1

    def close(self):
        self.wire.close()
        self._plant.close()

    def step(self):
        self.logic.step(self.time + DT)
        self._sticks = self._manual() if self.mode == MANUAL else self._stock()
        elevator, aileron, rudder, throttle = astuple(self._sticks)
        elevator = self._trim.elevator + self._elevator_sign * (elevator - self._trim.elevator)
        self._plant.advance(self._inside(Controls(elevator, aileron, rudder, throttle)))
        self.time += DT
        self._send_streams()
        self._await_companion()
        self.after_step()

    def _inside(self, controls):
        """Between ArduPlane's signs and JSBSim's, either way."""
        rudder = -controls.rudder * (self._frame != "elevon")
        return Controls(-controls.elevator, controls.aileron, rudder, controls.throttle)

    def _channel(self, n):
        return self.logic.channels.get(n, 0)

    def _calibration(self, prefix):
        keys = ("MIN", "TRIM", "MAX", "REVERSED")
        *ends, is_reversed = (self.parameters[f"{prefix}_{key}"] for key in keys)
        return *ends, -1 if is_reversed else 1

    def _manual(self):
        def stick(n):
            (low, trim, high, sign), pulse = self._calibration(f"RC{n}"), self._channel(n)
            if n == 3:
                return (pulse - low) / (high - low)
            return sign * (pulse - trim) / (high - trim if pulse > trim else trim - low)

        return Controls(*map(stick, (2, 1, 4, 3)))

    def _stock(self):
        """Holds the height and weaves, as an autopilot on its way somewhere."""
        state, trim, side = self._plant.measured, self._trim, (-1) ** (self.time // 4)
        pitch = self._start.pitch + max(-0.15, min(0.15, 0.02 * (HOME + 2 * side - self.altitude)))
        return Controls(
            max(-1, min(1, trim.elevator + (pitch - state.pitch) - 0.05 * state.pitch_rate)),
            max(-1, min(1, trim.aileron + 0.6 * (0.3 * (-1) ** (self.time // 3) - state.bank))),
            trim.rudder,
            max(0, min(1, trim.throttle + 0.1 * (self._start.airspeed - state.airspeed))),
        )

    def _servos(self):
        elevator, aileron, rudder, throttle = astuple(self._sticks)
        values = {0: 0, 4: aileron, 19: elevator, 21: rudder, 70: throttle}
        values |= {77: (elevator - aileron) / 2, 78: (elevator + aileron) / 2}
        values |= {79: (elevator + rudder) / 2, 80: (elevator - rudder) / 2}
        for n, function in enumerate(FRAMES[self._frame], 1):
            low, trim, high, sign = self._calibration(f"SERVO{n}")
            value = sign * values[function]
            span = high - trim if value > 0 else trim - low
            yield round(low + value * (high - low) if function == 70 else trim + value * span)

    def _send_streams(self):
        state, mav = self._plant.measured, self._mav
        state = replace(state, altitude=state.altitude - self._start.altitude + HOME)
        fields = reports(self.logic, state, self.armed, tuple(self._servos()))
        for name, interval in self._intervals.items():
            if self.time < self._sent_at.get(name, 0) + max(interval, self.slowest_interval) - 1e-6:
                continue
            self._sent_at[name] = self.time
            if name != "HEARTBEAT":
                getattr(mav, f"{name.lower()}_send")(*fields[name])
                continue
            for mav.srcSystem, kind, autopilot in reversed(self.heartbeats):
                mav.heartbeat_send(kind, autopilot, *fields[name][2:])

    def _await_companion(self):
        """For its answer to a ping, and while it flies, for its next override."""
        faults, self.wire.faults = self.wire.faults, 0.0
        self._mav.ping_send(0, ping := round(self.time / DT), 0, 0)
        self.wire.faults = faults
        self.wire.flush()
        patient = self.patient and self._answered and not self.wire.down.loss
        # A corrupted packet may swallow the ping, and a lost sample gets no override.
        deadline = time.monotonic() + (DT if not patient else PATIENCE / 20 if faults else PATIENCE)
        awaited = self._overridden and self.mode == MANUAL and not faults
        self._answered = self._overridden = False
        while time.monotonic() < deadline:
            for message in self.wire.read(0.005):
                self._answered |= message.get_type() == "PING" and message.seq == ping
                awaited &= message.get_type() != "RC_CHANNELS_OVERRIDE"
                self._take(message)
            self.wire.flush()
            if (self._answered and not awaited) or (len(self.wire.sockets) == 1 and patient):
                return

    def _take(self, message):
        kind = message.get_type()
        obeyed = message.get_srcSystem() == self.parameters["SYSID_MYGCS"]
        if kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            self.set_parameter(message.param_id, self.parameters[message.param_id])
        elif kind == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._intervals[mavlink.mavlink_map[int(message.param1)].msgname] = message.param2 / 1e6
        elif kind == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_DO_SET_MODE:
            self.logic.command_mode(int(message.param2))
        elif kind == "RC_CHANNELS_OVERRIDE" and obeyed:
            pulses = {n: getattr(message, f"chan{n}_raw") for n in range(1, 17)}
            given = {n: x for n, x in pulses.items() if x != 0xFFFF and (x or n <= 8)}
            self.logic.override({n: x * (x != 0xFFFE) for n, x in given.items()})
            self._overridden = pulses[9] == 2000
        elif kind == "HEARTBEAT" and obeyed:
            self.logic.hear()


def reports(logic, state, armed=True, servos=(1500,) * 4):
    """The fields of each message, for a `state` whose altitude is above home."""
    ms, height = round(logic.time * 1e3), round(1e3 * state.altitude)
    place = (round(4.7e8 + state.north * 89.83), round(8e7 + state.east * 131.7))
    speeds = [round(100 * x) for x in (state.north_speed, state.east_speed, -state.climb_rate)]
    forces = [round(1e3 * x / GRAVITY) for x in (state.forward_accel, state.lateral_accel)]
    pitch = state.pitch - math.radians(logic.parameters["PTCH_TRIM_DEG"])
    rates = (state.roll_rate, state.pitch_rate, state.yaw_rate)
    pitot, receiver = 16 * bool(logic.parameters["ARSPD_TYPE"]), 1 << 16
    sensors = (pitot | receiver, pitot | receiver, pitot | receiver * logic.radio_is_healthy)
    channels = [logic.channels.get(n, 0) for n in range(1, 19)]
    return {
        "ATTITUDE": (ms, state.bank, pitch, math.remainder(state.heading, math.tau), *rates),
        "GLOBAL_POSITION_INT": (ms, *place, height, height, *speeds, 0),
        "VFR_HUD": (state.airspeed, 0, 0, 0, height / 1e3, state.climb_rate),
        "SCALED_IMU": (ms, *forces, -1000, 0, 0, 0, 0, 0, 0),
        "SERVO_OUTPUT_RAW": (1000 * ms % 2**32, 0, *servos, 0, 0, 0, 0),
        "RC_CHANNELS": (ms, logic.channel_count, *channels, 255),
        "SYS_STATUS": (*sensors, *[0] * 10),
        "HEARTBEAT": (1, 3, 1 + 128 * armed, logic.mode, 5 if logic.failsafe else 4),
    }
