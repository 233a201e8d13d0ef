"""rosbag2 files without ROS: the CDR codec, the writer and the readers."""
