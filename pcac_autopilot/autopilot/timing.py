"""The autopilot's sample time, its three time scales, and what counts as a gap."""

SAMPLE_TIME = 0.05  # s
# What changes slowly (the throttle, the checks, the axis models) is updated every this many steps.
STRIDE = 4
# Filters take their time constants from these: an attitude's response, a flight path's, a trim's.
FAST, SLOW, LONG = 0.5, 3.0, 15.0  # s
FAST_GAIN, SLOW_GAIN, LONG_GAIN = SAMPLE_TIME / FAST, SAMPLE_TIME / SLOW, SAMPLE_TIME / LONG
# A few lost samples are bridged; after more, the filters and the regressors restart.
MAX_SAMPLE_INTERVAL = 0.275  # s
# After a longer gap the aircraft has moved on, and the references start from where it is.
LONGEST_GAP = SLOW / 2


def is_gap(earlier: float, later: float) -> bool:
    """Whether the clock has jumped, ahead or back, between two samples."""
    return not 0.0 <= later - earlier < MAX_SAMPLE_INTERVAL
