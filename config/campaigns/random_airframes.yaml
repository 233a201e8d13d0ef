version: 1
description: 300 random airframes, from 1 kg to 200 t, in turbulence and with a reversal.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
seeds: {first: 3001, count: 300}  # nothing was tuned on these

conditions:
  turbulence:
    description: Turbulence
    random_signs: true
    plant:
      wind: {turbulence: {severity: 3}}
  elevator_reversed:
    description: Elevator reversed in the climb
    seeds: {first: 3001, count: 150}
    random_signs: true
    plant:
      faults: [{type: reversed, surface: elevator, time: 35}]
  aileron_reversed:
    description: Aileron reversed in the turn
    seeds: {first: 3151, count: 150}
    random_signs: true
    plant:
      faults: [{type: reversed, surface: aileron, time: 35}]

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
