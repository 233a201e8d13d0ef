version: 1
description: Random airframes with swapped channels, unmixed elevons or V-tail, or one missing.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
seeds: {first: 2001, count: 100}  # tuning uses seeds below 100

conditions:
  any_wiring:
    description: Any wiring
    random_signs: true
    duration: 80
    settle_time: 30
    commands:
      altitude: {ramp: 50, start: 30, end: 55}
      heading_deg: {ramp: 30, start: 35, end: 65}
    plant: {wiring: random}

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
