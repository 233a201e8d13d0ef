# What one loop asks for.
std_msgs/Header header
uint64 step        # the step it was computed at; it is applied at the next
string[] controls  # as Controls names them
float64[] values   # in the units of Controls; empty when the loop has no state to fly on
