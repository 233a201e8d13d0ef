"""An aircraft outside this package, which speaks standard ROS messages and does not wait."""
