# What guidance hands to the autopilot's loops.
std_msgs/Header header
uint64 step
AircraftState state  # screened: bad values are replaced, and missing ones derived where they can be
bool usable          # false when there is no state to fly on
bool fresh           # false when the sample was repeated or patched, so that nothing learns from it
float64 pitch        # rad, to fly
float64 bank         # rad, to fly
float64 airspeed     # m/s, to fly
float64 climb_rate   # m/s, that the pitch is meant to give
float64 turn_rate    # rad/s, that the bank is meant to give
bool underspeed      # true while altitude is being given up for airspeed
