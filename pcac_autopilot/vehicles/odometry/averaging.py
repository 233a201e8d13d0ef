"""Takes a fast sensor down to the autopilot's rate, before its vibration can alias."""

from collections import deque

from ...frames import Vector

_ROUNDING = 1e-6  # s
MOST_SAMPLES = 200  # in a step: 4 kHz


class StepMean:
    """The mean over one sample time. It has nulls at just the frequencies that would alias to 0."""

    def __init__(self, sample_time: float) -> None:
        self._sample_time = sample_time
        self._samples: deque[tuple[float, Vector]] = deque(maxlen=MOST_SAMPLES)

    def take(self, vector: Vector, time: float) -> None:
        samples = self._samples
        while samples and not 0.0 <= time - samples[0][0] < self._sample_time - _ROUNDING:
            samples.popleft()
        samples.append((time, vector))

    def mean(self) -> Vector:
        x, y, z = map(sum, zip(*(vector for _, vector in self._samples), strict=True))
        return x / len(self._samples), y / len(self._samples), z / len(self._samples)
