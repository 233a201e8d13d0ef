version: 1
description: PX4's rc_cessna in Gazebo, without PX4. Holds its course until told otherwise.

plant:
  type: external
  use_sim_time: true
  odometry: rc_cessna/odometry
  outputs:
    - {topic: rc_cessna/servo_0, mix: aileron, scale: -0.78}  # rad, the left aileron
    - {topic: rc_cessna/servo_1, mix: aileron, scale: 0.78}
    - {topic: rc_cessna/servo_2, mix: elevator, scale: 0.78}
    - {topic: rc_cessna/servo_3, mix: rudder, scale: 0.78}
    - {topic: rc_cessna/motor_speed, mix: throttle, scale: 1000, array: velocity, index: 0}  # rad/s
  handover: {throttle: 0.8}
  start: {altitude: 40}

autopilot: {}
