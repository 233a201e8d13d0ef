version: 1
description: The paper's four examples with sensor noise, as printed and with the robust options.

scenario: altitude_bank  # each condition has its own, and so its own aircraft
seeds: {first: 1001, count: 20}
marks: {altitude: 0.6}  # twice the noise

conditions:
  example_1:
    scenario: altitude_bank
    plant: &noisy
      noise:
        {altitude: 0.3, airspeed: 0.3, alpha_deg: 0.1, pitch_deg: 0.1, bank_deg: 0.1, heading_deg: 0.3}
  example_2: {scenario: altitude_heading, plant: *noisy}
  example_3: {scenario: altitude, plant: *noisy}
  example_4: {scenario: altitude_airspeed, plant: *noisy}

controllers:
  printed: {}
  robust:  # the orders, horizons, weights and limits stay as printed
    loops:
      longitudinal: &robust
        incremental: true
        noise_filter: [0.95, 0.9, 0.8, 0.7]
        blocks: 8
        psi0: 10
        psi_max: 100
        probe: {size: 1.5, steps: 200, longest: 10, wait: 100}  # deg
      lateral:
        <<: *robust
        probe: {size: 1, steps: 200, longest: 10, wait: 100}
      speed:
        <<: *robust
        probe: {size: 0.1, steps: 200, longest: 10, wait: 100}  # throttle
