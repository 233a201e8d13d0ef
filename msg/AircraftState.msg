# One sample of the aircraft. NaN stands for a signal that was not measured, or is stale.
std_msgs/Header header
uint64 step            # counts samples from 0 and never goes back
float64 time           # s
float64 altitude       # m, up
float64 climb_rate     # m/s, up
float64 airspeed       # m/s
float64 alpha          # rad, angle of attack
float64 pitch          # rad, nose up
float64 bank           # rad, right wing down
float64 heading        # rad, clockwise from north
float64 roll_rate      # rad/s, body axes
float64 pitch_rate     # rad/s, body axes
float64 yaw_rate       # rad/s, body axes
float64 forward_accel  # m/s2, as a body-fixed accelerometer reads it
float64 lateral_accel  # m/s2, likewise, to the right
float64 north          # m from the origin
float64 east           # m from the origin
float64 north_speed    # m/s over the ground
float64 east_speed     # m/s over the ground
float64 height         # m above the ground, from a rangefinder
