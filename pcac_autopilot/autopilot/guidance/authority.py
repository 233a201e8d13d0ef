"""What the learned control authority lets the outer loops ask for."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...actuation import MANOEUVRE_STICK
from ...signals import GRAVITY
from ..estimation.filters import clip, path_lag
from ..reference import PITCH, ROLL, YAW, Reference
from ..timing import SAMPLE_TIME


@dataclass(frozen=True)
class AuthorityTuning:
    roll_rate: float = 0.3  # rad/s, the fastest that is commanded
    slowest_roll: float = 0.08  # rad/s, and the rate of an aircraft that is rolled by sideslip
    roll_in_time: float = 0.25  # s that a slewing aileron is given
    pitch_agility: float = 0.3  # rad/s2: with less from a slewing elevator, height is held gently
    slowest_pace: float = 0.3
    tolerated_delay: float = 0.25  # s; the outer loops slow down in proportion to any more
    tolerated_lag: float = 0.12  # s, of a servo or an inverse response; any more counts as delay
    least_damping: float = 1.0  # 1/s, of pitch and roll, as a rate is found by dividing by it
    least_yaw_damping: float = 0.1  # 1/s, likewise
    turn_stick: float = 0.45  # of rudder: the bank is limited where a turn at 1 g needs more
    gentlest_bank: float = 0.227  # rad, which is also all that is flown with no elevator
    lost_elevator: float = 0.5  # the uncertainty of its gain at which the throttle holds the height


TUNING = AuthorityTuning()


class Authority(NamedTuple):
    pitch_pace: float = 1.0  # the share of their bandwidth that the height loops may have
    roll_rate: float = TUNING.roll_rate  # rad/s
    bank: float = math.inf  # rad
    phugoid: float = 0.0  # rad/s, its frequency where only the throttle is left to hold the height
    yaw_damped: bool = True


def authority(reference: Reference) -> Authority:
    """An axis that is still being learned limits nothing."""
    pitch, roll, yaw = reference.pitch_axis, reference.roll_axis, reference.yaw_axis
    if not pitch.effects:
        return Authority()
    pace, roll_rate, bank, phugoid = 1.0, TUNING.roll_rate, math.inf, 0.0
    if pitch.gain and reference.phases[PITCH] != "learning":
        resistance = -pitch.damping - pitch.stiffness * path_lag(pitch.airspeed)
        agility = pitch.slew_rate * abs(pitch.gain) / max(resistance, TUNING.least_damping)
        pace = clip(agility / TUNING.pitch_agility, TUNING.slowest_pace, 1.0)
    if reference.phases[ROLL] != "learning":
        stick = min(MANOEUVRE_STICK, roll.slew_rate * TUNING.roll_in_time) / sum(map(abs, roll.mix))
        roll_rate = stick * abs(roll.gain) / max(-roll.damping, TUNING.least_damping)
        roll_rate = clip(roll_rate, TUNING.slowest_roll, TUNING.roll_rate)
    if yaw.gain and reference.phases[YAW] != "learning":
        yaw_rate = TUNING.turn_stick * abs(yaw.gain) / max(-yaw.damping, TUNING.least_yaw_damping)
        sideways = yaw_rate * yaw.airspeed / GRAVITY
        bank = max(math.asin(min(sideways**2, 1.0)), TUNING.gentlest_bank)
    lost = pitch.uncertainty > TUNING.lost_elevator
    if lost and reference.phases[PITCH] in ("relearning", "failed"):
        phugoid = math.sqrt(2) * GRAVITY / pitch.airspeed  # Lanchester's
        pace, bank = min(phugoid / 2, TUNING.slowest_pace), TUNING.gentlest_bank
    late = pitch.delay + max(pitch.lag - TUNING.tolerated_lag, 0.0)
    prompt = min(TUNING.tolerated_delay / (late + SAMPLE_TIME), 1.0)
    pace *= prompt / math.sqrt(reference.backoffs[PITCH])
    roll_rate *= prompt / math.sqrt(reference.backoffs[ROLL])
    return Authority(pace, roll_rate, bank, phugoid, yaw_damped=bool(yaw.gain))
