"""The modes through which a random airframe's elevator acts, as transfer functions."""

from collections.abc import Sequence
from typing import NamedTuple

from ..airframe import Positions
from ..draws import draw_each
from .config import RandomAirframe


class TransferFunction(NamedTuple):
    """Polynomials in s, highest power first. Its gain at rest is 1, so the trim stays."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]


def draw_elevator_dynamics(config: RandomAirframe, seed: int) -> tuple[TransferFunction, ...]:
    """They act in series."""
    drawn = []
    if mode := config.structural_mode:
        frequency, damping = draw_each([mode.frequency, mode.damping], seed, "structural_mode")
        drawn.append(TransferFunction((1.0,), _complex_pair(frequency, damping)))
    if slosh := config.slosh:
        ranges = [slosh.frequency, slosh.zero_ratio, slosh.damping]
        frequency, ratio, damping = draw_each(ranges, seed, "slosh")
        zeros, poles = _complex_pair(ratio * frequency, damping), _complex_pair(frequency, damping)
        drawn.append(TransferFunction(zeros, poles))
    if all_pass := config.nonminimum_phase:
        (time_constant,) = draw_each([all_pass.time_constant], seed, "nonminimum_phase")
        drawn.append(TransferFunction((-time_constant, 1.0), (time_constant, 1.0)))
    return tuple(drawn)


def _complex_pair(frequency: float, damping: float) -> tuple[float, float, float]:
    return 1 / frequency**2, 2 * damping / frequency, 1.0


class ElevatorFilter:
    """One transfer function at the integration step, by Tustin's rule. It starts at rest."""

    def __init__(self, dynamics: TransferFunction, step: float, start: float) -> None:
        from scipy import signal  # slow to import, and most airframes are rigid

        self._lfilter = signal.lfilter
        self._polynomials = signal.bilinear(*dynamics, fs=1 / step)
        self._unit_rest = signal.lfilter_zi(*self._polynomials)
        self.rest_at(start)

    def rest_at(self, elevator: float) -> None:
        self._state = self._unit_rest * elevator

    def follow(self, path: Sequence[Positions]) -> list[Positions]:
        """The path of the controls, with the elevator as the airframe feels it."""
        moved = [positions[0] for positions in path]
        felt, self._state = self._lfilter(*self._polynomials, moved, zi=self._state)
        return [(one, *rest) for one, (_, *rest) in zip(felt.tolist(), path, strict=True)]
