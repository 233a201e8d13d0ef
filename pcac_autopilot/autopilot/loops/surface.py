"""What the pitch, roll and yaw loops share (docs/theory.md, sections 6 and 7).

Each is PCAC from one input, the stick along its axis's mix, to the motion about that axis. The
bank's axis model gives it that mix, and a nominal model to fly until its own RLS predicts better.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...actuation import MAIN_SHARE
from ...control.kernels.jit import bind
from ...control.robust.rate_pcac import Aim, RatePcac
from ...records import Applied, Floats, Request
from ..estimation.filters import clip, first, is_stalled
from ..reference import AXES, UNKNOWN, AxisModel, Reference
from ..timing import SAMPLE_TIME
from .base import AdaptiveLoop
from .nominal import fill_other_outputs, fill_rate, prior_root

DEGREES = math.degrees(1.0)
Sticks = Sequence[float]


@dataclass(frozen=True)
class SurfaceTuning:
    """An uncertainty is the standard deviation of the bank's gain, as a share of that gain."""

    doubtful: float = 0.3  # the uncertainty at which the nominal law's move weight doubles
    unscaled: float = 0.5  # above this uncertainty RLS waits, as its prior has no scale yet
    learned_restraint: float = 8.0  # the most that a slow servo adds to RLS's move weight
    same_mix: float = 0.7  # the least cosine between two mixes that are one input
    working_share: float = MAIN_SHARE / 2  # of the gain, from a channel whose travel counts
    modelled_delay: int = 4  # steps that the nominal G holds; any more is dead time
    longest_dead_time: int = 9  # steps, which makes 0.65 s in all
    trim_time: float = 15.0  # s, over which the stick's mean is its trim
    return_time: float = 0.5  # s, in which moves that were made on a doubtful model are undone


TUNING = SurfaceTuning()


class SurfaceLoop(AdaptiveLoop):
    def _start_afresh(self, saved: Floats | None) -> None:
        _, outputs, tuning = self._layout
        self.pcac = RatePcac(tuning, len(outputs), TUNING.longest_dead_time + 1)
        self._rls = rls = self.pcac.estimator
        rls.wait, rls.learning = int(self._delayed), False
        self._saved, self._prior_root = saved, prior_root(tuning.order, outputs)
        self._first_g = tuning.order * len(outputs) ** 2  # in theta
        fill_other_outputs(rls.nominal, outputs)
        f, g = rls.nominal[: self._first_g], rls.nominal[self._first_g :]
        own = f[:: len(outputs) ** 2], g[:: len(outputs)]
        self._fill_nominal = bind(fill_rate, *own, then=(0.0,) * 7)
        self._field, self._axis = f"{AXES[self._index]}_axis", UNKNOWN
        # The model's input is the stick along `_mix`, times the dynamic pressure over its first.
        self._first_airspeed = (saved is not None and self._saved_airspeed) or math.nan
        self._input, self._pressure, self._side = 0.0, 1.0, 1.0
        self._mix = self._shares = (0.0, 0.0, 0.0)
        self._probes: Sticks = (0.0, 0.0, 0.0)
        self._sticks: Sticks = ()
        self._working: list[tuple[int, float]] = []  # the channels that do the work, and which way
        self._gain = self._prior_gain = 0.0  # deg/s2 for a unit of the input: now; at RLS's start
        self._restraint, self._trim = 1.0, math.nan
        self._analysed = False  # by `freeze`, whose coefficients then stand

    @property
    def dead_time(self) -> int:
        """Steps of delay beyond those that its model holds."""
        return self._rls.wait - self._delayed

    def freeze(self, theta: Floats) -> None:
        super().freeze(theta)
        self._first_airspeed, self._analysed = math.nan, True

    def _restart(self) -> None:
        super()._restart()
        if not self._gain:  # the first sample may have been wrong
            self._trim = math.nan

    def _fly(self, reference: Reference, applied: Applied, flying: bool) -> Request:
        controls, index = applied.controls, self._index
        sticks = controls.elevator, controls.aileron, controls.rudder
        axis: AxisModel = getattr(reference, self._field)
        if not (reference.usable and axis.effects):
            self._observe([math.nan], sticks)
            return Request(self._controls, ())
        # By its values, as a node and a replay get a new object at every step.
        is_new = axis is not self._axis and axis != self._axis
        if is_new and not self._sees_what_the_bank_has_lost(axis):
            self._adopt(axis)
        axis = self._axis
        outputs, aim = self._aim(reference, axis, sticks)
        if not reference.measured[index] and self._rls.samples:
            outputs = [math.nan] * len(outputs)
        probes, self._probes = self._probes, reference.probes
        centre, probe = sticks[index] - probes[index], reference.probes[index]
        self._rls.probed = probe != 0.0
        if not reference.may_learn:
            self._rls.learning = False
        self._observe(outputs, sticks)
        if math.isnan(self._trim):
            # The controls that hold a stall are no trim. Centred, they end it whatever their signs.
            state = reference.state
            self._trim = 0.0 if is_stalled(state.pitch, state.climb_rate, axis.airspeed) else centre
        self._trim += SAMPLE_TIME / TUNING.trim_time * (centre - self._trim)
        if not flying:
            return Request(self._controls, (sticks[index],))
        doubt = 0.0 if self._is_sure() else axis.uncertainty**2
        backoff = reference.backoffs[index]
        move = self._plan(aim, backoff, doubt, sticks, probes) if axis.gain else 0.0
        if doubt > TUNING.doubtful**2 and not self._is_lent(reference):
            centre += SAMPLE_TIME / TUNING.return_time * (self._trim - centre) / (1.0 + 1.0 / doubt)
        own = centre + self._mix[index] * move
        if probe:  # which has to show at an end stop too
            own = clip(own, -1.0, 1.0) + probe
        return Request(self._controls, (own,), self._mix, move)

    def _sees_what_the_bank_has_lost(self, axis: AxisModel) -> bool:
        """Motion that the bank cannot explain may cost it an effect that RLS still predicts."""
        return axis.uncertainty > TUNING.unscaled and self.phase != "failed" and self._is_sure()

    def _is_sure(self) -> bool:
        """Then the bank's doubt is not this loop's."""
        return self._rls.trusted and self._rls.bears_out_its_sign

    def _observe(self, outputs: list[float], sticks: Sticks) -> None:
        """The input is summed from moves, so that a revised mix makes no step in it."""
        (a, b, c), (x, y, z), (u, v, w) = self._shares, sticks, self._sticks or sticks
        self._input += a * (x - u) + b * (y - v) + c * (z - w)
        self._sticks, rls = sticks, self._rls
        rls.y[:], rls.u[0] = outputs, self._input
        rls.observe()
        self.pcac.solver_status = "idle"

    def _plan(
        self, aim: Aim, backoff: float, doubt: float, sticks: Sticks, probes: Sticks
    ) -> float:
        """The move along the mix. Its room is that of the freest channel that does the work."""
        below = above = 0.0
        for channel, side in self._working:
            position = side * (sticks[channel] - probes[channel])
            below = 1.0 + position if 1.0 + position > below else below
            above = 1.0 - position if 1.0 - position > above else above
        backoff /= self._pace**2  # a chosen bandwidth acts as a limit cycle's backoff does
        aim.angle /= math.sqrt(backoff)
        aim.offset *= self._side
        most = TUNING.learned_restraint if self._rls.trusted else math.inf
        caution = backoff * min(self._restraint, most) * (1.0 + doubt / TUNING.doubtful**2)
        # On a learned model the crossover follows those two less, so the choice counts for more.
        aim.angle, caution = aim.angle * math.sqrt(self._pace), caution / self._pace
        room = below, above, self._axis.slew_rate * SAMPLE_TIME
        # The cautious controller: the gain's variance adds to its square.
        return self.pcac.move(aim, room, caution, self._pressure) / (1.0 + doubt)

    def _adopt(self, axis: AxisModel) -> None:
        """Takes the mix and the nominal model from a new axis model."""
        (a, b, c), (x, y, z) = axis.mix, self._mix
        along = a * x + b * y + c * z
        rewired = abs(along) < TUNING.same_mix * math.hypot(a, b, c) * math.hypot(x, y, z)
        # The bank may turn a mix and its gain round together, which must not reverse the input.
        self._side = side = -1.0 if along < 0.0 and axis.gain else 1.0
        self._axis, self._mix, gain = axis, (side * a, side * b, side * c), side * axis.gain
        self._first_airspeed = first(self._first_airspeed, axis.airspeed)
        self._pressure = pressure = (axis.airspeed / self._first_airspeed) ** 2
        a, b, c = [effect / gain for effect in axis.effects] if gain else self._mix
        self._shares = pressure * a, pressure * b, pressure * c
        self._working = [
            (channel, math.copysign(1.0, share))
            for channel, (share, effect) in enumerate(zip(self._mix, (a, b, c), strict=True))
            if share * effect > TUNING.working_share
        ]
        before, self._gain = self._gain, gain * DEGREES / pressure
        steps = clip(
            axis.delay / SAMPLE_TIME, 0.0, TUNING.modelled_delay + TUNING.longest_dead_time
        )
        dead_time = max(int(steps) - TUNING.modelled_delay, 0)
        delay = (steps - dead_time) * SAMPLE_TIME
        self._fill_nominal(*self._dynamics(axis), self._gain, delay, axis.lag)
        self._restraint = self._servo_restraint(axis)
        wait = dead_time + self._delayed
        if wait != self._rls.wait and not self._rls.trusted:
            self._rls.wait, rewired = wait, True
        self._supervise(rewired, reversed_=before * self._gain < 0.0)

    def _supervise(self, rewired: bool, reversed_: bool) -> None:
        """Starts RLS again wherever the bank knows better (section 6 has the table)."""
        rls, size = self._rls, abs(self._gain)
        scaled = bool(size) and (rls.trusted or self._axis.uncertainty < TUNING.unscaled)
        if self._saved is not None and (scaled or self._analysed) and not self._config.freeze_rls:
            self._restart_rls(self._saved)
            self._saved, rewired, reversed_ = None, False, False
            if self._analysed:
                rls.trusted = not np.allclose(rls.theta, rls.nominal)
        if self._analysed:
            return
        rls.learning = bool(size and (scaled or self._prior_gain)) and not self._config.freeze_rls
        # A trial comes within steps of a reversal. A verdict comes after RLS has learned from it.
        rewired = rewired or (reversed_ and self._last_phase != self.phase == "relearning")
        if reversed_ and self.phase != "learning":
            rls.reverse()
        if rewired or not size or (scaled and (rls.outdone or not self._prior_gain)):
            self._restart_rls(rls.nominal)
        elif reversed_ and self.phase == "learning" and not self._is_sure():
            rls.reopen_contest()

    def _restart_rls(self, theta: Floats) -> None:
        self._prior_gain, root = abs(self._gain), self._prior_root.copy()
        root[-self._layout.tuning.order :] *= self._prior_gain
        self._rls.restart(theta, root)

    def _is_lent(self, reference: Reference) -> bool:
        """Whether the wiring gives this loop's channel to another axis."""
        axes = reference.pitch_axis, reference.roll_axis, reference.yaw_axis
        return any(
            axis.gain and index != self._index and abs(axis.mix[self._index]) > MAIN_SHARE
            for index, axis in enumerate(axes)
        )

    def _theta(self) -> Floats:
        """The model that is flown, from the stick along the bank's mix, at the present airspeed."""
        theta = (self._rls.theta if self._rls.trusted else self._rls.nominal).copy()
        theta[self._first_g :] *= self._side * self._pressure
        return theta

    def _servo_restraint(self, axis: AxisModel) -> float:
        """A further factor on the move weight, for a slow servo."""
        return 1.0

    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        """As `fill_rate` takes them: damping, restoring stiffness, memory and zero."""
        raise NotImplementedError

    def _aim(
        self, reference: Reference, axis: AxisModel, sticks: Sticks
    ) -> tuple[list[float], Aim]:
        """The model's outputs and what the plan is to take to zero, in degrees."""
        raise NotImplementedError
