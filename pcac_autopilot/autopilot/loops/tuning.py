"""The one configuration of the four loops. Nothing here describes an aircraft.

Rates are in deg/s and angles in degrees; for the throttle, in m/s2 and m/s.
"""

from dataclasses import replace
from typing import NamedTuple

from ...control.robust.tuning import RateTuning
from ..timing import SAMPLE_TIME, STRIDE

_ROLL = RateTuning(
    sample_time=SAMPLE_TIME,
    order=8,  # room for the rigid motion, a servo and one more mode, or a quarter second of delay
    noise_filter=(0.8, 0.7, 0.65),
    noise_floor=0.1,
    frequency=3.0,
    angle_weight=1.25,
    rate_weight=0.25,
    move_weight=0.5,
    least_move_weight=120.0,
    excess_weight=30.0,
    early_hand_over=0.25,  # the nominal law can upset a flying wing in two seconds
)
# The loop sets the last two poles by the airspeed. It waits for the usual evidence, as a few quick
# probes say little of the response at rest.
_PITCH = replace(
    _ROLL,
    noise_filter=(*_ROLL.noise_filter, 0.0, 0.0),
    angle_weight=1.0,
    rate_weight=0.35,
    early_hand_over=0.0,
)
_YAW = replace(
    _ROLL,
    angle_weight=0.0,
    rate_weight=1.0,
    move_weight=5.0,
    least_move_weight=400.0,
    offset_weight=0.02,
    excess_weight=0.0,
    early_hand_over=0.0,
    hand_over=0.4,  # a damper is all feedback, so a small gain in prediction may be bias
)
_SPEED = RateTuning(
    sample_time=STRIDE * SAMPLE_TIME,
    order=4,
    noise_filter=(0.9, 0.7),
    noise_floor=0.03,
    frequency=0.6,
    angle_weight=0.5,  # slow enough for an engine whose gain doubles as the aircraft slows
    rate_weight=3.0,
    move_weight=11.0,
    least_move_weight=25.0,
)


class LoopLayout(NamedTuple):
    control: str
    outputs: tuple[str, ...]  # the rate that it controls, and then what helps to predict that
    tuning: RateTuning


LOOPS = {
    "pitch": LoopLayout("elevator", ("pitch_rate",), _PITCH),
    "roll": LoopLayout("aileron", ("roll_rate", "bank", "yaw_rate"), _ROLL),
    "yaw": LoopLayout("rudder", ("yaw_rate",), _YAW),
    "speed": LoopLayout("throttle", ("forward_accel",), _SPEED),
}
