"""Our bytes and type hashes, checked by ROS 2 itself."""

import json
import os
from importlib import import_module
from pathlib import Path

import pytest
from support import made_up_flight as made_up

from pcac_autopilot.bags import cdr, definitions
from pcac_autopilot.bags.convert import to_record
from pcac_autopilot.bags.standard import as_fields
from pcac_autopilot.nodes.launching.availability import why_no_ros
from pcac_autopilot.scenario import wiring

pytestmark = pytest.mark.ros
if reason := why_no_ros():
    pytest.skip(reason, allow_module_level=True)


def through_rclpy(topic):
    from rclpy.serialization import deserialize_message

    name, record = wiring.topics(made_up.scenario())[topic], made_up.records(7)[topic]
    package, _, message = name.split("/")
    data = cdr.encode(name, as_fields(name, record), 7, 0)
    return record, deserialize_message(data, getattr(import_module(f"{package}.msg"), message))


@pytest.mark.parametrize(
    "topic", ["state", "command", "applied", "loops/lat/request", "loops/lat/status"]
)
def test_rclpy_reads_back_the_record(topic):
    record, message = through_rclpy(topic)
    assert repr(to_record(type(record), message)) == repr(record)


def test_rclpy_reads_the_odometry():
    record, message = through_rclpy("odom")
    assert message.pose.pose.position.y == record.position[1] == -14
    assert message.twist.twist.linear.x == record.linear[0]


def test_type_hashes_are_those_of_the_built_package():
    prefixes = map(Path, os.environ["AMENT_PREFIX_PATH"].split(os.pathsep))
    files = [file for prefix in prefixes for file in prefix.glob("share/pcac_autopilot/msg/*.json")]
    if not files:
        pytest.skip("this ROS 2 is older than Iron, and has no type hashes")
    for file in files:
        for entry in json.loads(file.read_text())["type_hashes"]:
            assert definitions.type_hash(entry["type_name"]) == entry["hash_string"]
