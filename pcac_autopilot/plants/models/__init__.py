"""Flight models that need no simulator."""
