version: 1
name: altitude_airspeed
description: The paper's example 4, altitude and airspeed on a nonlinear light aircraft
duration: 170.0
sample_time: 0.05
settle_time: 20.0
seed: 0
plant:
  heading_deg: 0.0
  offset: {airspeed: 0.0, alpha_deg: 0.0, pitch_deg: 1.0, pitch_rate_deg_s: 0.0, bank_deg: 0.0}
  noise: {altitude: 0.0, climb_rate: 0.0, airspeed: 0.0, alpha_deg: 0.0, pitch_deg: 0.0, bank_deg: 0.0,
    heading_deg: 0.0, roll_rate_deg_s: 0.0, pitch_rate_deg_s: 0.0, yaw_rate_deg_s: 0.0, forward_accel: 0.0,
    lateral_accel: 0.0, position: 0.0, ground_speed: 0.0}
  actuators: {lag: 0.0, delay: 0.0}
  wind: {speed: 0.0, from_deg: 0.0}
  faults: []
  type: nonlinear_3dof
  aircraft:
    version: 1
    description: Navion, a four-seat light aircraft (NASA CR-96008)
    altitude: 2000.0
    airspeed: 85.0
    travel: {elevator_deg: 20.0, aileron_deg: 20.0, rudder_deg: 25.0}
    type: nonlinear_3dof
    mass: 1247.4
    pitch_inertia: 4067.5
    wing_area: 17.094
    chord: 1.7374
    max_thrust: 5808.2
    stall_deg: 13.0
    lift: {zero: 0.41, alpha: 4.44, alpha_rate: 0.0, pitch_rate: 0.0, elevator: 0.355}
    drag: {zero: 0.03476, alpha: 0.0, induced: 0.09064}
    moment: {zero: 0.0, alpha: -0.683, alpha_rate: -4.36, pitch_rate: -9.96, elevator: -0.87}
commands:
  altitude:
  - {ramp: 50.0, start: 70.0, end: 95.0}
  - {ramp: -40.0, start: 125.0, end: 145.0}
  airspeed:
  - {ramp: 5.0, start: 10.0, end: 45.0}
  - {ramp: -5.0, start: 125.0, end: 145.0}
loops:
  longitudinal:
    order: 10
    horizon: 40
    psi0: 10000.0
    theta0: 0.01
    q: 0.01
    p: 500.0
    r: 0.01
    u_max: 5.0
    du_max: 1.0
    forgetting: {eta: 0.025, tau_n: 40, tau_d: 200, alpha: 0.001}
    solver: daqp
    outputs: [altitude, alpha]
    inputs: [elevator]
    tracked: [altitude]
  speed:
    order: 4
    horizon: 30
    psi0: 100000.0
    theta0: 0.01
    q: 0.0001
    p: 0.01
    r: 0.01
    u_max: 0.25
    du_max: 0.1
    solver: daqp
    outputs: [airspeed]
    inputs: [throttle]
    tracked: [airspeed]
engaged: true
failsafe: {}
lost: {altitude_error: 300.0, bank_deg: 80.0, pitch_deg: 45.0}
