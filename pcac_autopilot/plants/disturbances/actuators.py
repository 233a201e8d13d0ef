"""What lies between a command and a surface: the servo, its damage, and the wiring."""

import math
from collections import deque

from ...signals import CONTROLS
from ..airframe import Airframe, Positions
from .config import Actuators, Jammed, Reversed, SurfaceFault, Weakened
from .wiring import Matrix


class Servos:
    """The four actuators, stepped at the airframe's rate."""

    def __init__(
        self,
        config: Actuators,
        airframe: Airframe,
        sample_time: float,
        start: Positions,
        wiring: Matrix | None,
    ) -> None:
        self._substeps = airframe.substeps
        self._trim = list(airframe.trim)
        self._upper = list(airframe.travel)
        self._lower = [-travel for travel in self._upper[:3]] + [0.0]
        step = sample_time / self._substeps
        self._in_transit: deque[Positions] = deque([start] * round(config.delay / step))
        self._decay = math.exp(-step / config.lag) if config.lag else 0.0
        # The airframe holds a position for a substep, so it is given the lag's mean over it.
        self._mean_decay = config.lag / step * (1.0 - self._decay)
        self._linkage = None
        if config.slew_rate or config.backlash:
            self._linkage = _Linkage(config, airframe.travel, step, start)
        self._ideal = not (config.lag or self._in_transit or self._linkage)
        self._shafts = start
        self._wiring = wiring
        self._flipped: set[int] = set()
        self._gains: dict[int, float] = {}
        self._jams: dict[int, float] = {}
        self.trim_change = 0.0
        """Stick: a pitching moment from elsewhere, which the airframe gets as elevator."""

    def follow(self, command: Positions) -> list[Positions]:
        """Where the controls are in each substep of one sample time."""
        path = self._follow(self._within_stops(command))
        if not self.trim_change:
            return path
        offset = self.trim_change * self._upper[0]
        return [(elevator + offset, *others) for elevator, *others in path]

    def _follow(self, command: Positions) -> list[Positions]:
        if self._ideal:
            self._shafts = command
            return [self._wired(self._damaged(command))] * self._substeps
        path = []
        for _ in range(self._substeps):
            self._in_transit.append(command)
            shafts = self._lag(self._in_transit.popleft())
            path.append(self._damaged(self._linkage.follow(shafts) if self._linkage else shafts))
        return list(map(self._wired, path)) if self._wiring else path

    def damage(self, fault: SurfaceFault) -> None:
        index = CONTROLS.index(fault.surface)
        if isinstance(fault, Reversed) and fault.with_trim:
            self._flipped ^= {index}
        elif not isinstance(fault, Jammed):
            factor = fault.effectiveness if isinstance(fault, Weakened) else -1.0
            self._gains[index] = self._gains.get(index, 1.0) * factor
        elif fault.position is None:
            positions = self._linkage.positions if self._linkage else self._shafts
            self._jams[index] = self._damaged(positions)[index]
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
        if not (self._gains or self._jams or self._flipped):
            return shafts
        surfaces = list(shafts)
        for index in self._flipped:
            surfaces[index] = -surfaces[index]
        for index, gain in self._gains.items():
            moved = self._trim[index] + gain * (surfaces[index] - self._trim[index])
            surfaces[index] = min(max(moved, self._lower[index]), self._upper[index])
        for index, position in self._jams.items():
            surfaces[index] = position
        return surfaces

    def _wired(self, channels: Positions) -> Positions:
        """Mixes moves from trim, in stick fractions, so that a trimmed aircraft stays trimmed."""
        if not self._wiring:
            return channels
        trim, travel = self._trim, self._upper
        a, b, c = [(channels[i] - trim[i]) / travel[i] for i in range(3)]
        surfaces = [
            trim[i] + travel[i] * (x * a + y * b + z * c)
            for i, (x, y, z) in enumerate(self._wiring)
        ]
        return self._within_stops([*surfaces, channels[3]])


class _Linkage:
    """The slew limit of each surface's servo, and then the play between the two."""

    def __init__(self, config: Actuators, travel: Positions, step: float, start: Positions) -> None:
        self._moves = [(config.slew_rate or math.inf) * step * full for full in travel[:3]]
        self._play = [(config.backlash or 0.0) / 2 * full for full in travel[:3]]
        self._arms = list(start[:3])
        self.positions = start

    def follow(self, shafts: Positions) -> Positions:
        positions = list(shafts)
        for index, (move, play) in enumerate(zip(self._moves, self._play, strict=True)):
            arm = self._arms[index]
            arm = self._arms[index] = min(max(shafts[index], arm - move), arm + move)
            positions[index] = min(max(self.positions[index], arm - play), arm + play)
        self.positions = positions
        return positions
