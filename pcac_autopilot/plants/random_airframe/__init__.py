"""Plausible fixed-wing airframes, drawn from a seed and written as JSBSim aircraft."""
