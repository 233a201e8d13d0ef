version: 1
description: Random airframes with thrust above weight and as throttle squared, taken over fast.
scenario: flights/random.yaml
aircraft: random
seeds: {first: 3001, count: 100}  # nothing was tuned on these

conditions:
  taken_over_fast:
    description: Taken over at 1.4 times cruise
    random_signs: true
    duration: 80
    settle_time: 60  # the heaviest needs most of this to slow down at idle
    commands:
      altitude: []
      heading_deg: []
      airspeed_percent: {step: -28.57}  # back to cruise
    plant:
      # No heavier aircraft than a fighter has such thrust.
      airframe: {mass: [1, 20000], thrust_to_weight: [1.05, 1.6], thrust_exponent: 2}
      offset: {airspeed_percent: 40}

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
