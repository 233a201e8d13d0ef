"""What each surface channel does: estimating it, probing for it, and allocating through it."""
