version: 1
name: gazebo
description: The Gazebo trainer takes off, and the autopilot climbs 20 m and turns 90 degrees.
duration: 120.0
sample_time: 0.05
settle_time: 30.0
seed: 0
plant:
  type: external
  odometry: trainer/odometry
  twist_frame: body
  imu: trainer/imu
  outputs:
  - topic: trainer/left_aileron
    mix: {aileron: 1.0}
    scale: 0.35
    offset: 0.0
    index: 0
  - topic: trainer/right_aileron
    mix: {aileron: 1.0}
    scale: -0.35
    offset: 0.0
    index: 0
  - topic: trainer/elevator
    mix: {elevator: 1.0}
    scale: 0.35
    offset: 0.0
    index: 0
  - topic: trainer/rudder
    mix: {rudder: 1.0}
    scale: 0.35
    offset: 0.0
    index: 0
  - topic: trainer/thrust
    mix: {throttle: 1.0}
    scale: 8.0
    offset: 0.0
    index: 0
  handover: {elevator: 0.0, aileron: 0.0, rudder: 0.0, throttle: 0.6}
  start: {altitude: 40.0}
  use_sim_time: true
commands:
  altitude:
  - {ramp: 20.0, start: 35.0, end: 55.0}
  heading_deg:
  - {ramp: 90.0, start: 65.0, end: 95.0}
  airspeed:
  - {hold: 15.0, start: 0.0}
autopilot: {max_bank_deg: 35.0, max_pitch_deg: 22.0}
engaged: true
failsafe: {}
lost: {altitude_error: 300.0, bank_deg: 80.0, pitch_deg: 45.0}
