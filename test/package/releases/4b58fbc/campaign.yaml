version: 1
scenario:
  duration: 3
  settle_time: 1
  plant: {type: jsbsim, offset: {airspeed: 1}, noise: {altitude: 0.3}}
  autopilot: {}
  commands: {altitude: {ramp: 2, start: 1, end: 3}}
full_climb_airspeed: 50
aircraft: [{name: uav_small, turbulence_severity: 2, rate_allowance: 3}]
seeds: [1]
conditions:
  signs: {random_signs: true}
  rough:
    plant:
      wind: {turbulence: {}}
      faults: [{type: reversed, surface: rudder, time: 2}]
controllers:
  pcac: {}
  tuned: {pid: {}, tune: {condition: rough, trials: 2}}
marks: {altitude: 5}
