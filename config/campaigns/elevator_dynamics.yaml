version: 1
description: Random airframes with a structural mode, slosh or a nonminimum-phase elevator.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
seeds: {first: 3001, count: 100}  # nothing was tuned on these

conditions:
  structural_mode:
    description: Turbulence, a structural mode of 8 to 18 rad/s
    random_signs: true
    plant:
      airframe: {structural_mode: {}}
      wind: &turbulent {turbulence: {severity: 3}}
  slosh:
    description: Turbulence, slosh at 2.5 to 6 rad/s
    random_signs: true
    plant:
      airframe: {slosh: {}}
      wind: *turbulent
  nonminimum_phase:
    description: Turbulence, a nonminimum-phase elevator of 0.15 to 0.35 s
    random_signs: true
    plant:
      airframe: {nonminimum_phase: {}}
      wind: *turbulent

controllers:
  pcac: {}
  frozen_rls: {autopilot: {freeze_rls: true}}
  fixed_pid: {pid: {}}
  tuned_pid:
    pid: {}
    tune:
      {condition: structural_mode, separately: [slosh, nonminimum_phase], seed: 1, airframes: 6,
       trials: 40}
