# The controls held from this step to the next.
std_msgs/Header header
uint64 step
Controls controls   # after the magnitude and move-size limits
Controls requested  # before them; NaN where no request came
Controls lower      # magnitude limits
Controls upper
bool engaged        # false while the pilot has the controls
string[] failsafe   # the controls that are going to their safe values
uint32 resets       # operator resets so far; a block starts afresh when this changes
