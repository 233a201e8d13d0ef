version: 1
description: A random airframe climbs and turns, with the fleet's noise, lag and delay.
duration: 70
settle_time: 20
plant:
  type: jsbsim
  aircraft: random
  noise:
    {altitude: 0.3, climb_rate: 0.1, airspeed: 0.3, pitch_deg: 0.1, bank_deg: 0.1, heading_deg: 0.3,
     roll_rate_deg_s: 0.2, pitch_rate_deg_s: 0.2, yaw_rate_deg_s: 0.2,
     forward_accel: 0.1, lateral_accel: 0.1}
  actuators: {lag: 0.08, delay: 0.05}
autopilot: {}
commands:
  altitude: {ramp: 50, start: 20, end: 45}
  heading_deg: {ramp: 30, start: 25, end: 55}
