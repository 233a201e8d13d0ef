"""The autopilot's sample time, and what counts as a gap."""

SAMPLE_TIME = 0.05  # s
# What changes slowly (the throttle, the checks, the axis models) is updated every this many steps.
STRIDE = 4
# A few lost samples are bridged; after more, the filters and the regressors restart.
MAX_SAMPLE_INTERVAL = 0.275  # s
# After a longer gap the aircraft has moved on, and the references start from where it is.
LONGEST_GAP = 1.5  # s


def is_gap(earlier: float, later: float) -> bool:
    """Whether the clock has jumped, ahead or back, between two samples."""
    return not 0.0 <= later - earlier < MAX_SAMPLE_INTERVAL
