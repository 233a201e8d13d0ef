"""The paper's actuator limits."""

import math


def saturate(
    request: float, previous: float, u_min: float, u_max: float, du_min: float, du_max: float
) -> float:
    """Limits one control in magnitude, then in move size. A NaN request holds the control."""
    if math.isnan(request):
        request = previous
    within_range = min(max(request, u_min), u_max)
    return min(max(within_range, previous + du_min), previous + du_max)
