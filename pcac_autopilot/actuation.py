"""The move limits and the failsafe's constants, for the saturation and the adapter alike."""

from .signals import Controls

LOWEST, HIGHEST = Controls(-1.0, -1.0, -1.0, 0.0), Controls(1.0, 1.0, 1.0, 1.0)
MOVE_LIMITS = Controls(elevator=0.1, aileron=0.1, rudder=0.1, throttle=0.05)  # a step
# A channel with at least this share in a mix does the work; a smaller one cancels side effects.
MAIN_SHARE = 0.5
# Manoeuvres are shaped to take no more of the stick than this.
MANOEUVRE_STICK = 0.4
# One missed request is a late message, and is ridden out; two are a fault.
MISSES_BEFORE_FAILSAFE = 2
# Long enough to average out gusts and manoeuvres, short enough to follow a change of trim.
TRIM_TIME_CONSTANT = 5.0  # s


def trim_gain(sample_time: float) -> float:
    """Of the low-pass filter whose output, a control's recent mean, is its default safe value."""
    return min(1.0, sample_time / TRIM_TIME_CONSTANT)
