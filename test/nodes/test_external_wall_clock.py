"""The adapter's messages, and its node on the wall clock. Nothing here depends on how fast."""

import math
import sys
import time
from contextlib import closing

import pytest
from support.ros import require_ros

pytestmark = pytest.mark.ros
require_ros()

from sensor_msgs.msg import Imu  # noqa: E402
from std_msgs.msg import Float64  # noqa: E402
from support.paced_world import LIMIT, World  # noqa: E402
from support.standard_aircraft import BuiltInAircraft, built_in_scenario, stamp  # noqa: E402

from pcac_autopilot.errors import InputError  # noqa: E402
from pcac_autopilot.nodes.runtime.adapter_messages import ActuatorPublishers, read_imu  # noqa: E402
from pcac_autopilot.scenario.loading import load_scenario  # noqa: E402
from pcac_autopilot.signals import Controls  # noqa: E402


@pytest.fixture
def world(tmp_path):
    with closing(World(tmp_path)) as world:
        yield world


def test_it_flies_on_the_wall_clock_with_an_airspeed_and_leaves_safe_values(world):
    aircraft = BuiltInAircraft()
    plant = {"use_sim_time": False, "airspeed": "pitot", "state_timeout": 5}
    flight = world.add(aircraft, built_in_scenario(aircraft, plant, failsafe={"throttle": 0.125}))
    pitot = flight.node.create_publisher(Float64, "pitot", 1)
    _, odometry, _ = aircraft.advance({})

    def publish():
        flight.node.send_odometry(stamp(time.time()), odometry)
        pitot.publish(Float64(data=61.5))

    flight.node.create_timer(0.03, publish)
    assert world.wait(lambda: flight.state and flight.state.airspeed == 61.5, LIMIT), flight.log
    assert world.wait(lambda: flight.applied and flight.applied.step > 20, LIMIT)
    assert flight.state.altitude == pytest.approx(odometry.position[2], abs=0.5)
    assert flight.state.header.stamp.sec == pytest.approx(time.time(), abs=LIMIT)
    assert flight.finish()["outcome"] == "interrupted"
    assert world.wait(lambda: flight.node.actuators["thrust"] == 1.0, 10)


def test_a_part_that_an_imu_marks_as_absent_is_not_read():
    message = Imu()
    message.linear_acceleration.z = 9.8
    message.angular_velocity.x = math.nan
    message.angular_velocity_covariance[0] = -1
    imu = read_imu(message)
    assert (imu.angular, imu.specific_force) == (None, (0, 0, 9.8))


def test_px4s_motor_gets_an_actuators_message(world):
    messages = pytest.importorskip("actuator_msgs.msg", reason="actuator_msgs is not installed")
    node, heard = world.add_node("listener"), []
    node.create_subscription(messages.Actuators, "rc_cessna/motor_speed", heard.append, 1)
    outlets = ActuatorPublishers(node, load_scenario("px4_rc_cessna").plant.outputs)
    node.create_timer(0.05, lambda: outlets.send(Controls(throttle=0.25)))
    assert world.wait(lambda: heard, LIMIT)
    assert (list(heard[0].velocity), list(heard[0].position)) == ([500], [])


def test_without_actuator_msgs_the_package_is_named(world, monkeypatch):
    monkeypatch.setitem(sys.modules, "actuator_msgs.msg", None)
    with pytest.raises(InputError, match="needs the ROS package actuator_msgs"):
        ActuatorPublishers(world.add_node("sender"), load_scenario("px4_rc_cessna").plant.outputs)
