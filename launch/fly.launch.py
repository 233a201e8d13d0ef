"""Flies any scenario: scenario:=NAME_OR_FILE."""

from launch import LaunchDescription
from pcac_autopilot.nodes.launching import flight_description


def generate_launch_description() -> LaunchDescription:
    return flight_description()
