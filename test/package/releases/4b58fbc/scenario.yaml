version: 1
description: A Cessna 172 flies three legs in a wind of 20% of its airspeed, then loiters.
duration: 520
settle_time: 30

plant:
  type: jsbsim
  aircraft: c172p
  airspeed: 50
  wind: {speed: 10, from_deg: 270}  # square across the first leg and the last
  noise:
    altitude: 0.3
    climb_rate: 0.1
    airspeed: 0.3
    pitch_deg: 0.1
    bank_deg: 0.1
    heading_deg: 0.3
    roll_rate_deg_s: 0.2
    pitch_rate_deg_s: 0.2
    yaw_rate_deg_s: 0.2
    forward_accel: 0.1
    lateral_accel: 0.1
    position: 1.0
    ground_speed: 0.1
  actuators: {lag: 0.08, delay: 0.05}

autopilot: {}

route:
  waypoints:
    - {north: 6000, east: 0}
    - {north: 6000, east: 6500, altitude: 1600}
    - {north: -1000, east: 6500}
