version: 1
description: Random airframes in turbulence, whose load slides aft or which lose part of a wing.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
seeds: {first: 3001, count: 100}  # nothing was tuned on these

conditions:
  static_margin:
    description: Turbulence, the static margin drops to between 0 and -8%
    random_signs: true
    plant:
      wind: &turbulent {turbulence: {severity: 3}}
      faults: [{type: cg_shift, static_margin: [-0.08, 0], time: 35}]
  wing_loss:
    description: Turbulence, 10 to 20% of one wing lost
    random_signs: true
    plant:
      # Some heavier aircraft have too little aileron to hold the wings level after such a loss.
      airframe: {mass: [1, 2000]}
      wind: *turbulent
      faults: [{type: wing_loss, share: [0.1, 0.2], time: 35}]

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
  tuned_pid:
    pid: {}
    tune: {condition: static_margin, separately: [wing_loss], seed: 1, airframes: 6, trials: 40}
