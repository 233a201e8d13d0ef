"""Loading, trimming and flying JSBSim aircraft."""
