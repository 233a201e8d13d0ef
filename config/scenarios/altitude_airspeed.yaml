# The paper's fourth example, with its settings and ramp times. The aircraft and the ramps' sizes
# stand in for the paper's, which it does not give.
version: 1
description: The paper's example 4, altitude and airspeed on a nonlinear light aircraft
duration: 170
sample_time: 0.05

plant:
  type: nonlinear_3dof
  aircraft: navion
  offset: {pitch_deg: 1}  # at exact trim there would be nothing to learn from

commands:
  altitude:
    - {ramp: 50, start: 70, end: 95}
    - {ramp: -40, start: 125, end: 145}
  airspeed:
    - {ramp: 5, start: 10, end: 45}
    - {ramp: -5, start: 125, end: 145}

loops:
  longitudinal:
    outputs: [altitude, alpha]
    inputs: [elevator]
    tracked: [altitude]
    order: 10
    horizon: 40
    psi0: 1.0e+4
    theta0: 0.01
    q: 0.01
    p: 500
    r: 0.01
    u_max: 5   # deg
    du_max: 1  # deg a step
    forgetting: {eta: 0.025, tau_n: 40, tau_d: 200, alpha: 0.001}
  speed:
    outputs: [airspeed]
    inputs: [throttle]
    tracked: [airspeed]
    order: 4
    horizon: 30
    psi0: 1.0e+5
    theta0: 0.01
    q: 0.0001
    p: 0.01
    r: 0.01
    u_max: 0.25  # about the trim's 0.5
    du_max: 0.1  # a step
