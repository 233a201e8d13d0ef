"""Keeps users' copies of an earlier gazebo.launch.py working, since they import from here."""

from .launching.gazebo import gazebo_description

__all__ = ["gazebo_description"]
