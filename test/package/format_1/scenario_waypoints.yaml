version: 1
name: waypoints
description: A Cessna 172 flies three legs in a wind of 20% of its airspeed, then loiters.
duration: 520.0
sample_time: 0.05
settle_time: 30.0
seed: 0
plant:
  heading_deg: 0.0
  offset: {airspeed: 0.0, alpha_deg: 0.0, pitch_deg: 0.0, pitch_rate_deg_s: 0.0, bank_deg: 0.0}
  noise: {altitude: 0.3, climb_rate: 0.1, airspeed: 0.3, alpha_deg: 0.0, pitch_deg: 0.1, bank_deg: 0.1,
    heading_deg: 0.3, roll_rate_deg_s: 0.2, pitch_rate_deg_s: 0.2, yaw_rate_deg_s: 0.2, forward_accel: 0.1,
    lateral_accel: 0.1, position: 1.0, ground_speed: 0.1}
  actuators: {lag: 0.08, delay: 0.05}
  wind: {speed: 10.0, from_deg: 270.0}
  faults: []
  type: jsbsim
  aircraft: c172p
  altitude: 1524.0
  airspeed: 50.0
commands: {}
route:
  waypoints:
  - {north: 6000.0, east: 0.0, loiter: 0.0}
  - {north: 6000.0, east: 6500.0, altitude: 1600.0, loiter: 0.0}
  - {north: -1000.0, east: 6500.0, loiter: 0.0}
  loiter_direction: right
autopilot: {max_bank_deg: 35.0, max_pitch_deg: 22.0}
engaged: true
failsafe: {}
lost: {altitude_error: 300.0, bank_deg: 80.0, pitch_deg: 45.0}
