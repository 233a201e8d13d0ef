"""Says whether ROS 2 nodes can run here, without importing rclpy."""

import os
from importlib.util import find_spec
from pathlib import Path

PACKAGE = "pcac_autopilot"


def why_no_ros() -> str | None:
    """None where the nodes can run."""
    if reason := os.environ.get("PCAC_NO_ROS"):  # left by scripts/env.sh
        return reason
    if find_spec("rclpy") is None:
        return "ROS 2 is not installed or not sourced (rclpy was not found)"
    if find_spec(f"{PACKAGE}.msg") is None or programs_folder() is None:
        return "the package's messages and nodes are not built, or their workspace is not sourced"
    return None


def programs_folder() -> Path | None:
    """Where `ros2 run` finds the nodes."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = (Path(prefix, "lib", PACKAGE) for prefix in prefixes)
    return next((folder for folder in folders if folder.is_dir()), None)
