"""What lies between a command and a surface: delay, lag, damage and the end stops."""

import math
from collections import deque

from ...signals import CONTROLS
from ..airframe import Airframe, Positions
from .config import Actuators, Jammed, Reversed, Weakened


class Servos:
    """The four actuators, stepped at the airframe's rate."""

    def __init__(self, config: Actuators, airframe: Airframe, sample_time: float) -> None:
        self._substeps = airframe.substeps
        self._trim = list(airframe.trim)
        self._upper = list(airframe.travel)
        self._lower = [-travel for travel in self._upper[:3]] + [0.0]
        step = sample_time / self._substeps
        self._in_transit: deque[Positions] = deque([self._trim] * round(config.delay / step))
        self._decay = math.exp(-step / config.lag) if config.lag else 0.0
        # The airframe holds a position for a substep, so it is given the lag's mean over it.
        self._mean_decay = config.lag / step * (1.0 - self._decay)
        self._ideal = not (config.lag or self._in_transit)
        self._shafts: Positions = self._trim
        self._gains: dict[int, float] = {}
        self._jams: dict[int, float] = {}

    def follow(self, command: Positions) -> list[Positions]:
        """Where the controls are in each substep of one sample time."""
        command = self._within_stops(command)
        if self._ideal:
            self._shafts = command
            return [self._damaged(command)] * self._substeps
        path = []
        for _ in range(self._substeps):
            self._in_transit.append(command)
            path.append(self._damaged(self._lag(self._in_transit.popleft())))
        return path

    def damage(self, fault: Weakened | Reversed | Jammed) -> None:
        index = CONTROLS.index(fault.surface)
        if not isinstance(fault, Jammed):
            factor = fault.effectiveness if isinstance(fault, Weakened) else -1.0
            self._gains[index] = self._gains.get(index, 1.0) * factor
        elif fault.position is None:
            self._jams[index] = self._damaged(self._shafts)[index]
        else:
            self._jams[index] = fault.position * self._upper[index]

    def _within_stops(self, command: Positions) -> Positions:
        limits = zip(command, self._lower, self._upper, strict=False)
        return [low if x < low else high if x > high else x for x, low, high in limits]

    def _lag(self, target: Positions) -> Positions:
        # Written out, as it runs six times a step and loops cost three times as much.
        a, b, c, d = target
        e, f, g, h = self._shafts
        e, f, g, h = e - a, f - b, g - c, h - d
        end, mean = self._decay, self._mean_decay
        self._shafts = (a + e * end, b + f * end, c + g * end, d + h * end)
        return (a + e * mean, b + f * mean, c + g * mean, d + h * mean)

    def _damaged(self, shafts: Positions) -> Positions:
        if not (self._gains or self._jams):
            return shafts
        surfaces = list(shafts)
        for index, gain in self._gains.items():
            moved = self._trim[index] + gain * (shafts[index] - self._trim[index])
            surfaces[index] = min(max(moved, self._lower[index]), self._upper[index])
        for index, position in self._jams.items():
            surfaces[index] = position
        return surfaces
