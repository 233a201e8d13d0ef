# What one loop asks for.
std_msgs/Header header
uint64 step        # the step it was computed at; it is applied at the next
string[] controls  # as Controls names them
float64[] values   # in the units of Controls; empty when the loop has no state to fly on
float64[] mix      # empty, or by surface channel: each that is not in `controls` also moves by
float64 move       # its share of the mix times this
