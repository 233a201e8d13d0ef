version: 1
description: Fourteen aircraft, from 1.5 kg to a 747, in noise, turbulence and after damage.

scenario:
  duration: 160
  settle_time: 30
  plant:
    type: jsbsim
    altitude: 1524  # 5000 ft
    noise:
      altitude: 0.3
      climb_rate: 0.1
      airspeed: 0.3
      pitch_deg: 0.1
      bank_deg: 0.1
      heading_deg: 0.3
      roll_rate_deg_s: 0.2
      pitch_rate_deg_s: 0.2
      yaw_rate_deg_s: 0.2
      forward_accel: 0.1
      lateral_accel: 0.1
    actuators: {lag: 0.08, delay: 0.05}
  autopilot: {}
  commands:
    altitude:
      - {ramp: 50, start: 30, end: 55}
      - {ramp: -50, start: 115, end: 140}
    heading_deg:
      - {ramp: 30, start: 60, end: 90}
      - {ramp: -30, start: 115, end: 145}
    airspeed_percent:
      - {ramp: -5, start: 90, end: 110}
full_climb_airspeed: 50
# Holding the first airspeed stays under the RMS mark, so half of the change must be seen.
marks: {airspeed_shortfall_percent: 50}

aircraft:
  - c172p
  - c182
  - J3Cub
  - DHC6
  - t6texan2
  - T38
  - A4
  - f16
  - "737"
  - A320
  - B747
  - global5000
  - {name: uav_small, turbulence_severity: 2, rate_allowance: 3}
  - {name: uav_large, turbulence_severity: 2, rate_allowance: 3}

# Held out from tuning, but for the two flights that docs/campaigns.md names.
seeds: [1011, 1012, 1013, 1014, 1015]

conditions:
  noise:
    description: Noise
  random_signs:
    description: Noise, random surface signs
    random_signs: true
  turbulence:
    description: Turbulence
    plant:
      wind: &turbulent
        turbulence: {severity: 3, wind_at_20ft: 7.62}  # 25 ft/s
  slow_actuators:
    description: Turbulence, slow actuators
    plant:
      wind: *turbulent
      actuators: {lag: 0.2, delay: 0.15}
  elevator_halved:
    description: Turbulence, elevator halved
    plant:
      wind: *turbulent
      faults: [{type: weakened, surface: elevator, effectiveness: 0.5, time: 100}]
  elevator_reversed:
    description: Noise, elevator reversed
    plant:
      faults: [{type: reversed, surface: elevator, time: 100}]
  aileron_reversed:
    description: Noise, aileron reversed
    plant:
      faults: [{type: reversed, surface: aileron, time: 100}]
  turbulent_reversal:
    description: Turbulence, elevator reversed
    plant:
      wind: *turbulent
      faults: [{type: reversed, surface: elevator, time: 100}]

controllers:
  pcac: {}
  fixed_pid:
    pid: {}  # the default gains are those that `tune` with `scope: fleet` found for this file
  tuned_pid:
    pid: {}
    tune: {scope: aircraft, condition: turbulence, separately: [slow_actuators], seed: 1, trials: 100}
