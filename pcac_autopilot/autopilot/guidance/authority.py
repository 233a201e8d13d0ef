"""What the learned control authority lets the outer loops ask for."""

import math
from typing import NamedTuple

from ...actuation import MANOEUVRE_STICK
from ...signals import GRAVITY
from ..estimation.filters import clip, path_lag
from ..reference import PITCH, ROLL, YAW, Reference
from ..timing import FAST, SAMPLE_TIME

ROLL_RATE = 0.3  # rad/s, the fastest that is commanded
SLOWEST_ROLL = 0.08  # rad/s, and the rate of an aircraft that is rolled by sideslip
PITCH_AGILITY = 0.3  # rad/s2: with less from a slewing elevator, height is held more gently
SLOWEST_PACE = 0.3
# Where a coordinated turn at 1 g sideways would take more rudder than this, the bank is limited.
TURN_STICK = 0.45


class Authority(NamedTuple):
    pitch_pace: float = 1.0  # the share of their bandwidth that the height loops may have
    roll_rate: float = ROLL_RATE  # rad/s
    bank: float = math.inf  # rad
    phugoid: float = 0.0  # rad/s, its frequency where only the throttle is left to hold the height


def authority(reference: Reference) -> Authority:
    """An axis that is still being learned limits nothing."""
    pitch, roll, yaw = reference.pitch_axis, reference.roll_axis, reference.yaw_axis
    pace, roll_rate, bank, phugoid = Authority()
    if not pitch.effects:
        return Authority()
    slowed = [1 / math.sqrt(backoff) for backoff in reference.backoffs]
    slowed = [share * min(FAST / 2 / (pitch.delay + SAMPLE_TIME), 1.0) for share in slowed]
    if pitch.gain and reference.phases[PITCH] != "learning":
        resistance = max(-pitch.damping - pitch.stiffness * path_lag(pitch.airspeed), 1.0)
        pace = clip(
            pitch.slew_rate * abs(pitch.gain) / resistance / PITCH_AGILITY, SLOWEST_PACE, 1.0
        )
    if reference.phases[ROLL] != "learning":
        stick = min(MANOEUVRE_STICK, roll.slew_rate * FAST / 2) / sum(map(abs, roll.mix))
        roll_rate = clip(stick * abs(roll.gain) / max(-roll.damping, 1.0), SLOWEST_ROLL, ROLL_RATE)
    if yaw.gain and reference.phases[YAW] != "learning":
        sustained = abs(yaw.gain) / max(-yaw.damping, 1 / GRAVITY) * yaw.airspeed / GRAVITY
        bank = math.asin(clip((TURN_STICK * sustained) ** 2, TURN_STICK / 2, 1.0))
    if pitch.uncertainty > 1 / 2 and reference.phases[PITCH] in ("relearning", "failed"):
        phugoid = math.sqrt(2) * GRAVITY / pitch.airspeed  # Lanchester's
        pace, bank = min(phugoid / 2, SLOWEST_PACE), min(bank, TURN_STICK / 2)
    return Authority(slowed[PITCH] * pace, slowed[ROLL] * roll_rate, bank, phugoid)
