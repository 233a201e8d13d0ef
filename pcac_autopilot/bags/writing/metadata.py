"""What `ros2 bag info` and `ros2 bag play` need to know about a bag."""

from functools import cache
from typing import Any

import yaml

from ..definitions import type_hash

#: Of our own conventions in a bag: its topics and what they mean.
FORMAT_VERSION = 1
FORMAT_KEY = "pcac_autopilot_format"
# Jazzy reads versions up to 9, and takes type hashes from 7 on. Version 9 turned the QoS field
# from text into a list, which Humble cannot read.
ROSBAG2_VERSION = 8

_KEEP_LAST = _RELIABLE = _TRANSIENT_LOCAL = _AUTOMATIC = 1
_VOLATILE = 2


@cache
def qos_text(latched: bool) -> str:
    """The profile that `ros2 bag play` is to offer."""
    forever = {"sec": 9223372036, "nsec": 854775807}
    profile = {
        "history": _KEEP_LAST,
        "depth": 1 if latched else 100,
        "reliability": _RELIABLE,
        "durability": _TRANSIENT_LOCAL if latched else _VOLATILE,
        "deadline": dict(forever),
        "lifespan": dict(forever),
        "liveliness": _AUTOMATIC,
        "liveliness_lease_duration": dict(forever),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)


def topic_entry(name: str, type_name: str, latched: bool) -> dict[str, str]:
    return {
        "name": name,
        "type": type_name,
        "serialization_format": "cdr",
        "offered_qos_profiles": qos_text(latched),
        "type_description_hash": type_hash(type_name),
    }


def bag_information(
    file_name: str, start_ns: int, end_ns: int, topics: list[tuple[dict[str, str], int]]
) -> dict[str, Any]:
    """`topics` pairs each topic's entry with its count of messages."""

    def extent() -> dict[str, Any]:
        return {
            "starting_time": {"nanoseconds_since_epoch": start_ns},
            "duration": {"nanoseconds": end_ns - start_ns},
            "message_count": sum(count for _, count in topics),
        }

    return {
        "version": ROSBAG2_VERSION,
        "storage_identifier": "mcap",
        **extent(),
        "topics_with_message_count": [
            {"topic_metadata": entry, "message_count": count} for entry, count in topics
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [file_name],
        "files": [{"path": file_name, **extent()}],
        "custom_data": {FORMAT_KEY: str(FORMAT_VERSION)},
        "ros_distro": "jazzy",
    }
