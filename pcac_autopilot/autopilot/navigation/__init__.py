"""Where to go: take-off, routes, the fence, and the landing."""
