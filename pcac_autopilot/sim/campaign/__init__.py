"""Many flights from one file: planned, flown on every core, scored and tabled."""
