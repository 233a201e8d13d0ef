"""The node of an external aircraft. It ticks on ROS time, and the other nodes follow its steps."""

import math
import os
import time
from collections.abc import Callable

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, NavSatFix, Range
from std_msgs.msg import Float64

from ..bags.convert import stamp_ns
from ..events import ENGINE, Event
from ..frames import to_odometry
from ..records import Applied, Targets
from ..scenario import blocks
from ..scenario.referee import Referee
from ..vehicles.odometry.adapter import NEVER_FLEW, Adapter, Tick
from ..vehicles.odometry.config import ExternalPlant
from ..vehicles.odometry.stream import NEVER_ARRIVED
from .runtime import topics
from .runtime.adapter_messages import (
    ActuatorPublishers,
    read_fix,
    read_imu,
    read_odometry,
    read_range,
    stamp_of,
)
from .runtime.base import FlightNode
from .runtime.health import ERROR, OK, TOPIC_TIMEOUT, WARN, Health
from .runtime.operator import serve_operator

# Finding the nodes keeps an aircraft's own busy for a moment, and its odometry may falter.
_SETTLING_TIME = 0.5  # s
_PROGRESS_INTERVAL = 5.0  # s between the lines that say what the start waits for


class AdapterNode(FlightNode):
    shown_parameters = (
        *("record", "duration", "sample_time", "plant"),
        *("engaged", "pilot_timeout", "failsafe", "lost"),
    )

    def start(self) -> None:
        scenario = self.scenario
        if isinstance(scenario.plant, ExternalPlant):
            self._config = self._with_sim_time(scenario.plant)
            scenario = scenario.model_copy(update={"plant": self._config})
        self._adapter: Adapter = self.restored("adapter") or blocks.build_adapter(scenario)
        self._actuator_publishers = ActuatorPublishers(self, self._config.outputs)
        self._referee = Referee(scenario)
        self._targets = Targets(("altitude",), np.array([math.nan]))
        self._problems: list[str] = []
        self._holder = self._adapter.authority.holder
        self._next_progress = 0.0
        self._steady_since = math.inf  # when the odometry last became fresh, with all nodes ready
        self._listen_to_aircraft(self._config)
        self.receive("applied", Applied, self._on_applied)
        self.receive("command", Targets, self._on_targets)
        self._send_state, self._send_sent = self.sender("state"), self.sender(topics.SENT)
        self._send_transform = self.sender("/tf")
        self.sender("handover")(0, self._config.handover.controls())
        authority = self._adapter.authority
        serve_operator(self, lambda: authority, authority.pilot.take, self._after_call)
        self.create_timer(scenario.sample_time, self._on_tick)

    def tick(self) -> None:
        self.save("adapter", self._adapter)
        if self.ending and self._adapter.has_controls:
            self._actuator_publishers.send(self._adapter.authority.safe)
        super().tick()

    def close(self) -> None:
        """An actuator keeps its last command, which must not be the middle of a manoeuvre."""
        if self.board and (loss := self._adapter.loss) and loss != NEVER_FLEW:
            self.board.post("crash", Event("lost", "plant", loss))
        if self.stop_cause and self.board:
            self.board.post("ending", Event("interrupted", ENGINE, self.stop_cause))
        if self._adapter.loss and not self.board:
            self.exit_status = 1
        if self._adapter.has_controls:
            unconfirmed = ", ".join(self._actuator_publishers.deliver(self._adapter.authority.safe))
            if unconfirmed:
                self.get_logger().error(f"the safe values were never confirmed on {unconfirmed}")

    def health(self) -> Health:
        adapter, now = self._adapter, self._now()
        values: dict[str, object] = {"step": adapter.step, "missed_steps": adapter.missed_steps}
        values["controls"] = "ending" if self.ending else adapter.authority.holder
        for key, stream in zip(self._config.inputs, adapter.sensors.streams, strict=True):
            values |= {f"{key}_received": stream.received, f"{key}_refused": stream.refused}
        if not (adapter.has_controls or self.roll_call.complete):
            return Health(OK, self.name_missing_nodes(), values)
        errors, warnings = adapter.errors(now), adapter.warnings(now)
        if errors or warnings:
            level = ERROR if errors and adapter.has_controls else WARN
            return Health(level, "; ".join(errors + warnings), values)
        return Health(OK, "flying" if adapter.flying else self._awaited(), values)

    def _with_sim_time(self, config: ExternalPlant) -> ExternalPlant:
        """Simulated time is asked for by the scenario's key, or by the usual ROS parameter."""
        if not (config.use_sim_time or self.get_parameter("use_sim_time").value):
            return config
        self.set_parameters([Parameter("use_sim_time", value=True)])
        self.expect("/clock")
        return config.model_copy(update={"use_sim_time": True})

    def _listen_to_aircraft(self, config: ExternalPlant) -> None:
        adapter = self._adapter
        takers: dict[str, tuple[type, Callable[..., None]]] = {
            "odometry": (
                Odometry,
                lambda m, now: adapter.take_odometry(read_odometry(m), stamp_of(m), now),
            ),
            "imu": (Imu, lambda m, now: adapter.take_imu(read_imu(m), stamp_of(m), now)),
            "airspeed": (Float64, lambda m, now: adapter.take_airspeed(m.data, now)),
            "navsat": (NavSatFix, lambda m, now: adapter.take_fix(read_fix(m), stamp_of(m), now)),
            "range": (Range, lambda m, now: adapter.take_range(read_range(m), stamp_of(m), now)),
        }
        for key, topic in config.inputs.items():
            self._listen(topic, *takers[key])

    def _listen(self, topic: str, kind: type, take: Callable[..., None]) -> None:
        def on_message(message: object) -> None:
            self.heard(topic)
            # Simulated time is zero until /clock comes, which a restart must not take for a reset.
            if now := self._now():
                take(message, now)

        # A best-effort subscriber hears publishers of either reliability.
        self.create_subscription(kind, topic, on_message, qos_profile_sensor_data)
        self.expect(topic)

    def _on_applied(self, step: int, applied: Applied, time_ns: int) -> None:
        late = self._adapter.authority.take_applied(step, applied.controls)
        if late and not self.ending:
            self._actuator_publishers.send(late)

    def _on_targets(self, step: int, targets: Targets, time_ns: int) -> None:
        self._targets = targets
        self._adapter.take_targets(targets)

    def _after_call(self) -> None:
        self._announce_events(self.get_clock().now().nanoseconds)
        self.save("adapter", self._adapter)

    def _on_tick(self) -> None:
        self.heard("/clock")
        if self.ending or self.stop_cause:
            return
        adapter, time_ns = self._adapter, self.get_clock().now().nanoseconds
        had_controls = adapter.has_controls
        tick = adapter.tick(time_ns * 1e-9, adapter.flying or self._others_are_ready())
        if adapter.has_controls and not had_controls and self.board:
            self.board.post("live", Event("live", "adapter", "it has taken the controls"))
        self._publish(tick, time_ns)
        self._announce_events(time_ns)
        if tick.state and (ending := self._referee.ending(adapter.step, tick.state, self._targets)):
            loss = adapter.loss and Event("lost", "plant", adapter.loss)
            self.end_flight(adapter.step, loss or ending, time_ns)
        if self.roll_call.complete or adapter.has_controls:
            self._log_changes(time_ns * 1e-9)

    def _others_are_ready(self) -> bool:
        """The aircraft must hear the controls too, and DDS may take seconds to find it."""
        adapter, now = self._adapter, time.monotonic()
        if adapter.has_controls or not self.roll_call.complete:
            return self.roll_call.complete
        if adapter.state is None or math.isinf(self._steady_since):
            self._steady_since = now if adapter.state else math.inf
            return False
        settling = 0.0 if self._config.use_sim_time else _SETTLING_TIME
        unheard = self._actuator_publishers.unheard(others=int(self.settings.record))
        if now < self._steady_since + (TOPIC_TIMEOUT if unheard else settling):
            return False
        if unheard:
            self.get_logger().warning(f"no node subscribes to {', '.join(unheard)}")
        return True

    def _publish(self, tick: Tick, time_ns: int) -> None:
        step = self._adapter.step
        if tick.state:  # first, as every other node is waiting for it
            self._send_state(step, tick.state, time_ns)
            for ahead, sent in enumerate(self._adapter.authority.sent()):
                self._send_sent(
                    step + ahead, sent, time_ns + stamp_ns(ahead, self.scenario.sample_time)
                )
            if self.bus:
                self.bus.deliver()
                os.sched_yield()  # a subscriber of `applied` may have been woken on this core
            self.post_step(step)
        if tick.controls:
            self._actuator_publishers.send(tick.controls)
        if self._adapter.state:
            self._send_transform(step, to_odometry(self._adapter.state), time_ns)

    def _announce_events(self, time_ns: int) -> None:
        self.announce(max(self._adapter.step, 0), self._adapter.take_events(), time_ns)

    def _log_changes(self, now: float) -> None:
        """Logs what raises no event: warnings, and errors and progress before the start."""
        adapter, holder = self._adapter, self._adapter.authority.holder
        problems = adapter.errors(now) + adapter.warnings(now)
        if (problems, holder) != (self._problems, self._holder):
            told, self._problems, self._holder = self._problems, problems, holder
            for text in adapter.warnings(now) if adapter.flying else problems:
                announced = text == adapter.authority.failsafe or text.startswith(NEVER_ARRIVED)
                if text not in told and not announced:
                    self.get_logger().warning(text, throttle_duration_sec=1.0)
            self.report_health()
        is_waiting = adapter.state and not (
            adapter.flying or self._config.start.at_once or self.scenario.takeoff
        )
        if is_waiting and time.monotonic() > self._next_progress:
            self._next_progress = time.monotonic() + _PROGRESS_INTERVAL
            self.get_logger().info(self._awaited())

    def _awaited(self) -> str:
        start, state, authority = self._config.start, self._adapter.state, self._adapter.authority
        if not self.roll_call.complete:
            return f"waiting for {self.roll_call.awaited()}"
        limits = (("altitude", start.altitude, "m"), ("airspeed", start.airspeed, "m/s"))
        named = [f"an {name} of {at:g} {unit}" for name, at, unit in limits if at is not None]
        text = f"waiting for {' and '.join(named) or 'steady odometry'} to start"
        if state:
            text += f"; now at {state.altitude:.1f} m and {state.airspeed:.1f} m/s"
        if not authority.engaged:
            return f"{text}; the pilot has the controls"
        if authority.throttle_cap < self._config.handover.throttle:
            return f"{text}; the pilot holds the throttle at {authority.throttle_cap:.2f}"
        return text

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)
