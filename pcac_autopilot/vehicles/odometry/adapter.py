"""The adapter block: samples a real-time aircraft, so that it looks like a discrete-time plant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ...actuation import MOVE_LIMITS
from ...events import Event
from ...frames import Odometry
from ...geodesy import Coordinate
from ...pilot import Pilot
from ...records import CRUISING, Targets
from ...signals import AircraftState, Controls
from ..crash import MOVING, CrashDetector, ground_speed
from .actuators import Actuators
from .authority import Authority
from .config import ExternalPlant, Start
from .sensors import Imu, Sensors

# A longer silence between two ticks is a clock that was set, not steps that were missed.
CLOCK_JUMP = 10.0  # s
# One wild sample must not pass for a take-off.
TICKS_TO_CONFIRM_START = 3
NEVER_FLEW = "the aircraft stands still"


@dataclass(frozen=True, slots=True)
class Tick:
    """What to publish at one tick."""

    state: AircraftState | None  # None before step 0
    controls: Controls | None  # None until the aircraft has been heard


class Adapter:
    """`now` is the caller's clock in seconds, which may stand still or jump either way."""

    def __init__(
        self,
        config: ExternalPlant,
        sample_time: float,
        safe: Mapping[str, float],
        *,
        engaged: bool = True,
        pilot_timeout: float | None = None,
        move_limits: Controls = MOVE_LIMITS,
        takes_off: bool = False,
        origin: Coordinate | None = None,
    ) -> None:
        """If the autopilot `takes_off`, the steps begin on the ground, and not at the start."""
        handover, pilot = config.handover.controls(), Pilot(sample_time, pilot_timeout)
        self.sensors = Sensors(config, sample_time, origin)
        self.actuators = Actuators(handover, safe, sample_time, move_limits)
        self.authority = Authority(self.actuators, pilot, handover, engaged, takes_off)
        self.state: AircraftState | None = None  # of the latest tick, if that was fresh
        self.has_controls = False
        self.altitude_command = math.nan
        self._takes_off, self._navigation = takes_off, CRUISING
        self._crash_detector = CrashDetector(sample_time)
        self._crash: str | None = None
        self.step = -1
        self.missed_steps = 0
        self.flying = False
        self._start = Start() if takes_off else config.start
        # A simulator's clock goes back when its world is reset; a wall clock, in mid-air.
        self._starts_again = config.use_sim_time and (takes_off or not config.start.at_once)
        self._sample_time = sample_time
        self._now = math.nan
        self._ticked_at = -math.inf
        self._origin = math.inf  # when step 0 was due, as the most punctual tick shows it
        self._clock_jumped = False
        self._ticks_ready = 0
        self._stale = False
        self._events = self.authority.events

    def take_odometry(self, odometry: Odometry, stamp: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_odometry(odometry, stamp, now)

    def take_imu(self, imu: Imu, stamp: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_imu(imu, stamp, now)

    def take_airspeed(self, airspeed: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_airspeed(airspeed, now)

    def take_fix(self, fix: Coordinate | None, stamp: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_fix(fix, stamp, now)

    def take_range(self, distance: float, stamp: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_range(distance, stamp, now)

    def take_targets(self, targets: Targets) -> None:
        self._navigation = navigation = targets.navigation
        self.authority.near_ground = navigation.mode in ("takeoff", "flare", "landed")
        if "altitude" in targets.names:
            self.altitude_command = targets.now("altitude")

    def tick(self, now: float, others_ready: bool = True) -> Tick:
        """Call once a sample time. A call on a clock that has not moved on does nothing.

        Until `others_ready` it neither takes the controls nor starts the flight.
        """
        self._detect_clock_jump(now)
        if now <= self._ticked_at:
            return Tick(None, None)
        self._ticked_at = now
        step = self._step_at(now)
        stale = AircraftState(step * self._sample_time)
        mounting_fault = self.sensors.mounting_fault
        self.state = state = self.sensors.state(now, stale.time)
        self._announce_mounting(mounting_fault)
        if state and others_ready and not self.has_controls:
            self._take_controls(state)
        if not self.has_controls:
            return Tick(None, None)
        self.flying = self.flying or (self._may_start(state) and others_ready)
        if self.flying or self.step >= 0:
            self._count(step, now)
        if state:
            self._look_for_crash(state)
        # After a jump the aircraft may be anywhere. A stale step makes blocks drop their history.
        clock_jumped, self._clock_jumped = self._clock_jumped, False
        if not self.flying:
            return Tick(stale if self.step >= 0 else None, self.authority.wait(state))
        if not clock_jumped:
            self._announce_dropout(state is None, now)
        return Tick(
            stale if clock_jumped else state or stale, self.authority.fly(step, state is None)
        )

    def take_events(self) -> list[Event]:
        events = self._events.copy()
        self._events.clear()
        return events

    @property
    def loss(self) -> str | None:
        """Why the flight, were it to end now, could not count as flown."""
        detector = self._crash_detector
        return self._crash or (NEVER_FLEW if self.flying and detector.down else detector.doubt)

    def errors(self, now: float) -> list[str]:
        """What keeps the autopilot from flying the aircraft."""
        never_flew = NEVER_FLEW if self.loss == NEVER_FLEW else None
        troubles = (self.sensors.odometry.trouble(now), self.authority.failsafe, never_flew)
        return [text for text in troubles if text]

    def warnings(self, now: float) -> list[str]:
        return self.sensors.warnings(now)

    def _detect_clock_jump(self, now: float) -> None:
        change, self._now = now - self._now, now
        if change < -self._sample_time or change > CLOCK_JUMP:
            self.sensors.forget()
            self._ticked_at, self._origin = -math.inf, math.inf
            if self.step >= 0:
                way = "back" if change < 0 else "forward"
                self._add_event("clock_reset", f"the clock jumped {way} by {abs(change):.2f} s")
                self._clock_jumped = True
            self._crash_detector.forget()
            self.authority.crashed = False
            if change < 0 and self._starts_again:
                self.flying, self._ticks_ready = False, 0
                if self._takes_off:
                    self.authority.near_ground = True
                    self._add_event("starts_again", "the world was reset, so it takes off again")

    def _take_controls(self, state: AircraftState) -> None:
        """A pilot who has yet to send a throttle is left the hand-over's only in the air."""
        self.has_controls, pilot = True, self.authority.pilot
        in_air = self._start.at_once and ground_speed(state) > MOVING
        if not (self.authority.engaged or in_air) and math.isnan(pilot.controls.throttle):
            pilot.forget(throttle=0.0)

    def _look_for_crash(self, state: AircraftState) -> None:
        authority, detector = self.authority, self._crash_detector
        started, mode = self.flying and not authority.near_ground, self._navigation.mode
        held_back = not started and (authority.throttle_cap < 1.0 or bool(authority.failsafe))
        held_back |= self._navigation.throttle == 0.0 or mode in ("flare", "landed")
        meant_to_fly = authority.engaged and (authority.crashed or not held_back)
        detector.step(state, meant_to_fly, self.altitude_command if started else math.nan)
        if detector.crashed and not authority.crashed:
            when = f"at {state.time:.2f} s" if self.flying else "before its start"
            text = f"the aircraft lay on the ground {when}"
            self._crash = self._crash or text
            self._add_event("crashed", text)
        authority.crashed = detector.crashed

    def _step_at(self, now: float) -> int:
        elapsed = max(now - self._origin, 0.0) / self._sample_time
        return max(self.step + 1, math.floor(elapsed + 1e-3))

    def _count(self, step: int, now: float) -> None:
        self._origin = min(self._origin, now - step * self._sample_time)
        self.missed_steps += step - self.step - 1
        self.step = step

    def _may_start(self, state: AircraftState | None) -> bool:
        altitude, airspeed = self._start.altitude, self._start.airspeed
        ready = (
            state is not None
            and (altitude is None or state.altitude >= altitude)
            and (airspeed is None or state.airspeed >= airspeed)
        )
        self._ticks_ready = self._ticks_ready + 1 if ready else 0
        return self._ticks_ready >= TICKS_TO_CONFIRM_START

    def _announce_mounting(self, before: str | None) -> None:
        if (fault := self.sensors.mounting_fault) and not before:
            remedy = "publish it with x forward, y left and z up"
            self._add_event("sensor", f"{fault}, so the odometry is used instead; {remedy}")
        elif before and not fault:
            self._add_event("recovered", f"no longer so: {before}")

    def _announce_dropout(self, stale: bool, now: float) -> None:
        odometry = self.sensors.odometry
        if stale and not self._stale:
            self._add_event("dropout", str(odometry.trouble(now)))
        elif self._stale and not stale:
            self._add_event("recovered", f"{odometry.topic} is back")
        self._stale = stale

    def _add_event(self, kind: str, text: str) -> None:
        self._events.append(Event(kind, "adapter", text))
