description: A Cessna 172 whose elevator starts to work backwards in mid-flight
duration: 160
settle_time: 30
plant:
  type: jsbsim
  aircraft: c172p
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
  actuators: {lag: 0.08, delay: 0.05}
  faults:
    - {type: reversed, surface: elevator, time: 100}
autopilot: {}
commands:
  altitude:
    - {ramp: 50, start: 30, end: 55}
    - {ramp: -50, start: 115, end: 140}
  heading_deg:
    - {ramp: 30, start: 60, end: 90}
    - {ramp: -30, start: 115, end: 145}
  airspeed_percent:
    - {ramp: -5, start: 90, end: 110}
