# An operator's new command. NaN leaves that signal as it was.
# So does an altitude or an airspeed of 0, as a field that was left out is; heading 0 is north.
float64 altitude  # m
float64 heading   # rad, clockwise from north
float64 airspeed  # m/s
