"""Writing rosbag2 files without ROS, for both engines."""
