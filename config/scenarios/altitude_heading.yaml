# The paper's second example, with its settings and ramp times. The aircraft and the ramps' sizes
# stand in for the paper's, which it does not give.
version: 1
description: The paper's example 2, altitude and heading on a linear RC aircraft
duration: 100
sample_time: 0.05

plant:
  type: linear
  aircraft: trainer
  offset: {pitch_deg: 1}  # at exact trim there would be nothing to learn from

commands:
  altitude:  # small, as the throttle is fixed: the climb slows it from 10 to 7.7 m/s
    - {ramp: 4, start: 20, end: 40}
    - {ramp: -4, start: 60, end: 80}
  heading_deg:
    - {ramp: 45, start: 20, end: 45}
    - {ramp: -45, start: 55, end: 80}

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
    outputs: [bank, heading]
    inputs: [aileron, rudder]
    tracked: [heading]
    order: 6
    horizon: 50
    psi0: 2.0e+7
    theta0: 0.01
    q: 60
    p: 60
    r: 1.5
    u_max: 5     # deg
    du_max: 0.2  # deg a step
