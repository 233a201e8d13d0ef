version: 1
description: PX4's advanced_plane in Gazebo, without PX4. Holds its course until told otherwise.

plant:
  type: external
  use_sim_time: true
  odometry: advanced_plane/odometry
  outputs:
    - {topic: advanced_plane/servo_0, mix: aileron, scale: -0.78}  # rad, the left aileron
    - {topic: advanced_plane/servo_1, mix: aileron, scale: 0.78}
    - {topic: advanced_plane/servo_2, mix: elevator, scale: 0.78}
    - {topic: advanced_plane/servo_3, mix: rudder, scale: 0.78}
    - topic: advanced_plane/motor_speed  # rad/s
      mix: throttle
      scale: 1600
      curve: sqrt
      array: velocity
  handover: {throttle: 0.9}
  start: {altitude: 15}

autopilot:
  signs: {elevator: 1, aileron: 1, rudder: 1}  # so the take-off holds its wings level

commands:
  airspeed: 20
