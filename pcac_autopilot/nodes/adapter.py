"""The node of an external aircraft. It ticks on ROS time, and the other nodes follow its steps."""

import math

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

from ..errors import InputError
from ..plants.external.adapter import Adapter
from ..plants.external.config import ExternalPlant
from ..plants.external.stream import NEVER_ARRIVED
from ..records import Applied, Targets
from ..scenario.referee import Referee
from .runtime.adapter_messages import ActuatorPublishers, read_imu, read_odometry, stamp_of
from .runtime.base import FlightNode
from .runtime.health import ERROR, OK, WARN, Health


class AdapterNode(FlightNode):
    shown_parameters = ("record", "duration", "sample_time", "plant", "failsafe", "lost")

    def start(self) -> None:
        self._config = config = self._with_sim_time(self._external_plant())
        self._adapter = Adapter(config, self.scenario.sample_time, self.scenario.failsafe)
        self._actuator_publishers = ActuatorPublishers(self, config.outputs)
        self._referee = Referee(self.scenario)
        self._targets = Targets(("altitude",), np.array([math.nan]))
        self._others_ready = False
        self._problems: list[str] = []
        self._listen_to_aircraft(config)
        self.receive("applied", Applied, self._on_applied)
        self.receive("command", Targets, self._on_targets)
        self._send_state = self.sender("state")
        self.sender("events")
        self.sender("handover")(0, config.handover.controls())
        self.create_timer(self.scenario.sample_time, self._on_tick)

    def close(self) -> None:
        """An actuator keeps its last command, which must not be the middle of a manoeuvre."""
        if self._adapter.flying:
            self._actuator_publishers.send(self._adapter.actuators.safe)

    def health(self) -> Health:
        adapter, now = self._adapter, self._now()
        values: dict[str, object] = {"step": adapter.step, "missed_steps": adapter.missed_steps}
        for key, stream in zip(self._config.inputs, adapter.sensors.streams, strict=True):
            values |= {f"{key}_received": stream.received, f"{key}_refused": stream.refused}
        errors, warnings = adapter.errors(now), adapter.warnings(now)
        if errors or warnings:
            level = ERROR if errors and adapter.step >= 0 else WARN
            return Health(level, "; ".join(errors + warnings), values)
        if not self._others_ready:
            return Health(OK, "waiting for the other nodes", values)
        return Health(OK, "flying" if adapter.flying else f"waiting for {self._awaited()}", values)

    def _external_plant(self) -> ExternalPlant:
        if not isinstance(self.scenario.plant, ExternalPlant):
            raise InputError(f"{self.scenario.name} has a built-in plant; run the plant node")
        return self.scenario.plant

    def _with_sim_time(self, config: ExternalPlant) -> ExternalPlant:
        """Simulated time is asked for by the scenario's key, or by the usual ROS parameter."""
        if not (config.use_sim_time or self.get_parameter("use_sim_time").value):
            return config
        self.set_parameters([Parameter("use_sim_time", value=True)])
        self.expect("/clock")
        return config.model_copy(update={"use_sim_time": True})

    def _listen_to_aircraft(self, config: ExternalPlant) -> None:
        takers = {
            "odometry": (Odometry, self._on_odometry),
            "imu": (Imu, self._on_imu),
            "airspeed": (Float64, self._on_airspeed),
        }
        for key, topic in config.inputs.items():
            kind, take = takers[key]
            # A best-effort subscriber hears publishers of either reliability.
            self.create_subscription(kind, topic, take, qos_profile_sensor_data)
            self.expect(topic)

    def _on_odometry(self, message: Odometry) -> None:
        self.heard(self._config.odometry)
        self._adapter.take_odometry(read_odometry(message), stamp_of(message), self._now())

    def _on_imu(self, message: Imu) -> None:
        self.heard(str(self._config.imu))
        self._adapter.take_imu(read_imu(message), stamp_of(message), self._now())

    def _on_airspeed(self, message: Float64) -> None:
        self.heard(str(self._config.airspeed))
        self._adapter.take_airspeed(message.data, self._now())

    def _on_applied(self, step: int, applied: Applied, time_ns: int) -> None:
        if late := self._adapter.actuators.take(step, applied.controls):
            self._actuator_publishers.send(late)

    def _on_targets(self, step: int, targets: Targets, time_ns: int) -> None:
        self._targets = targets

    def _on_tick(self) -> None:
        self.heard("/clock")
        self._others_ready = self._others_ready or self.others_ready()
        if self.ending or not self._others_ready:
            return
        adapter, time_ns = self._adapter, self.get_clock().now().nanoseconds
        tick = adapter.tick(time_ns * 1e-9)
        if tick.state:  # first, as every other node is waiting for it
            self._send_state(adapter.step, tick.state, time_ns)
        if tick.controls:
            self._actuator_publishers.send(tick.controls)
        if tick.state:
            self.announce(adapter.step, adapter.take_events(), time_ns)
            if ending := self._referee.ending(adapter.step, tick.state, self._targets):
                self.end_flight(adapter.step, ending, time_ns)
        self._log_changes(time_ns * 1e-9)

    def _log_changes(self, now: float) -> None:
        """Logs the problems that raise no event: warnings, and errors before the start."""
        adapter = self._adapter
        problems = adapter.errors(now) + adapter.warnings(now)
        if problems != self._problems:
            told, self._problems = self._problems, problems
            for text in adapter.warnings(now) if adapter.flying else problems:
                if text not in told and not text.startswith(NEVER_ARRIVED):
                    self.get_logger().warning(text, throttle_duration_sec=1.0)
            self.report_health()

    def _awaited(self) -> str:
        start = self._config.start
        limits = (("altitude", start.altitude, "m"), ("airspeed", start.airspeed, "m/s"))
        named = [f"an {name} of {at:g} {unit}" for name, at, unit in limits if at is not None]
        return " and ".join(named) or "steady odometry"

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)
