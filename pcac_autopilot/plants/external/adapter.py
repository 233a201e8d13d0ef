"""The adapter block: samples a real-time aircraft, so that it looks like a discrete-time plant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ...frames import Odometry
from ...records import Event
from ...signals import AircraftState, Controls
from .actuators import Actuators
from .config import ExternalPlant, Start
from .sensors import Imu, Sensors

# A longer silence between two ticks is a clock that was set, not steps that were missed.
CLOCK_JUMP = 10.0  # s
# One wild sample must not pass for a take-off.
TICKS_TO_CONFIRM_START = 3


@dataclass(frozen=True, slots=True)
class Tick:
    """What to publish at one tick."""

    state: AircraftState | None  # None before step 0
    controls: Controls | None  # None until the aircraft has been heard


class Adapter:
    """`now` is the caller's clock in seconds, which may stand still or jump either way."""

    def __init__(
        self, config: ExternalPlant, sample_time: float, safe: Mapping[str, float]
    ) -> None:
        self.sensors = Sensors(config, sample_time)
        self.actuators = Actuators(config.handover.controls(), safe, sample_time)
        self.step = -1
        self.missed_steps = 0
        self.flying = False
        self._start = config.start
        # A simulator's clock goes back when its world is reset; a wall clock, in mid-air.
        self._starts_again = config.use_sim_time and config.start != Start()
        self._sample_time = sample_time
        self._now = math.nan
        self._ticked_at = -math.inf
        self._origin = math.inf  # when step 0 was due, as the most punctual tick shows it
        self._heard = False
        self._clock_jumped = False
        self._ticks_ready = 0
        self._stale = False
        self._in_failsafe = False
        self._events: list[Event] = []

    def take_odometry(self, odometry: Odometry, stamp: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_odometry(odometry, stamp, now)

    def take_imu(self, imu: Imu, stamp: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_imu(imu, stamp, now)

    def take_airspeed(self, airspeed: float, now: float) -> None:
        self._detect_clock_jump(now)
        self.sensors.take_airspeed(airspeed, now)

    def tick(self, now: float) -> Tick:
        """Call once a sample time. A call on a clock that has not moved on does nothing."""
        self._detect_clock_jump(now)
        if now <= self._ticked_at:
            return Tick(None, None)
        self._ticked_at = now
        step = self._step_at(now)
        stale = AircraftState(step * self._sample_time)
        state = self.sensors.state(now, stale.time)
        self._heard |= state is not None
        self.flying = self.flying or self._may_start(state)
        if self.flying or self.step >= 0:
            self._count(step, now)
        # After a jump the aircraft may be anywhere. A stale step makes blocks drop their history.
        clock_jumped, self._clock_jumped = self._clock_jumped, False
        if not self.flying:
            controls = self.actuators.park() if self._heard else None
            return Tick(stale if self.step >= 0 else None, controls)
        controls = self.actuators.tick(step)
        if clock_jumped:
            return Tick(stale, controls)
        self._announce_changes(state is None, now)
        return Tick(state or stale, controls)

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def errors(self, now: float) -> list[str]:
        """What keeps the autopilot from flying the aircraft."""
        odometry = self.sensors.odometry.trouble(now)
        silence = "the saturation is silent" if self.actuators.in_failsafe else None
        return [text for text in (odometry, silence) if text]

    def warnings(self, now: float) -> list[str]:
        """The optional sensors that are stale."""
        troubles = (stream.trouble(now) for stream in self.sensors.streams[1:])
        return [f"{text}; using the odometry instead" for text in troubles if text]

    def _detect_clock_jump(self, now: float) -> None:
        change, self._now = now - self._now, now
        if change < -self._sample_time or change > CLOCK_JUMP:
            self.sensors.forget()
            self._ticked_at, self._origin = -math.inf, math.inf
            if self.step >= 0:
                way = "back" if change < 0 else "forward"
                self._add_event("clock_reset", f"the clock jumped {way} by {abs(change):.2f} s")
                self._clock_jumped = True
            if change < 0 and self._starts_again:
                self.flying, self._ticks_ready = False, 0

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

    def _announce_changes(self, stale: bool, now: float) -> None:
        odometry = self.sensors.odometry
        if stale and not self._stale:
            self._add_event("dropout", str(odometry.trouble(now)))
        elif self._stale and not stale:
            self._add_event("recovered", f"{odometry.topic} is back")
        if self.actuators.in_failsafe and not self._in_failsafe:
            self._add_event("failsafe", "the saturation is silent: every control to its safe value")
        elif self._in_failsafe and not self.actuators.in_failsafe:
            self._add_event("recovered", "the saturation drives the controls again")
        self._stale, self._in_failsafe = stale, self.actuators.in_failsafe

    def _add_event(self, kind: str, text: str) -> None:
        self._events.append(Event(kind, "adapter", text))
