# Written by gazebo/generate.py. Change that or airframe.yaml, not this file.
- ros_topic_name: /clock
  gz_topic_name: /clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS
- ros_topic_name: advanced_plane/odometry
  gz_topic_name: /model/advanced_plane/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
- ros_topic_name: advanced_plane/servo_0
  gz_topic_name: /model/advanced_plane/servo_0
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: advanced_plane/servo_1
  gz_topic_name: /model/advanced_plane/servo_1
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: advanced_plane/servo_2
  gz_topic_name: /model/advanced_plane/servo_2
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: advanced_plane/servo_3
  gz_topic_name: /model/advanced_plane/servo_3
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: advanced_plane/motor_speed
  gz_topic_name: /advanced_plane/command/motor_speed
  ros_type_name: actuator_msgs/msg/Actuators
  gz_type_name: gz.msgs.Actuators
  direction: ROS_TO_GZ
