version: 1
description: The Gazebo trainer takes off, and the autopilot climbs 20 m and turns 90 degrees.
duration: 120
settle_time: 30

plant:
  type: external
  use_sim_time: true
  odometry: trainer/odometry
  imu: trainer/imu
  outputs:
    - {topic: trainer/left_aileron, mix: aileron, scale: 0.35}  # rad
    - {topic: trainer/right_aileron, mix: aileron, scale: -0.35}
    - {topic: trainer/elevator, mix: elevator, scale: 0.35}
    - {topic: trainer/rudder, mix: rudder, scale: 0.35}
    - {topic: trainer/thrust, mix: throttle, scale: 8}  # N
  # The trainer takes off and climbs on this throttle, with its surfaces centred.
  handover: {throttle: 0.6}
  start: {altitude: 40}

autopilot: {}

commands:
  altitude: {ramp: 20, start: 35, end: 55}
  heading_deg: {ramp: 90, start: 65, end: 95}
  airspeed: 15
