"""ArduPlane's flight modes, by their numbers, which releases 4.5 to 4.7 share."""

from pymavlink.mavutil import mode_mapping_apm

MANUAL, CIRCLE, FBWB, CRUISE, AUTO, RTL, LOITER, GUIDED = 0, 1, 6, 7, 10, 11, 12, 15
TAKEOFF, AVOID_ADSB, THERMAL, AUTOLAND = 13, 14, 24, 26
#: Where the mode switch may rest: each holds height and speed by itself, and is always entered.
RESTING = frozenset((CIRCLE, FBWB, CRUISE, AUTO, RTL, LOITER, GUIDED))
SELF_FLYING = RESTING | {TAKEOFF, AVOID_ADSB, THERMAL, AUTOLAND}


def mode_name(mode: int) -> str:
    return str(mode_mapping_apm.get(mode, f"mode {mode}"))
