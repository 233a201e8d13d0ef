"""An rclpy aircraft that speaks only standard messages, on the topics of the Gazebo bridge file.

Behind it flies Gazebo Classic or a built-in plant. Run as a script, it flies the built-in one on
the wall clock until it is stopped.
"""

import contextlib
from dataclasses import asdict
from pathlib import Path

import rclpy
import yaml
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

from pcac_autopilot import frames
from pcac_autopilot.nodes.runtime.spinning import Spinner
from pcac_autopilot.plants.plant import build_plant
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text
from pcac_autopilot.signals import GRAVITY, Controls
from pcac_autopilot.vehicles.odometry import sensors

BRIDGE = Path(__file__).parents[2] / "gazebo" / "bridges" / "gazebo.yaml"
TYPES = {
    "rosgraph_msgs/msg/Clock": Clock,
    "nav_msgs/msg/Odometry": Odometry,
    "sensor_msgs/msg/Imu": Imu,
    "std_msgs/msg/Float64": Float64,
}
SENSOR_PERIOD = 0.025  # s
TRAVEL, MAX_THRUST = 0.35, 8.0  # rad and N, as the `gazebo` scenario sends them


def to_sticks(actuators):
    return Controls(
        actuators["elevator"] / TRAVEL,
        (actuators["left_aileron"] - actuators["right_aileron"]) / (2 * TRAVEL),
        actuators["rudder"] / TRAVEL,
        actuators["thrust"] / MAX_THRUST,
    )


class BuiltInAircraft:
    """A JSBSim aircraft that advances as support.classic.ClassicAircraft does."""

    def __init__(self, aircraft="c172p"):
        text = f"duration: 1\nautopilot: {{}}\nplant: {{type: jsbsim, aircraft: {aircraft}}}"
        self._plant = build_plant(scenario_from_text(text).plant, SENSOR_PERIOD, 0, stick=True)
        self.trim = self._plant.handover
        self._samples = 0

    def advance(self, actuators):
        self._plant.advance(to_sticks(actuators) if len(actuators) == 5 else self.trim)
        state = self._plant.measured
        odometry = frames.to_odometry(state)
        force = frames.flip((state.forward_accel, state.lateral_accel, -GRAVITY))
        self._samples += 1
        return self._samples * SENSOR_PERIOD, odometry, sensors.Imu(odometry.angular, force)

    def rewind_clock(self):
        self._samples = 0

    def close(self):
        self._plant.close()


def gazebo_scenario(plant=None, **changes):
    """The shipped `gazebo` scenario as plain data, with some of its keys or its plant's changed."""
    data = load_scenario("gazebo").model_dump(mode="json", by_alias=True, exclude_none=True)
    return {**data, **changes, "plant": {**data["plant"], **(plant or {})}}


def built_in_scenario(aircraft, plant=None, **changes):
    """The same topics, for an aircraft that is in the air, trimmed, and flies until stopped."""
    plant = {"handover": asdict(aircraft.trim), "start": {}, **(plant or {})}
    return gazebo_scenario(
        plant, **{"duration": None, "commands": {}, "settle_time": 10, **changes}
    )


def stamp(seconds):
    whole, milliseconds = divmod(round(seconds * 1000), 1000)
    return Time(sec=whole, nanosec=milliseconds * 1_000_000)


class AircraftNode(Node):
    """`actuators` holds the latest command on each topic, and `heard` how many have come."""

    def __init__(self, reliable=True, **options):
        super().__init__("aircraft", enable_rosout=False, **options)
        self.actuators, self.heard, self.outlets = {}, {}, {}
        self.largest_move = 0.0  # between two commands on one topic, in stick; the reader resets it
        for entry in yaml.safe_load(BRIDGE.read_text()):
            topic, kind = entry["ros_topic_name"], TYPES[entry["ros_type_name"]]
            name = topic.rpartition("/")[2]
            if entry["direction"] == "GZ_TO_ROS":
                qos = 10 if reliable or kind is Clock else qos_profile_sensor_data
                self.outlets[name] = self.create_publisher(kind, topic, qos)
            else:
                self.heard[name] = 0
                self.create_subscription(kind, topic, self._taker(name), 10)

    def send_clock(self, time):
        self.outlets["clock"].publish(Clock(clock=time))

    def send_odometry(self, time, odometry):
        message = Odometry()
        message.header.stamp = time
        _fill(message.pose.pose.position, odometry.position)
        _fill(message.pose.pose.orientation, odometry.orientation)
        _fill(message.twist.twist.linear, odometry.linear)
        _fill(message.twist.twist.angular, odometry.angular)
        self.outlets["odometry"].publish(message)

    def send_imu(self, time, imu):
        message = Imu()
        message.header.stamp = time
        _fill(message.angular_velocity, imu.angular)
        _fill(message.linear_acceleration, imu.specific_force)
        self.outlets["imu"].publish(message)

    def _taker(self, name):
        def take(message):
            move = abs(message.data - self.actuators.get(name, message.data))
            full = MAX_THRUST if name == "thrust" else TRAVEL
            self.largest_move = max(self.largest_move, move / full)
            self.actuators[name] = message.data
            self.heard[name] += 1

        return take


def _fill(field, values):
    for axis, value in zip("xyzw", values, strict=False):
        setattr(field, axis, float(value))


def fly_on_the_wall_clock():
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, aircraft = AircraftNode(reliable=False), BuiltInAircraft()

    def sample():
        now = node.get_clock().now().to_msg()
        _, odometry, imu = aircraft.advance(node.actuators)
        node.send_odometry(now, odometry)
        node.send_imu(now, imu)

    node.create_timer(SENSOR_PERIOD, sample)
    with contextlib.suppress(KeyboardInterrupt):
        spinner = Spinner([node])
        while True:
            spinner.run_ready()


if __name__ == "__main__":
    fly_on_the_wall_clock()
