version: 1
description: A 12 kg UAV takes off, has its elevator reversed on its way round a mission, and lands.
duration: 240  # at the most: it ends when the aircraft has stopped

plant:
  type: jsbsim
  aircraft: uav_large
  on_ground: true
  real_sensing: true
  wind: {speed: 2, from_deg: 300, turbulence: {wind_at_20ft: 2}}
  sensors:
    bias: {altitude: 3}  # the barometer is 3 m out, which the rangefinder corrects
  actuators: {lag: 0.08, delay: 0.05}
  faults:
    - {type: reversed, surface: elevator, time: 35}

autopilot:
  signs: {elevator: -1, aileron: 1, rudder: -1}  # which only the take-off needs

route:
  radius: 120
  waypoints:
    - {north: 420, east: 0, altitude: 45}
    - {north: 420, east: 320, altitude: 60}
    - {north: -350, east: 320, altitude: 45}
  landing: {north: 50, east: 0, heading_deg: 0}

fence: {radius: 1000, ceiling: 120}
