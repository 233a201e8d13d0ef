"""Flies the scenario altitude_heading."""

from launch import LaunchDescription
from pcac_autopilot.nodes.launching import flight_description


def generate_launch_description() -> LaunchDescription:
    return flight_description("altitude_heading")
