"""Starts Gazebo Harmonic, its bridge and the autopilot."""

from launch import LaunchDescription
from pcac_autopilot.nodes.launching import gazebo_description


def generate_launch_description() -> LaunchDescription:
    return gazebo_description()
