# What guidance hands to the autopilot's loops.
std_msgs/Header header
uint64 step
AircraftState state     # screened: bad values are replaced, and missing ones derived from the others
bool usable             # false when there is no state to fly on
bool fresh              # false when the sample was repeated or patched, so nothing learns from it
bool restarted          # true when the sample follows a gap or a jump, so the filters restarted
float64 pitch           # rad, to fly
float64 bank            # rad, to fly
float64 yaw_rate        # rad/s, that keeps the turn coordinated
float64 airspeed        # m/s, to fly
float64 airspeed_error  # m/s too fast, filtered; NaN with no airspeed, measured or synthetic
float64 forward_accel   # m/s2, the accelerometer reading that holds the airspeed and the climb
float64 climb_rate      # m/s, that the pitch is meant to give
float64 turn_rate       # rad/s, that the bank is meant to give
bool underspeed         # true while altitude is being given up for airspeed
AxisModel pitch_axis
AxisModel roll_axis
AxisModel yaw_axis
bool[] measured         # by axis: false when its rate is patched, so its loop goes by prediction
float64[] probes        # stick, by channel: where its probe is
float64[] backoffs      # by axis: a factor on its loop's move weight, raised by a limit cycle
string[] phases         # of the pitch, roll, yaw and speed loops, as far as guidance can tell
float64 max_pitch       # rad either way, which the loops hold against gusts
float64 max_bank        # rad, likewise
float64[] sticks        # by control: where it is to be, in place of its loop's plan; NaN if nowhere
bool may_learn          # false where the wheels may touch, so that the loops keep their models
bool engaged            # as `applied` was; this and the rest are for navigation
Controls controls       # as `applied` was
float64 fastest_roll    # rad/s, that guidance asks for
float64 steepest_bank   # rad, that the controls have authority for
bool engine_is_dead
