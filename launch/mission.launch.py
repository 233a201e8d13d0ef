"""Flies the scenario mission."""

from launch import LaunchDescription
from pcac_autopilot.nodes.launching import flight_description


def generate_launch_description() -> LaunchDescription:
    return flight_description("mission")
