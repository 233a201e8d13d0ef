version: 1
description: 300 random flying wings with no rudder, in turbulence.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
seeds: {first: 3001, count: 300}  # nothing was tuned on these

conditions:
  tailless:
    description: Tailless, with a Dutch roll damped by -0.1 to 0.15
    random_signs: true
    plant:
      airframe: {tailless: {}, principal_axis_deg: [-5, 15]}
      wind: {turbulence: {severity: 3}}

controllers:
  pcac: {}
  frozen_rls: {autopilot: {freeze_rls: true}}
  fixed_pid: {pid: {}}
  tuned_pid:
    pid: {}
    tune: {condition: tailless, seed: 1, airframes: 6, trials: 40}
