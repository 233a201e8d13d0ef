version: 1
description: Random airframes whose pitot freezes or fades, before a climb and a turn.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
seeds: {first: 3001, count: 50}  # nothing was tuned on these

conditions:
  frozen:
    description: Pitot frozen 5% low, with its noise
    <<: &climb_and_turn
      random_signs: true
      duration: 80
      commands:
        altitude: {ramp: 50, start: 35, end: 60}
        heading_deg: {ramp: 30, start: 40, end: 70}
      marks: {airspeed_percent: 20, peak_airspeed_percent: 20}
    plant:
      # Frozen at the commanded speed, it would do no harm to a controller that believes it.
      faults: &frozen
        - {type: scaled, signals: [airspeed], time: 30, scale: 0.95}
        - {type: frozen, signals: [airspeed], time: 30, noisy: true}
  fading:
    description: Pitot fading to 30%
    seeds: {first: 3051, count: 50}
    <<: *climb_and_turn
    plant:
      faults: &fading [{type: fading, signals: [airspeed], time: 30, scale: 0.3, time_constant: 10}]

  frozen_in_turbulence:
    description: Turbulence, pitot frozen 5% low, with its noise
    <<: *climb_and_turn
    plant:
      wind: &turbulent {turbulence: {severity: 3}}
      faults: *frozen
  fading_in_turbulence:
    description: Turbulence, pitot fading to 30%
    seeds: {first: 3051, count: 50}
    <<: *climb_and_turn
    plant:
      wind: *turbulent
      faults: *fading
controllers:
  pcac: {}
  fixed_pid: {pid: {}}
