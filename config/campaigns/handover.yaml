version: 1
description: Random airframes handed over out of trim and banked, without and with the signs.
scenario: flights/random.yaml
aircraft: random
seeds: {first: 3001, count: 100}  # nothing was tuned on these

conditions:
  out_of_trim:
    description: Up to 0.3 of stick out of trim and 40 deg of bank
    random_signs: true
    duration: 50
    settle_time: 30
    commands: {altitude: [], heading_deg: []}
    plant:
      offset: {bank_deg: [-40, 40]}
      mistrim: {elevator: [-0.3, 0.3], aileron: [-0.3, 0.3], rudder: [-0.3, 0.3]}

controllers:
  pcac: {}
  fixed_pid: {pid: {}}
  pcac_with_signs:
    tell_signs: true
    height_lost: {against: fixed_pid, times: 2, plus: 2}
