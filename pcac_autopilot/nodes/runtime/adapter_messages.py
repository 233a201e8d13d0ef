"""The standard messages of an external aircraft, read and sent."""

import math
import time
from collections.abc import Sequence
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Float64

from ...errors import InputError
from ...frames import Odometry, Vector
from ...geodesy import Coordinate
from ...signals import Controls
from ...vehicles.odometry.actuators import arrays, mix
from ...vehicles.odometry.config import Output
from ...vehicles.odometry.sensors import Imu

# Reliable, which subscribers of either reliability can hear.
_DEPTH = 10
_REPEAT_INTERVAL = 0.02  # s
# A best-effort subscriber confirms nothing, so it gets this many copies.
_LEAST_REPEATS = 10
_DELIVERY_TIMEOUT = 4.0  # s


def stamp_of(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def read_odometry(message: Any) -> Odometry:
    pose, twist = message.pose.pose, message.twist.twist
    orientation = (*_vector(pose.orientation), pose.orientation.w)
    return Odometry(
        _vector(pose.position), orientation, _vector(twist.linear), _vector(twist.angular)
    )


def read_imu(message: Any) -> Imu:
    """A covariance that starts with -1 says that the sensor does not give that part."""
    has_rates = message.angular_velocity_covariance[0] != -1
    has_force = message.linear_acceleration_covariance[0] != -1
    return Imu(
        _vector(message.angular_velocity) if has_rates else None,
        _vector(message.linear_acceleration) if has_force else None,
    )


def read_fix(message: Any) -> Coordinate | None:
    """A negative status says that there is no fix."""
    return Coordinate(message.latitude, message.longitude) if message.status.status >= 0 else None


def read_range(message: Any) -> float:
    """REP 117: -inf is too near to measure, and +inf or anything past the limits is no reading."""
    if message.range == -math.inf:
        return float(message.min_range)
    return (
        float(message.range) if message.min_range <= message.range < message.max_range else math.nan
    )


def _vector(field: Any) -> Vector:
    return field.x, field.y, field.z


class ActuatorPublishers:
    """A publisher for each topic of the outputs."""

    def __init__(self, node: Node, outputs: Sequence[Output]) -> None:
        self._clock = node.get_clock()
        self._single = [
            (node.create_publisher(Float64, output.topic, _DEPTH), output)
            for output in outputs
            if not output.array
        ]
        self._shared = [
            (
                node.create_publisher(_actuators_class(topic), topic, _DEPTH),
                [output for output in outputs if output.topic == topic],
            )
            for topic in dict.fromkeys(output.topic for output in outputs if output.array)
        ]

    def send(self, controls: Controls) -> None:
        for publisher, output in self._single:
            publisher.publish(Float64(data=mix(output, controls)))
        for publisher, outputs in self._shared:
            message = _actuators_class(outputs[0].topic)(**arrays(outputs, controls))
            message.header.stamp = self._clock.now().to_msg()
            publisher.publish(message)

    def unheard(self, others: int) -> list[str]:
        """The topics that have no more than `others` subscribers."""
        publishers = (publisher for publisher, _ in (*self._single, *self._shared))
        return [one.topic_name for one in publishers if one.get_subscription_count() <= others]

    def deliver(self, controls: Controls) -> list[str]:
        """Sends until every subscriber has acknowledged. Returns the topics where one never did."""
        waiting = [publisher for publisher, _ in (*self._single, *self._shared)]
        deadline, repeats = time.monotonic() + _DELIVERY_TIMEOUT, 0
        while (waiting or repeats < _LEAST_REPEATS) and time.monotonic() < deadline:
            self.send(controls)
            repeats += 1
            time.sleep(_REPEAT_INTERVAL)
            waiting = [one for one in waiting if not one.wait_for_all_acked(Duration())]
        return [publisher.topic_name for publisher in waiting]


def _actuators_class(topic: str) -> Any:
    try:
        from actuator_msgs.msg import Actuators
    except ImportError:
        raise InputError(
            f"the output on {topic} has an `array`, which needs the ROS package actuator_msgs; "
            "install it, as with `sudo apt install ros-jazzy-actuator-msgs`"
        ) from None
    return Actuators
