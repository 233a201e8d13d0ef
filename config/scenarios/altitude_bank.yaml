# The paper's first example, with its settings and ramp times. The aircraft and the ramps' sizes
# stand in for the paper's, which it does not give.
version: 1
description: The paper's example 1, altitude and bank on a linear RC aircraft
duration: 100
sample_time: 0.05

plant:
  type: linear
  aircraft: trainer
  offset: {pitch_deg: 1}  # at exact trim there would be nothing to learn from

commands:
  altitude:  # small, as the throttle is fixed: the climb slows it from 10 to 7.9 m/s
    - {ramp: 4, start: 25, end: 50}
    - {ramp: -2, start: 75, end: 85}
  bank_deg:
    - {ramp: 10, start: 50, end: 60}
    - {ramp: -10, start: 75, end: 85}

loops:
  longitudinal:
    outputs: [altitude, pitch]
    inputs: [elevator]
    tracked: [altitude]
    order: 6
    horizon: 40
    psi0: 1.0e+5
    theta0: 0.01
    q: 0.1
    p: 0.1
    r: 0.1
    u_max: 10    # deg
    du_max: 0.5  # deg a step
  lateral:
    outputs: [bank]
    inputs: [aileron]
    tracked: [bank]
    order: 6
    horizon: 40
    psi0: 1.0e+5
    theta0: 0.01
    q: 0.1
    p: 0.1
    r: 0.01
    u_max: 2     # deg
    du_max: 0.5  # deg a step
