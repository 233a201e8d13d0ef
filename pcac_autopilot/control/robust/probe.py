"""The start-up probe: doublets of random length, which excite a model and leave no offset."""

import numpy as np

from ...records import Floats
from ..config import PcacConfig
from ..values import as_vector


class StartupProbe:
    """The same for every run, so that a flight can be replayed."""

    def __init__(self, config: PcacConfig) -> None:
        assert config.probe
        self._settings, self._step = config.probe, 0
        self._size = as_vector("size", config.probe.size, config.inputs, "input")
        self._limits = config.limits("du")
        self._luck = np.random.default_rng(0)
        self._pulses: list[list[float]] = [[] for _ in range(config.inputs)]
        self._position = np.zeros(config.inputs)

    def add_to(self, moves: list[float]) -> list[float]:
        """The plan's moves with the probe's; while it waits, the probe's alone."""
        settings = self._settings
        if self._step >= settings.steps and not self._position.any():
            return moves
        goal = self._size * [self._pulse(own) for own in self._pulses]
        change: Floats = np.clip(goal - self._position, *self._limits)
        self._position += change
        self._step += 1
        return list(change + np.multiply(moves, self._step > settings.wait))

    def _pulse(self, pending: list[float]) -> float:
        if self._step >= self._settings.steps:
            return 0.0
        if not pending:
            length = int(self._luck.integers(1, self._settings.longest, endpoint=True))
            sign = float(self._luck.choice((-1.0, 1.0)))
            pending += [sign] * length + [-sign] * length
        return pending.pop()
