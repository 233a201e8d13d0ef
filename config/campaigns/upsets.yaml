version: 1
description: Random airframes handed over in turbulence, stalled or in a spiral dive.
scenario: flights/random.yaml
aircraft: random
seeds: {first: 3001, count: 100}  # nothing was tuned on these

conditions:
  stalled:
    description: Turbulence, 2 to 8 deg past the stall with up to 30 deg of bank
    random_signs: true
    duration: 80
    settle_time: 60  # the heaviest need most of this to regain their height and speed
    commands:
      altitude: []
      heading_deg: []
      airspeed_percent: {step: 60}  # from the stall speed to about cruise
    plant:
      offset: {stall_deg: [2, 8], bank_deg: [-30, 30]}
      wind: &turbulent {turbulence: {severity: 3}}
  spiral:
    description: Turbulence, diving at 1.25 times cruise with 45 to 65 deg of bank
    random_signs: true
    duration: 80
    settle_time: 60
    commands:
      altitude: []
      heading_deg: []
      airspeed_percent: {step: -20}  # back to cruise
    plant:
      offset: {spiral_bank_deg: [45, 65], pitch_deg: [-20, -10], airspeed_percent: 25}
      wind: *turbulent

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
  tuned_pid:
    pid: {}
    tune: {condition: stalled, separately: [spiral], seed: 1, airframes: 6, trials: 40}
