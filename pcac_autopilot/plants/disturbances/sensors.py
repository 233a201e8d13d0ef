"""What lies between the true state and the measured one: lag, bias, noise, hold and faults."""

import math
from collections.abc import Sequence
from operator import add

from ...signals import POSITION, SIGNALS
from ..draws import stream
from .config import BIAS_KEYS, Dropout, Fading, Fault, Frozen, Noise, Scaled, SensorFault, Sensors
from .faults import ROUNDING
from .noise import sensor_noise

_NAMES = SIGNALS + POSITION


class Instruments:
    """Takes one sample of every signal a step, in the order of an airframe's samples."""

    def __init__(
        self,
        sensors: Sensors,
        noise: Noise,
        faults: Sequence[Fault],
        sample_time: float,
        seed: int,
    ) -> None:
        self._noise = sensor_noise(noise, stream(seed, "noise"))
        self._biases = {
            _NAMES.index(BIAS_KEYS[key]): bias if key in _NAMES else math.radians(bias)
            for key, bias in sensors.bias.items()
        }
        self._filters = [
            _Lag(_NAMES.index(name), lag, sample_time) for name, lag in sensors.lag.items() if lag
        ]
        self._holds = [
            _Hold(_NAMES.index(name), hold) for name, hold in sensors.hold.items() if hold
        ]
        own = [fault for fault in faults if isinstance(fault, SensorFault)]
        self._before_noise = [_Failure(fault) for fault in own if _keeps_noise(fault)]
        self._after_noise = [_Failure(fault) for fault in own if not _keeps_noise(fault)]
        self._only_noise = not (self._biases or self._filters or self._holds or own)

    def read(self, time: float, truth: list[float]) -> list[float]:
        """Returns `truth` itself when the sensors are perfect."""
        if self._only_noise:
            return self._noisy(truth)
        values = list(truth)
        for lag in self._filters:
            lag.apply(values)
        for index, bias in self._biases.items():
            values[index] += bias
        for failure in self._before_noise:
            failure.apply(time, values)
        values = self._noisy(values)
        for hold in self._holds:
            hold.apply(time, values)
        for failure in self._after_noise:
            failure.apply(time, values)
        return values

    def _noisy(self, values: list[float]) -> list[float]:
        return list(map(add, values, next(self._noise))) if self._noise else values


def _keeps_noise(fault: SensorFault) -> bool:
    """A blocked pitot still has its transducer's noise, which a frozen link has not."""
    return fault.noisy if isinstance(fault, Frozen) else not isinstance(fault, Dropout)


class _Lag:
    """A first-order lag, exact for a signal that is a straight line between samples."""

    def __init__(self, index: int, time_constant: float, sample_time: float) -> None:
        self._index = index
        self._decay = math.exp(-sample_time / time_constant)
        self._ramp_gain = time_constant / sample_time * -math.expm1(-sample_time / time_constant)
        self._last: float | None = None
        self._behind = 0.0

    def apply(self, values: list[float]) -> None:
        value = values[self._index]
        if self._last is not None:
            self._behind = self._decay * self._behind + self._ramp_gain * (value - self._last)
        self._last = value
        values[self._index] = value - self._behind


class _Hold:
    """Takes a new sample at the first step of each period."""

    def __init__(self, index: int, period: float) -> None:
        self._index = index
        self._period = period
        self._count = -1.0
        self._value = math.nan

    def apply(self, time: float, values: list[float]) -> None:
        if (count := (time + ROUNDING) // self._period) != self._count:
            self._count, self._value = count, values[self._index]
        values[self._index] = self._value


class _Failure:
    """One sensor fault, through each of its spells."""

    def __init__(self, fault: SensorFault) -> None:
        self._fault = fault
        self._indices = [_NAMES.index(name) for name in fault.signals or _NAMES]
        self._spell = -1.0
        self._at_onset: list[float] = []

    def apply(self, time: float, values: list[float]) -> None:
        fault = self._fault
        spell, age = 0.0, time + ROUNDING - fault.time
        if fault.period and age >= 0:
            spell, age = divmod(age, fault.period)
        if not 0 <= age < (fault.duration or math.inf):
            return
        if spell != self._spell:
            self._spell, self._at_onset = spell, list(values)
        frozen, factor = isinstance(fault, Frozen), _factor(fault, age)
        for index in self._indices:
            values[index] = self._at_onset[index] if frozen else values[index] * factor


def _factor(fault: SensorFault, age: float) -> float:
    if isinstance(fault, Fading):
        return fault.scale + (1 - fault.scale) * math.exp(-age / fault.time_constant)
    return fault.scale if isinstance(fault, Scaled) else math.nan
