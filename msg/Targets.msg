# The commanded signals, now and ahead.
std_msgs/Header header
uint64 step
string[] names    # signals, as AircraftState names them, or turn_rate
float64[] values  # SI, rad; a row of len(names) a step, starting with this step
Navigation navigation
