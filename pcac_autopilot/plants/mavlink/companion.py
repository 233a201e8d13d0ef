"""The adapter block of an ArduPlane vehicle: it steps on each ATTITUDE, and stands guard."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import astuple
from typing import NamedTuple

from ...actuation import HIGHEST, LOWEST, MISSES_BEFORE_FAILSAFE
from ...events import Event
from ...pilot import ANSWERS
from ...records import Applied, Targets
from ...signals import AircraftState, Controls
from ..external.crash import CrashDetector
from .config import FLOOR_MARGIN, MavlinkPlant
from .engagement import Engagement, Phase
from .guard import GuardWatch
from .requirements import problems
from .telemetry import Telemetry
from .vehicle import Vehicle

HEARTBEAT_INTERVAL = 0.25  # s, on our clock or the vehicle's, whichever is quicker
TRIM_TIME = 2.0  # s over which ArduPlane's own controls are averaged
# The surfaces do nothing on the ground, which must not be learned.
AIRBORNE_HEIGHT, AIRBORNE_SPEED = 5.0, 0.8  # m from home; of AIRSPEED_MIN
BLAME_TIME = 20.0  # s after we flew, in which a crash is ours
_CLOCK_DRIFT = 0.05  # by which the vehicle's clock may run slow
_SERVO_WAIT = 0.03  # s; a whole sample takes 0.035 at 57600 baud
_STREAM_RETRY = 2.0  # s


class Sample(NamedTuple):
    step: int
    state: AircraftState
    sent: Applied  # the controls that led to it, and whose they were


class Companion:
    """Its controls go out as soon as they are computed, and not a step later."""

    def __init__(
        self,
        config: MavlinkPlant,
        sample_time: float,
        first_step: int = 0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.vehicle = vehicle = Vehicle(config)
        vehicle.link.mav.srcSystem = int(vehicle.parameters["SYSID_MYGCS"])
        self.step, self.missed_steps = first_step - 1, 0
        self.loss: str | None = None
        self._config, self._sample_time, self._clock = config, sample_time, clock
        self._events: list[Event] = []
        self._telemetry = Telemetry(math.radians(vehicle.parameters.get("PTCH_TRIM_DEG", 0.0)))
        self.engagement = Engagement(vehicle, self._telemetry, self._events)
        self._guard = GuardWatch(config.guard, sample_time)
        self._crash_detector = CrashDetector(sample_time)
        self._state = AircraftState(math.nan)
        self._servos: deque[Controls] = deque(maxlen=round(TRIM_TIME / sample_time))
        self._controls, self._command = Controls(), math.nan
        self._answered = self._resets = 0  # the latest step that the loops gave controls for
        self._unsafe: list[str] = []
        self._has_begun = False
        self._stepped_at = -math.inf  # on the vehicle's clock
        self._heard_at = self._requested_at = clock()
        self._least_delay, self._lateness = math.inf, 0.0
        self._heartbeat_at = (-math.inf, -math.inf)

    @property
    def limits(self) -> dict[str, float]:
        """The autopilot's, where the scenario gives none."""
        return {
            "min_airspeed": self.vehicle.parameters["AIRSPEED_MIN"],
            "max_airspeed": self.vehicle.parameters["AIRSPEED_MAX"],
            "min_altitude": self._config.guard.floor + FLOOR_MARGIN,
        }

    @property
    def airborne(self) -> bool:
        state, slowest = self._state, AIRBORNE_SPEED * self.vehicle.parameters["AIRSPEED_MIN"]
        high_and_fast = abs(state.altitude) > AIRBORNE_HEIGHT and state.airspeed > slowest
        return self._telemetry.armed and (
            high_and_fast or self.engagement.phase is not Phase.SHADOW
        )

    def trouble(self) -> str | None:
        """What is wrong with the link or the set-up."""
        if (silence := self._clock() - self._heard_at) > self._config.link_timeout:
            return "the link is silent"
        if self._lateness + silence > self._config.link_timeout + self._sample_time:
            return "the state comes late"
        if stale := self._telemetry.stale():
            return f"the state is stale: {', '.join(stale)}"
        return self._unsafe[0] if self._unsafe else None

    def engage(self) -> str | None:
        """Returns the reason, if it is refused."""
        if self.engagement.phase is not Phase.SHADOW:
            return None
        if trouble := self.trouble():
            return trouble
        if not (self.airborne and self._has_begun and self._servos):
            return "the aircraft is not in the air; ArduPlane takes off"
        if refusal := self._guard.breach(self._state) or self.engagement.refusal():
            return refusal
        self._guard.restart()
        self._controls = Controls(
            *(sum(x) / len(x) for x in zip(*map(astuple, self._servos), strict=True))
        )
        self.engagement.begin()
        return None

    def disengage(self) -> None:
        self.engagement.hand_back()

    def reset(self) -> None:
        self._resets += 1
        self._events.append(Event("reset", "adapter", ANSWERS["reset"]))

    def poll(self, timeout: float = 0.0, others_ready: bool = True) -> Sample | None:
        """Reads all that has come, and gives a sample if the attitude is new.

        After a hang that is the whole backlog at once, so the gap shows before anything is sent.
        """
        self._receive(timeout)
        if (trouble := self.trouble()) is not None:
            self.engagement.hand_back(trouble)
        self._keep_in_touch()
        if (now := self._telemetry.time) == self._stepped_at:
            return None
        is_watching = self.engagement.phase is not Phase.ENGAGED and self._telemetry.servos_are_due
        if is_watching and self._clock() < self._heard_at + _SERVO_WAIT:
            return None
        before, self._stepped_at = self._stepped_at, now
        self.engagement.review()
        self.engagement.release()
        steps = max(1, round((now - before) / self._sample_time)) if self._has_begun else 1
        self._state = state = self._telemetry.state((self.step + steps) * self._sample_time)
        pulses = self._telemetry.servos
        if pulses and (servos := self.engagement.sticks.controls(pulses)):
            self._servos.append(servos)
        if not (self._has_begun or (self.airborne and self._servos and others_ready)):
            return None
        self._has_begun = True
        self.step, self.missed_steps = self.step + steps, self.missed_steps + steps - 1
        self._stand_guard(state)
        phase = self.engagement.phase
        controls = self._servos[-1]  # which count only where the loops did not fly
        sent = Applied(
            controls, controls, LOWEST, HIGHEST, phase is Phase.ENGAGED, (), self._resets
        )
        return Sample(self.step, state if self.airborne else AircraftState(state.time), sent)

    def take_applied(self, step: int, applied: Applied) -> None:
        is_ours = self.engagement.phase is Phase.ENGAGED and applied.engaged
        if not is_ours or step <= self._answered or applied.failsafe:
            return
        if self._clock() - self._heard_at > self._config.link_timeout:  # we hung in between
            self.engagement.hand_back("the controls came too late")
        self._answered, self._controls = step, applied.controls
        self.engagement.send(applied.controls)

    def take_targets(self, targets: Targets) -> None:
        self._command = targets.now("altitude")

    def take_events(self) -> list[Event]:
        events = self._events.copy()
        self._events.clear()
        return events

    def ending(self) -> Event:
        """For the last step of a flight that has a duration."""
        if self.loss:
            return Event("lost", "plant", self.loss)
        count = len(self.engagement.hand_backs)
        but = f", and handed back {count} time{'s' * (count > 1)}" if count else ""
        return Event("completed", "plant", f"ran all {self.step * self._sample_time:g} s{but}")

    def close(self) -> None:
        self.engagement.hand_back()
        while self.engagement.release():
            time.sleep(self._sample_time / 2)
        self.vehicle.link.close()

    def _receive(self, timeout: float) -> None:
        telemetry, before, changed = self._telemetry, self._telemetry.time, False
        for message in self.vehicle.receive(timeout):
            telemetry.take(message)
            if message.get_type() == "PARAM_VALUE":
                changed = True
        if changed:
            self._check_parameters()
        if telemetry.time != before:
            now = self._clock()
            delay, drift = now - telemetry.time, _CLOCK_DRIFT * (now - self._heard_at)
            rebooted = telemetry.time < before
            self._least_delay = delay if rebooted else min(delay, self._least_delay + drift)
            self._heard_at, self._lateness = now, delay - self._least_delay

    def _check_parameters(self) -> None:
        """A ground station may change one in flight, and the vehicle then tells everybody."""
        self._unsafe = problems(self.vehicle.parameters)
        if not self._unsafe:
            self.engagement.read_parameters()

    def _keep_in_touch(self) -> None:
        clocks = (self._clock(), self._telemetry.time)
        if any(
            abs(a - b) >= HEARTBEAT_INTERVAL
            for a, b in zip(clocks, self._heartbeat_at, strict=True)
        ):
            self._heartbeat_at = clocks
            self.vehicle.send_heartbeat()
        if clocks[0] > self._requested_at + _STREAM_RETRY and self.trouble() and not self._unsafe:
            self._requested_at = clocks[0]
            self.vehicle.request_streams()  # it may have rebooted

    def _stand_guard(self, state: AircraftState) -> None:
        engagement = self.engagement
        if engagement.phase is Phase.ENGAGING:
            self._answered = self.step
        command = self._command if engagement.phase is Phase.ENGAGED else math.nan
        if engagement.phase is not Phase.SHADOW and (breach := self._guard.breach(state, command)):
            engagement.hand_back(breach)
        elif self.step - self._answered > 2 * MISSES_BEFORE_FAILSAFE:
            engagement.hand_back("a loop has stopped answering")
        elif self._answered <= self.step - 1 or engagement.phase is Phase.ENGAGING:
            engagement.send(self._controls)
        ours = engagement.phase is not Phase.SHADOW
        self._crash_detector.step(
            state, ours or self._stepped_at < engagement.ended_at + BLAME_TIME
        )
        if self._crash_detector.crashed and not self.loss:
            self.loss = f"the aircraft lay on the ground at {state.time:.2f} s"
            self._events.append(Event("crashed", "adapter", self.loss))
