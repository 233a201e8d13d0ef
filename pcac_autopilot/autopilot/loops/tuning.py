"""The one configuration of the four loops. Nothing here describes an aircraft.

Rates are in deg/s and angles in degrees; for the throttle, in m/s2 and m/s.
"""

from dataclasses import replace
from typing import NamedTuple

from ...control.robust.tuning import GpcTuning
from ..timing import SAMPLE_TIME, STRIDE

_ATTITUDE = GpcTuning(
    sample_time=SAMPLE_TIME,
    order=8,  # room for a delay of a quarter of a second
    prefilter=(0.8, 0.7, 0.65),
    noise_floor=0.1,
    frequency=3.0,
    angle_weight=1.0,
    rate_weight=0.35,
    move_weight=0.5,
    least_move_weight=120.0,
)
_DAMPER = replace(
    _ATTITUDE,
    angle_weight=0.0,
    rate_weight=1.0,
    move_weight=5.0,
    least_move_weight=400.0,
    offset_weight=0.02,
)
_SPEED = GpcTuning(
    sample_time=STRIDE * SAMPLE_TIME,
    order=4,
    prefilter=(0.9, 0.7),
    noise_floor=0.03,
    frequency=0.6,
    angle_weight=0.25,  # slow enough for an engine whose gain doubles as the aircraft slows
    rate_weight=3.0,
    move_weight=16.0,
    least_move_weight=25.0,
)


class LoopLayout(NamedTuple):
    control: str
    output: str
    tuning: GpcTuning


LOOPS = {
    "pitch": LoopLayout("elevator", "pitch_rate", _ATTITUDE),
    "roll": LoopLayout("aileron", "roll_rate", replace(_ATTITUDE, rate_weight=0.25)),
    "yaw": LoopLayout("rudder", "yaw_rate", _DAMPER),
    "speed": LoopLayout("throttle", "forward_accel", _SPEED),
}
