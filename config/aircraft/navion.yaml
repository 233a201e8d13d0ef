# The Navion of G. L. Teper, "Aircraft Stability and Control Data", NASA CR-96008, 1969, section X,
# as public transcriptions give its tables. Angles count from its cruise at sea level and 53.6 m/s.
version: 1
type: nonlinear_3dof
description: Navion, a four-seat light aircraft (NASA CR-96008)
altitude: 2000
airspeed: 85
travel: {elevator_deg: 20}
mass: 1247.4          # 2750 lb
pitch_inertia: 4067.5 # 3000 slug ft2
wing_area: 17.094     # 184 ft2
chord: 1.7374         # 5.7 ft
max_thrust: 5808.2    # not in the report: sized so that the trim above is at half throttle
stall_deg: 13         # not in the report: an estimate, at a lift coefficient of 1.4
lift: {zero: 0.41, alpha: 4.44, elevator: 0.355}
# The polar through the report's CD = 0.05 and its slope, 0.33 per radian.
drag: {zero: 0.03476, induced: 0.09064}
# The elevator's term comes from the report's dimensional derivative, -11.19 per s2.
moment: {zero: 0, alpha: -0.683, alpha_rate: -4.36, pitch_rate: -9.96, elevator: -0.87}
