version: 1
description: 300 cold starts of random airframes of 1 to 5 kg in fast gusts.
scenario: flights/random.yaml
aircraft: random
seeds: {first: 3001, count: 300}  # nothing was tuned on these

conditions:
  fast_gusts:
    description: Gusts of 2 m/s RMS with 40 ms of correlation
    random_signs: true
    duration: 50
    commands: {altitude: [], heading_deg: []}
    plant:
      airframe: {mass: [1, 5]}
      wind: {gusts: {rms: 2, correlation_time: 0.04}}
    marks:
      peak_altitude: 15
      peak_pitch_deg: 30
      peak_bank_deg: 50
      # The gusts alone pass the usual RMS marks. The two for rates are tripled at this size.
      heading_deg: 15
      airspeed: 6
      pitch_rate_deg_s: 25
      roll_rate_deg_s: 35

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
