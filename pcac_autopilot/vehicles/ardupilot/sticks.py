"""Between our controls and pulse widths: ArduPlane's RC calibration, and its output mixer."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...actuation import HIGHEST, LOWEST
from ...signals import CONTROLS, Controls

Parameters = Mapping[str, float]

OUTPUTS = range(1, 17)
RC_MAP = {
    "elevator": ("RCMAP_PITCH", 2),
    "aileron": ("RCMAP_ROLL", 1),
    "rudder": ("RCMAP_YAW", 4),
    "throttle": ("RCMAP_THROTTLE", 3),
}
RANGE = ("MIN", "TRIM", "MAX", "REVERSED")
# What each SERVOn_FUNCTION takes of elevator, aileron, rudder and throttle.
_DIRECT = {
    19: (1, 0, 0, 0),
    4: (0, 1, 0, 0),
    24: (0, 1, 0, 0),  # flaperons
    25: (0, 1, 0, 0),
    21: (0, 0, 1, 0),
    70: (0, 0, 0, 1),
    73: (0, 0, 0, 1),  # twin motors
    74: (0, 0, 0, 1),
}
_MIXED = {
    77: (1, -1, 0, 0),  # elevons
    78: (1, 1, 0, 0),
    79: (1, 0, 1, 0),  # a V-tail
    80: (1, 0, -1, 0),
}
FUNCTIONS = _DIRECT.keys() | _MIXED.keys()


class Range(NamedTuple):
    """Of one input or output, in microseconds."""

    lowest: float
    trim: float
    highest: float
    sign: int

    @classmethod
    def of(cls, prefix: str, parameters: Parameters) -> "Range":
        """What the parameters lack is at ArduPlane's default."""
        defaults = zip(RANGE, (1100, 1500, 1900, 0), strict=True)
        *pulses, is_reversed = (parameters.get(f"{prefix}_{key}", at) for key, at in defaults)
        return cls(pulses[0], pulses[1], pulses[2], -1 if is_reversed else 1)

    def pulse(self, value: float, is_throttle: bool) -> int:
        if is_throttle:
            share = value if self.sign > 0 else 1.0 - value
            return round(self.lowest + share * (self.highest - self.lowest))
        value *= self.sign
        return round(self.trim + value * self._span(value))

    def value(self, pulse: float, is_throttle: bool) -> float:
        if is_throttle:
            share = (pulse - self.lowest) / max(self.highest - self.lowest, 1.0)
            return share if self.sign > 0 else 1.0 - share
        return self.sign * (pulse - self.trim) / max(self._span(pulse - self.trim), 1.0)

    def _span(self, side: float) -> float:
        return self.highest - self.trim if side > 0 else self.trim - self.lowest


class Sticks:
    """A positive control is nose up, right roll or right yaw, as ArduPlane has it inside."""

    def __init__(self, parameters: Parameters) -> None:
        #: The RC channel of each control.
        self.channels = {name: int(parameters.get(*RC_MAP[name])) for name in CONTROLS}
        self._inputs = {name: Range.of(f"RC{n}", parameters) for name, n in self.channels.items()}
        functions = {n: int(parameters.get(f"SERVO{n}_FUNCTION", 0)) for n in OUTPUTS}
        rows = {n: _row(f, parameters) for n, f in functions.items() if f in FUNCTIONS}
        self._outputs = [
            (n, Range.of(f"SERVO{n}", parameters), bool(row[-1])) for n, row in rows.items()
        ]
        mixer = np.array(list(rows.values()), dtype=float).reshape(-1, len(CONTROLS))
        self._unmixer = np.linalg.pinv(mixer)
        #: The controls that the outputs can be traced back to.
        self.fitted = [
            name
            for name, seen in zip(CONTROLS, np.diag(self._unmixer @ mixer), strict=True)
            if seen > 0.99
        ]

    def pulses(self, controls: Controls) -> dict[int, int]:
        """By RC channel, what gives these controls in MANUAL."""
        return {
            channel: self._inputs[name].pulse(getattr(controls, name), name == "throttle")
            for name, channel in self.channels.items()
        }

    def controls(self, outputs: Sequence[float]) -> Controls | None:
        """From the servo outputs, the first of which is SERVO1. None if one of ours is off."""
        if not all(n <= len(outputs) and outputs[n - 1] for n, _, _ in self._outputs):
            return None
        values = [own.value(outputs[n - 1], motor) for n, own, motor in self._outputs]
        found = zip(CONTROLS, (self._unmixer @ values).tolist(), strict=True)
        return Controls(*(max(getattr(LOWEST, n), min(x, getattr(HIGHEST, n))) for n, x in found))


def _row(function: int, parameters: Parameters) -> tuple[float, ...]:
    if function in _DIRECT:
        return _DIRECT[function]
    gain, offset = parameters.get("MIXING_GAIN", 0.5), parameters.get("MIXING_OFFSET", 0) / 100
    elevator, *others = _MIXED[function]
    return (
        gain * elevator * (1 - min(offset, 0)),
        *(gain * x * (1 + max(offset, 0)) for x in others),
    )
