"""Flights in one process with no ROS, alone or as campaigns."""
