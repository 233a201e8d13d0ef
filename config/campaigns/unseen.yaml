version: 1
description: The fleet's flight on the 22 JSBSim aircraft that are not in the fleet.

scenario:
  duration: 160
  settle_time: 30
  plant:
    type: jsbsim
    noise:
      {altitude: 0.3, climb_rate: 0.1, airspeed: 0.3, pitch_deg: 0.1, bank_deg: 0.1,
       heading_deg: 0.3, roll_rate_deg_s: 0.2, pitch_rate_deg_s: 0.2, yaw_rate_deg_s: 0.2,
       forward_accel: 0.1, lateral_accel: 0.1}
    actuators: {lag: 0.08, delay: 0.05}
  autopilot: {}
  commands:
    altitude: [{ramp: 50, start: 30, end: 55}, {ramp: -50, start: 115, end: 140}]
    heading_deg: [{ramp: 30, start: 60, end: 90}, {ramp: -30, start: 115, end: 145}]
    airspeed_percent: {ramp: -5, start: 90, end: 110}
full_climb_airspeed: 50
marks: {airspeed_shortfall_percent: 50}

# The Concorde runs its feed tanks dry in 16 s, and the XB-70's centre of gravity is far aft.
# They stay, so that nobody has chosen the list.
aircraft:
  [787-8, Boeing314, c172r, c172x, c310, Camel, Concorde, dr1, f104, f15, F4N, F80C, fokker100,
   L17, MD11, OV10, pa28, pc7, pogo-jsbsim, Short_S23, T37, XB-70]
seeds: [3001]

conditions:
  noise: {description: Noise}
  turbulence:
    description: Turbulence
    plant:
      wind: {turbulence: {severity: 3}}
  elevator_reversed:
    description: Noise, elevator reversed
    plant:
      faults: [{type: reversed, surface: elevator, time: 100}]

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
