"""What lies between the true state and the measured one: the sensors, and their faults."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import add

import numpy as np

from ...signals import MEASURED
from ..draws import stream
from .config import (
    BIAS_KEYS,
    Dropout,
    Fading,
    Fault,
    Frozen,
    Noise,
    Rangefinder,
    Scaled,
    SensorFault,
    Sensors,
)
from .faults import ROUNDING
from .noise import normal_rows, sensor_noise

_NAMES = MEASURED
DRIFT_TIME = 100.0  # s, over which a bias wanders
VIBRATION_RATE = 60.0  # Hz, of the samples that a step's reading is the mean of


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
        self._biases, self._resolutions = _in_si(sensors.bias), _in_si(sensors.resolution)
        self._errors = _drift_and_vibration(sensors, sample_time, seed)
        delays = (sensors.delay or {}).items()
        self._filters: list[_Delay | _Lag] = [
            *(_Delay(_NAMES.index(name), round(delay / sample_time)) for name, delay in delays),
            *(_Lag(_NAMES.index(one), lag, sample_time) for one, lag in sensors.lag.items() if lag),
        ]
        self._holds = [
            _Hold(_NAMES.index(name), hold, sensors.jitter or 0.0, seed)
            for name, hold in sensors.hold.items()
            if hold
        ]
        own = [fault for fault in faults if isinstance(fault, SensorFault)]
        self._before_noise = [_Failure(fault) for fault in own if _keeps_noise(fault)]
        self._after_noise = [_Failure(fault) for fault in own if not _keeps_noise(fault)]
        self._only_noise = sensors == Sensors() and not own

    def read(self, time: float, truth: list[float]) -> list[float]:
        """Returns `truth` itself when the sensors are perfect."""
        if self._only_noise:
            return self._noisy(truth)
        values = list(truth)
        for stage in self._filters:
            stage.apply(values)
        for index, bias in self._biases.items():
            values[index] += bias
        for failure in self._before_noise:
            failure.apply(time, values)
        values = self._noisy(_with(values, self._errors))
        for index, step in self._resolutions.items():
            if math.isfinite(values[index] / step):
                values[index] = step * round(values[index] / step)
        for hold in self._holds:
            hold.apply(time, values)
        for failure in self._after_noise:
            failure.apply(time, values)
        return values

    def _noisy(self, values: list[float]) -> list[float]:
        return _with(values, self._noise)


def _with(values: list[float], errors: Iterator[list[float]] | None) -> list[float]:
    """The errors are of all but the last, the height, which has a rangefinder's own."""
    return [*map(add, values, next(errors)), values[-1]] if errors else values


def _in_si(sizes: Mapping[str, float] | None) -> dict[int, float]:
    """By the signal's place, from keys that are typed as the noise's are. Zeros are left out."""
    return {
        _NAMES.index(BIAS_KEYS[key]): size if key in _NAMES else math.radians(size)
        for key, size in (sizes or {}).items()
        if size
    }


def _drift_and_vibration(
    sensors: Sensors, sample_time: float, seed: int
) -> Iterator[list[float]] | None:
    """What to add to each sample. A drift is a first-order Gauss-Markov process."""
    drifts, vibrations = (
        np.array([sizes.get(index, 0.0) for index in range(len(_NAMES) - 1)])
        for sizes in map(_in_si, (sensors.drift, sensors.vibration))
    )
    vibrations /= math.sqrt(max(VIBRATION_RATE * sample_time, 1.0))
    kept = math.exp(-sample_time / DRIFT_TIME)
    fresh = math.sqrt(1.0 - kept**2)

    def errors() -> Iterator[list[float]]:
        steps = normal_rows(stream(seed, "drift"), drifts.tolist())
        biases = next(steps)
        for shaking in normal_rows(stream(seed, "vibration"), vibrations.tolist()):
            yield list(map(add, biases, shaking))
            biases = [kept * bias + fresh * x for bias, x in zip(biases, next(steps), strict=True)]

    return errors() if drifts.any() or vibrations.any() else None


def _keeps_noise(fault: SensorFault) -> bool:
    """A blocked pitot still has its transducer's noise, which a frozen link has not."""
    return fault.noisy if isinstance(fault, Frozen) else not isinstance(fault, Dropout)


class _Delay:
    def __init__(self, index: int, steps: int) -> None:
        self._index = index
        self._in_transit: deque[float] = deque(maxlen=steps + 1)

    def apply(self, values: list[float]) -> None:
        self._in_transit.append(values[self._index])
        values[self._index] = self._in_transit[0]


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
    """Takes a new sample at the first step of each period. Like periods jitter together."""

    def __init__(self, index: int, period: float, jitter: float, seed: int) -> None:
        self._index = index
        self._period, self._jitter = period, jitter
        self._generator = np.random.default_rng(stream(seed, "jitter"))
        self._count, self._lateness = -1.0, 0.0  # periods; s
        self._value = math.nan

    def apply(self, time: float, values: list[float]) -> None:
        if (count := (time + ROUNDING - self._lateness) // self._period) > self._count:
            self._count, self._value = count, values[self._index]
            if self._jitter:
                self._lateness += self._jitter * self._period * (2 * self._generator.random() - 1)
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


def rangefinder(config: Rangefinder, seed: int) -> Callable[[float], float]:
    """From the true height to its reading."""
    errors = normal_rows(stream(seed, "rangefinder"), [config.noise])

    def read(height: float) -> float:
        (error,) = next(errors)
        return max(height + error, 0.0) if height <= config.range else math.nan

    return read
