"""Says how much each sample of someone else's flying can teach (docs/theory.md, section 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..timing import SAMPLE_TIME
from .hypotheses import Noise


@dataclass(frozen=True)
class InformationTuning:
    signal_to_noise: float = 3.0  # of the motion over a quiet gyro's noise, that counts half
    mean_time: float = 5.0  # s; a steady turn teaches nothing
    power_time: float = 0.5  # s: one manoeuvre
    negligible: float = 0.1  # a share that counts as none, as a little for hours would add up


TUNING = InformationTuning()


class Information:
    """Motion that is no more than noise identifies the controller, not the aircraft."""

    def __init__(self, axes: int) -> None:
        self._means, self._powers = [0.0] * axes, [0.0] * axes

    def weigh(self, rates: Sequence[float]) -> list[float]:
        """By axis, from 0 to 1."""
        shares = []
        for axis, rate in enumerate(rates):
            motion = rate - self._means[axis]
            self._means[axis] += SAMPLE_TIME / TUNING.mean_time * motion
            self._powers[axis] += SAMPLE_TIME / TUNING.power_time * (motion**2 - self._powers[axis])
            ratio = self._powers[axis] / (TUNING.signal_to_noise * Noise().gyro) ** 2
            share = ratio**2 / (1.0 + ratio**2)
            shares.append(share if share > TUNING.negligible else 0.0)
        return shares
