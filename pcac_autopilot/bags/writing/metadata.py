"""What `ros2 bag info` and `ros2 bag play` need to know about a bag."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Part:
    """One file of a bag."""

    name: str
    start_ns: int
    end_ns: int
    counts: dict[str, int]  # of messages, by topic; none is zero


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


def bag_information(parts: list[Part], entries: dict[str, dict[str, str]]) -> dict[str, Any]:
    """`entries` has each topic's entry, under the name that the parts count it by."""

    def extent(*parts: Part) -> dict[str, Any]:
        start_ns, end_ns = min(p.start_ns for p in parts), max(p.end_ns for p in parts)
        return {
            "starting_time": {"nanoseconds_since_epoch": start_ns},
            "duration": {"nanoseconds": end_ns - start_ns},
            "message_count": sum(sum(part.counts.values()) for part in parts),
        }

    return {
        "version": ROSBAG2_VERSION,
        "storage_identifier": "mcap",
        **extent(*parts),
        "topics_with_message_count": [
            {"topic_metadata": entry, "message_count": sum(p.counts.get(topic, 0) for p in parts)}
            for topic, entry in entries.items()
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [part.name for part in parts],
        "files": [{"path": part.name, **extent(part)} for part in parts],
        "custom_data": {FORMAT_KEY: str(FORMAT_VERSION)},
        "ros_distro": "jazzy",
    }
