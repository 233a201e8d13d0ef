# Written by gazebo/generate.py. Change that or airframe.yaml, not this file.
- ros_topic_name: /clock
  gz_topic_name: /clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS
- ros_topic_name: trainer/odometry
  gz_topic_name: /model/pcac_trainer/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
- ros_topic_name: trainer/imu
  gz_topic_name: /model/pcac_trainer/imu
  ros_type_name: sensor_msgs/msg/Imu
  gz_type_name: gz.msgs.IMU
  direction: GZ_TO_ROS
- ros_topic_name: trainer/left_aileron
  gz_topic_name: /model/pcac_trainer/left_aileron
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: trainer/right_aileron
  gz_topic_name: /model/pcac_trainer/right_aileron
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: trainer/elevator
  gz_topic_name: /model/pcac_trainer/elevator
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: trainer/rudder
  gz_topic_name: /model/pcac_trainer/rudder
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: trainer/thrust
  gz_topic_name: /model/pcac_trainer/joint/propeller_joint/cmd_thrust
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
