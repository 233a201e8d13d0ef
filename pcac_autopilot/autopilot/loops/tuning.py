"""The one configuration of the four loops.

Nothing here describes an aircraft. Weights are relative to the learned effect of the control, so
a loop has the same bandwidth whether a full stick gives 3 or 300 degrees a second.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from ..timing import SAMPLE_TIME


@dataclass(frozen=True, kw_only=True)
class AxisTuning:
    """Rates are in deg/s and angles in degrees; for the throttle, in m/s2 and m/s."""

    control: str
    output: str
    stride: int = 1  # steps of the autopilot to one of the model
    order: int = 8  # room for a delay of a quarter of a second
    prefilter: tuple[float, ...] = (0.8, 0.7)  # poles
    quietest: float = 0.1  # the noise floor of the identification error
    largest_coefficient: float = 30.0  # the prior spread of G
    expected_coefficient: float = 0.0  # its prior mean; zero says nothing, not even the sign
    frequency: float = 3.0  # rad/s, at which the control's effect is judged
    move_weight: float = 0.5  # times the effect squared
    least_move_weight: float = 60.0  # keeps a weak control out of saturation
    angle_weight: float = 1.0
    rate_weight: float = 0.09
    offset_weight: float = 0.0  # times the effect squared
    probe_widths: tuple[int, ...]  # steps of the model; they differ so that probes do not correlate
    probe_rate: float  # the response that the probe aims for, in calm air
    probe_start: float = 0.005  # of full stick
    largest_probe: float = 0.5  # likewise
    probe_growth: float = 0.12  # a step
    useless_gain: float = math.inf  # a control still unidentified, and below this, has failed
    patience: float = 4.0  # s of learning before the probe may pass its usual size
    wait: float = 0.0  # s before learning starts
    check_time: float = 3.0  # s of probing that confirm or reject a suspected fault

    @cached_property
    def sample_time(self) -> float:
        return self.stride * SAMPLE_TIME

    @cached_property
    def sign_known(self) -> bool:
        return self.expected_coefficient > 0.0

    @cached_property
    def is_damper(self) -> bool:
        return self.angle_weight == 0.0


TUNINGS = {
    "pitch": AxisTuning(
        control="elevator", output="pitch_rate", probe_widths=(2, 3, 2, 4, 3, 6), probe_rate=3.0
    ),
    "roll": AxisTuning(
        control="aileron",
        output="roll_rate",
        prefilter=(0.75, 0.65),
        frequency=3.5,
        probe_widths=(3, 2, 4, 2, 5),
        probe_rate=5.0,
    ),
    # A damper: it has no angle, and its control goes back to trim. It waits for the roll loop,
    # because a rudder rolls the aircraft too.
    "yaw": AxisTuning(
        control="rudder",
        output="yaw_rate",
        move_weight=5.0,
        least_move_weight=400.0,
        angle_weight=0.0,
        rate_weight=1.0,
        offset_weight=0.5,
        probe_widths=(5, 3, 7, 4),
        probe_rate=1.5,
        probe_growth=0.04,
        useless_gain=0.7,
        largest_probe=0.3,
        patience=10.0,
        wait=6.0,
    ),
    # More throttle is more thrust on every aircraft, so this loop flies from the first step.
    "speed": AxisTuning(
        control="throttle",
        output="forward_accel",
        stride=4,
        order=4,
        prefilter=(0.9, 0.7),
        quietest=0.03,
        largest_coefficient=0.6,
        expected_coefficient=0.3,
        frequency=0.6,
        move_weight=8.0,
        least_move_weight=25.0,
        rate_weight=4.0,
        probe_widths=(3, 2, 5),
        probe_rate=0.3,
        probe_start=0.02,
        largest_probe=0.2,
        check_time=10.0,
    ),
}
