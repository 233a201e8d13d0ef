# Surfaces are in rad where the paper's loops fly a linear or 3DOF plant,
# and are fractions of full stick, -1 to 1, everywhere else.
float64 elevator
float64 aileron
float64 rudder
float64 throttle  # 0 to 1
