"""From a command to an attitude and an acceleration, inside the envelope."""
