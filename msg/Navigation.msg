# What navigation asks of guidance besides the command, and how far it has come.
string mode          # takeoff, command, route, hold, return, approach, flare, go_around or landed
string law           # learned; or the fixed law that needs only the signs: ground, or climb
float64 pitch        # rad: what the fixed law holds, or the least in a flare; else NaN
float64 throttle     # 0 to 1, in place of the speed loop's; else NaN
bool may_probe       # false near the ground
bool may_learn       # false in the last metres
bool on_final        # true while `min_altitude` and the fence do not hold
uint32 waypoint      # the number of the one that is flown to or circled, from 1; else 0
bool circling        # true while it is circled
float64 cross_track  # m to the right of the route; else NaN
