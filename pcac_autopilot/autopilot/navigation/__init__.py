"""Where to go: routes over the ground."""
