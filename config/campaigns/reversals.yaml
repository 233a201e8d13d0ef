version: 1
description: A surface reverses on random airframes in turbulence, and on 1 to 5 kg in fast gusts.
scenario: flights/random.yaml
aircraft: random
full_climb_airspeed: 50
# Each pair of rows shares 100 airframes. Nothing was tuned on these seeds.
seeds: {first: 3001, count: 50}

conditions:
  elevator_in_turbulence:
    description: Turbulence, elevator reversed in the climb
    random_signs: true
    plant:
      wind: &turbulent {turbulence: {severity: 3}}
      faults: &elevator [{type: reversed, surface: elevator, time: 35}]
  aileron_in_turbulence:
    description: Turbulence, aileron reversed in the turn
    seeds: &others {first: 3051, count: 50}
    random_signs: true
    plant:
      wind: *turbulent
      faults: &aileron [{type: reversed, surface: aileron, time: 35}]
  elevator_in_fast_gusts:
    description: 1 to 5 kg in fast gusts, elevator reversed in the climb
    random_signs: true
    plant:
      airframe: &small {mass: [1, 5]}
      wind: &gusty {gusts: {rms: 2, correlation_time: 0.04}}
      faults: *elevator
    # The RMS marks of the fast_gusts campaign. Its peaks are those of a cold start in level flight.
    marks: &gust_marks {heading_deg: 15, airspeed: 6, pitch_rate_deg_s: 25, roll_rate_deg_s: 35}
  aileron_in_fast_gusts:
    description: 1 to 5 kg in fast gusts, aileron reversed in the turn
    seeds: *others
    random_signs: true
    plant:
      airframe: *small
      wind: *gusty
      faults: *aileron
    marks: *gust_marks

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
  tuned_pid:
    pid: {}
    tune:
      {condition: elevator_in_turbulence, seed: 1, airframes: 6, trials: 40,
       separately: [aileron_in_turbulence, elevator_in_fast_gusts, aileron_in_fast_gusts]}
