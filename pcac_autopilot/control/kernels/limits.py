"""The paper's actuator limits."""

import math


def saturate(
    request: float, previous: float, u_min: float, u_max: float, du_min: float, du_max: float
) -> float:
    """Limits one control in magnitude, then in move size. A NaN request holds the control."""
    if math.isnan(request):
        request = previous
    # Comparisons are several times quicker than min and max, and this runs for every control.
    if request > u_max:
        request = u_max
    elif request < u_min:
        request = u_min
    if request > previous + du_max:
        return previous + du_max
    if request < previous + du_min:
        return previous + du_min
    return request
