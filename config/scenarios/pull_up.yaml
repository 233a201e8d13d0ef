# Without y_max, the same step takes the angle of attack to 11 deg above trim.
version: 1
description: A hard pull-up on noisy sensors, with the angle of attack held by a soft output limit
duration: 45

plant:
  type: nonlinear_3dof
  aircraft: navion
  noise: {pitch_deg: 0.1, alpha_deg: 0.1}

commands:
  pitch_deg:
    - {step: 20, start: 25}
    - {ramp: -20, start: 29, end: 35}

loops:
  attitude:
    outputs: [pitch, alpha]
    inputs: [elevator]
    tracked: [pitch]
    order: 6
    horizon: 30
    psi0: 10
    q: 1
    r: 1
    u_max: 15   # deg
    du_max: 2   # deg a step
    incremental: true
    noise_filter: [0.9, 0.8, 0.7]
    probe: {size: 1.5, steps: 240, longest: 10, wait: 100}
    y_max: [.inf, 4]  # deg above the first sample
