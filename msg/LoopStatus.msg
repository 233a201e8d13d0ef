# One loop's internals after a step. Values are in the loop's own units (degrees for angles).
std_msgs/Header header
uint64 step
string phase                    # learning, tracking, relearning or failed
string[] outputs                # the model's p outputs
string[] inputs                 # the model's m inputs: the controls that the loop drives
uint32 order                    # n; 0 for a loop that has no model
float64 sample_time             # s, of the model
float64[] theta                 # n p (p + m) ARX coefficients: vec [F_1 ... F_n], then vec [G_1 ... G_n]
float64[] identification_error  # per output, before this step's update
float64 forgetting_factor       # lambda in (0, 1]; 1 forgets nothing
string solver_status            # solved, failed (the last control is held) or idle
uint64 solver_failures          # so far
float64 step_time               # s of wall time
uint32 revision                 # of the control law; a replay matches only under the same one
