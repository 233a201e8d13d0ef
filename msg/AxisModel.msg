# What guidance has identified of one axis: pitch, roll or yaw. Arrays are by channel (elevator,
# aileron, rudder), and are empty under a PID, for which nothing is identified.
float64[] effects    # rad/s2 for full stick: this axis's row of the effectiveness matrix
float64[] spreads    # their standard deviations
float64[] mix        # the moves that serve this axis and spare the others; the largest is 1
float64 gain         # rad/s2 for a full stick of the mix; 0 when nothing serves the axis
float64 uncertainty  # the standard deviation of the gain, as a share of it
float64 damping      # 1/s, on the axis's own rate
float64 stiffness    # 1/s2, on the angle of attack (pitch) or the sideslip (roll, yaw)
float64 delay        # s, of the servos
float64 lag          # s, likewise
float64 slew_rate    # stick a second that a loop may ask for
float64 backlash     # stick either way; 0 unless it has been found
float64 airspeed     # m/s, at which all these hold
float64 learning     # from 0 to 1: how far the present samples are fit to learn from
