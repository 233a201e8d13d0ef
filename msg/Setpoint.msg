# An operator's new command. NaN leaves that signal as it was.
float64 altitude  # m
float64 heading   # rad, clockwise from north
float64 airspeed  # m/s
