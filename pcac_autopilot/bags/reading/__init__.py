"""Gets messages out of rosbag2 files in any condition, and never changes them."""
