# Something that happened at one step.
std_msgs/Header header
uint64 step
# fault, flaps, failsafe, recovered, dropout, clock_reset, engaged, disengaged, reset, waypoint;
# sensor, effect_changed, no_effect, oscillation, not_tracking, model_dropped;
# crashed, restarted, not_recording, parameter, replaced; learned, vehicle, engaging, handed_back;
# handing_back, not_taken_over, stranded, watching, stream_rate, setpoints_dropped, commands_stand;
# or, to end the flight: completed, lost, interrupted
string kind
string source  # the block that says so
string text    # for people
