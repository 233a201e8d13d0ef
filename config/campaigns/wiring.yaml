version: 1
description: Random airframes with swapped channels, unmixed elevons or V-tail, or one missing.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
seeds: {first: 3001, count: 100}  # nothing was tuned on these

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
