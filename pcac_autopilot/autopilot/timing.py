"""The autopilot's sample time, and what counts as a gap in its samples."""

SAMPLE_TIME = 0.05  # s
# A few lost samples are bridged; after more, the filters and the regressors restart.
MAX_SAMPLE_INTERVAL = 0.275  # s


def is_gap(earlier: float, later: float) -> bool:
    """Whether the clock has jumped, ahead or back, between two samples."""
    return not 0.0 <= later - earlier < MAX_SAMPLE_INTERVAL
