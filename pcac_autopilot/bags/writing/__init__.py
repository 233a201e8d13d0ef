"""Writes a flight as a rosbag2 with MCAP storage, for both engines."""
