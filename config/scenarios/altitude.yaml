# The paper's third example, with its settings and ramp times. The aircraft and the ramps' sizes
# stand in for the paper's, which it does not give.
version: 1
description: The paper's example 3, altitude on a nonlinear light aircraft
duration: 110
sample_time: 0.05

plant:
  type: nonlinear_3dof
  aircraft: navion
  offset: {pitch_deg: 1}  # at exact trim there would be nothing to learn from

commands:
  altitude:
    - {ramp: 50, start: 30, end: 50}
    - {ramp: -30, start: 75, end: 90}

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
