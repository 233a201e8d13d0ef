"""Gives the records that travel as standard ROS messages the field names of those messages."""

from functools import cache
from types import SimpleNamespace as Fields
from typing import Any

import numpy as np

from ..frames import BODY_FRAME, WORLD_FRAME, Odometry, Quaternion, Vector

_UNKNOWN_COVARIANCE = np.zeros(36)


def as_fields(type_name: str, record: Any, namespace: str = "") -> Any:
    """Something with an attribute for each field of the type. Our own records already are."""
    if type_name == "nav_msgs/msg/Odometry":
        return _odometry(record, namespace)
    if type_name == "tf2_msgs/msg/TFMessage":
        return _transforms(record, namespace)
    if type_name == "std_msgs/msg/String":
        return Fields(data=record)
    return record


def _odometry(odometry: Odometry, namespace: str) -> Fields:
    pose = Fields(position=_xyz(odometry.position), orientation=_xyzw(odometry.orientation))
    twist = Fields(linear=_xyz(odometry.linear), angular=_xyz(odometry.angular))
    return Fields(
        frame_id=WORLD_FRAME,
        child_frame_id=_body_frame(namespace),
        pose=Fields(pose=pose, covariance=_UNKNOWN_COVARIANCE),
        twist=Fields(twist=twist, covariance=_UNKNOWN_COVARIANCE),
    )


def _transforms(odometry: Odometry, namespace: str) -> Fields:
    transform = Fields(translation=_xyz(odometry.position), rotation=_xyzw(odometry.orientation))
    body = Fields(frame_id=WORLD_FRAME, child_frame_id=_body_frame(namespace), transform=transform)
    return Fields(transforms=(body,))


@cache
def _body_frame(namespace: str) -> str:
    """Aircraft share /tf and one world frame, so each needs a body frame of its own."""
    return f"{namespace.strip('/')}/{BODY_FRAME}".lstrip("/")


def _xyz(vector: Vector) -> Fields:
    return Fields(x=vector[0], y=vector[1], z=vector[2])


def _xyzw(turn: Quaternion) -> Fields:
    return Fields(x=turn[0], y=turn[1], z=turn[2], w=turn[3])
